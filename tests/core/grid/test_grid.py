import numpy as np
import pytest

from jumpset.core.arrays import sobol_points
from jumpset.core.grid.grid import Grid, corners_of, cut_cells


def multilinear(x):
    return np.prod(x + np.arange(2, 2 + x.shape[1]), axis=1)


@pytest.mark.parametrize("dim", [1, 2, 4])
def test_refinement_and_interpolation_keep_multilinear_functions(dim):
    grid, points = Grid(6, dim), sobol_points(dim, 5)
    field = multilinear(grid.nodes()).reshape(grid.shape)
    assert grid.refine(field).ravel() == pytest.approx(multilinear(grid.refined().nodes()))
    assert grid.interpolate(field, points) == pytest.approx(multilinear(points))


@pytest.mark.parametrize("points", [7, 31, 50])
def test_refined_grids_repeat_their_nodes_bit_for_bit(points):
    grid = Grid(points, 1)
    assert np.array_equal(grid.refined().refined().axis[::4], grid.axis)


def test_the_cells_around_an_odd_node_are_cut():
    labels = np.zeros((5, 5), dtype=int)
    labels[0, 2] = 1
    assert np.argwhere(cut_cells(labels)).tolist() == [[0, 1], [0, 2]]
    assert np.argwhere(corners_of(cut_cells(labels))).tolist() == [
        [i, j] for i in (0, 1) for j in (1, 2, 3)
    ]


@pytest.mark.parametrize(
    ("points", "dim", "message"),
    [(1, 2, "points must be a whole"), (5, 2.0, "dim must be"), (31, 225, "too large for memory")],
)
def test_bad_grids_are_refused(points, dim, message):
    with pytest.raises(ValueError, match=message):
        Grid(points, dim)
