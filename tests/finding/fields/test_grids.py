"""Arrays with the axes of a grid."""

import meshio
import numpy as np
import pytest
from scipy import stats

import jumpset as js

INPUTS = {"a": stats.uniform()}
X = np.linspace(0.02, 0.98, 8)[:, None]
EAST, NORTH = np.meshgrid([0, 1, 3, 6.0], [10, 20, 30.0])
POINTS = np.stack([EAST, NORTH], axis=-1)
Y = X[..., None] * EAST + NORTH


@pytest.mark.parametrize(
    "field", [None, js.Field(), js.Field(POINTS), js.Field(POINTS.reshape(-1, 2))]
)
def test_answers_have_the_shape_of_the_grid(field, tmp_path):
    js.fit(X, Y, INPUTS, outputs=field).save(tmp_path / "s.npz")
    found = js.load(tmp_path / "s.npz")
    np.testing.assert_allclose(found.predict(X), Y)
    np.testing.assert_allclose(found.mean(), EAST / 2 + NORTH, atol=1e-3)
    np.testing.assert_array_equal(found.runs.y, Y)
    assert found.sobol().first.shape == (1, 3, 4)
    assert np.ndim(found.error) == 0


def test_without_points_the_last_axis_is_x(tmp_path):
    js.fit(X, {"p": Y, "q": -Y}, INPUTS).export(tmp_path / "f.vtu", at={"a": 0.5})
    mesh = meshio.read(tmp_path / "f.vtu")
    x, y = mesh.points[:, :2].T.astype(int)
    np.testing.assert_allclose(mesh.point_data["q"], -(EAST / 2 + NORTH)[y, x])


def test_a_model_may_return_a_grid_with_names():
    def model(x):
        return np.stack([x[..., None] * EAST, x[..., None] + NORTH], axis=-1)

    problem = js.FunctionProblem(model, INPUTS, outputs=js.Field(POINTS, ["p", "q"]))
    np.testing.assert_allclose(js.solve(problem, budget=10).predict(X), model(X), atol=1e-9)


@pytest.mark.parametrize("points", [POINTS, POINTS.reshape(-1, 2)])
def test_a_transposed_grid_is_refused(points):
    with pytest.raises(ValueError, match=r"one run has shape \(4, 3\)"):
        js.fit(X, Y.transpose(0, 2, 1), INPUTS, outputs=js.Field(points))
