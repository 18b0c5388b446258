import numpy as np
import pytest
from scipy.spatial import Delaunay

from jumpset.core.arrays import sobol_points
from jumpset.meshing import DelaunayTessellator, SimplexMesh
from jumpset.meshing.mesh import oriented


def graded(dim):
    """Far finer at the jump than the table of starting cells, and not a Delaunay mesh."""
    tessellator = DelaunayTessellator(size=1, jump_size={1: 1e-6, 2: 1e-3, 3: 0.05, 4: 0.5}[dim])
    return tessellator.tessellate(lambda x: ((x - 0.1) ** 2).sum(axis=1) < 0.1 * dim, dim)


@pytest.mark.parametrize("dim", [2, 3])
def test_it_agrees_with_scipy(dim):
    corners = 2.0 * np.indices((2,) * dim).reshape(dim, -1).T - 1
    vertices = np.vstack([corners, 0.99 * sobol_points(dim, 9)])
    peer = Delaunay(vertices)
    mesh = SimplexMesh(vertices, oriented(vertices, peer.simplices), np.zeros(peer.nsimplex, int))
    points = sobol_points(dim, 16, seed=1)
    assert np.array_equal(mesh.locate(points), peer.find_simplex(points))


@pytest.mark.parametrize("dim", [1, 2, 3, 4])
def test_points_inside_cells_on_edges_and_at_vertices(dim):
    mesh = graded(dim)
    assert np.array_equal(mesh.locate(mesh.centroids), np.arange(len(mesh.cells)))
    midpoints = mesh.points[mesh.cells[:, :2]].mean(axis=1)
    points = np.vstack([mesh.points, midpoints, sobol_points(dim, 12)])
    cells = mesh.locate(points)
    weights = mesh.barycentric(points, cells)
    assert weights.min() > -1e-9
    rebuilt = np.einsum("nk,nkd->nd", weights, mesh.points[mesh.cells[cells]])
    np.testing.assert_allclose(rebuilt, points, atol=1e-12)


def test_points_outside_go_to_the_nearest_cell_and_bad_ones_are_refused():
    mesh = graded(2)
    outside = np.array([[7, 0.3], [-np.inf, -0.6]])
    assert np.array_equal(mesh.locate(outside), mesh.locate(outside.clip(-1, 1)))
    assert mesh.locate(np.empty((0, 2))).shape == (0,)
    with pytest.raises(ValueError, match="NaN"):
        mesh.locate([[0, np.nan]])
    with pytest.raises(ValueError, match=r"shape \(n, 2\)"):
        mesh.locate(np.zeros((4, 3)))
