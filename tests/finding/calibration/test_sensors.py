import meshio
import numpy as np
import pytest

import jumpset as js
from jumpset.describing.fields.field import layouts
from jumpset.describing.fields.layout import Layout
from jumpset.finding.calibration.measurements import Measurements
from jumpset.finding.calibration.sensors import interpolation


def grid(*axes):
    return np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, len(axes))


def slab(hole=None):
    """As OpenFOAM has a plane: 6 by 6 hexahedra, graded a thousandfold, and one cell thick."""
    points = grid(np.linspace(0, 6, 7), np.r_[0, np.geomspace(1e-3, 1, 6)], [0, 0.1])
    n = np.arange(len(points)).reshape(7, 7, 2)
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    cells = [
        [n[i + a, j + b, k] for k in (0, 1) for a, b in corners]
        for i in range(6)
        for j in range(6)
        if (i, j) != hole
    ]
    return layouts(js.Field(meshio.Mesh(points, [("hexahedron", cells)]), on="cells"))[0]


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("scattered", [False, True])
def test_linear_fields_are_exact_and_points_are_picked(dim, scattered):
    rng, scales = np.random.default_rng(dim), np.array([1e-3, 1e4, 1])[:dim]
    points = grid(*[np.linspace(0, 1, 6)] * dim)
    points = rng.permutation(points + scattered * rng.uniform(-0.07, 0.07, points.shape)) * scales
    at, slopes = rng.uniform(0.1, 0.9, (12, dim)) * scales, rng.normal(size=dim) / scales
    weights = interpolation(Layout(points), at)
    np.testing.assert_allclose(weights @ points @ slopes, at @ slopes, atol=1e-5)
    assert weights.min() >= 0
    assert np.diff(weights.indptr).max() <= dim + 1
    picked = interpolation(Layout(points), points[:5]).toarray()
    np.testing.assert_array_equal(picked, np.eye(5, len(points)))


def test_the_error_falls_with_the_square_of_the_spacing():
    at, errors = np.random.default_rng(0).random((60, 2)), []
    for count in (9, 33):
        points = grid(*[np.linspace(0, 1, count)] * 2)
        found = interpolation(Layout(points), at) @ np.exp(points @ [1, 2])
        errors.append(np.abs(found - np.exp(at @ [1, 2])).mean())
    assert np.log(errors[0] / errors[1]) / np.log(4) == pytest.approx(2, abs=0.25)


def test_cell_values_are_interpolated_and_a_wall_gauge_reads_its_cell():
    layout, at = slab(), np.array([[2.2, 0.002], [3.9, 0.3], [2.5, 0], [6, 1]])
    for given in (at, np.column_stack([at, [0, 0.05, 0.1, 0.02]])):
        found = interpolation(layout, given) @ layout.points[:, :2]
        expected = [*at[:2], [2.5, 5e-4], layout.points[-1, :2]]
        np.testing.assert_allclose(found, expected, rtol=1e-4)


@pytest.mark.parametrize("place", [[2.5, 0.15], [6.2, 0.5], [1, -1e-3], [1, 0.5, 0.3]])
def test_a_sensor_in_a_hole_or_beyond_the_mesh_is_refused(place):
    with pytest.raises(ValueError, match=r"sensor 0, at .* lies outside"):
        interpolation(slab(hole=(2, 4)), np.array([place]))


def test_names_vectors_and_grids_find_their_values():
    names = "p", "U_x", "U_y"
    layout = Layout(grid([0, 1], [0, 1, 2.0]), names, vectors=(("U", 1, 2),), grid=(2, 3))
    run = np.arange(18.0).reshape(2, 3, 3)
    sensors = js.Observed({"U": [[10, np.nan], [5.5, 6.5]]}, 1, at=[[1, 0], [0, 1.5]])
    for observed in (sensors, js.Observed(run, 1), js.Observed({"p": run[..., 0]}, 1)):
        found = Measurements.of_field(observed, layout)
        assert len(found.values) == observed.count
        np.testing.assert_allclose(found.in_runs(run[None])[0], found.values, atol=1e-6)
