import numpy as np
import pytest
from scipy import stats

import jumpset as js

UNIT, NORMAL = stats.uniform(), stats.norm()


@pytest.mark.slow
@pytest.mark.parametrize(("dim", "tolerance"), [(3, 1e-3), (8, 1e-2)])
def test_a_linear_function_of_correlated_normals(exact, dim, tolerance):
    """An input that the model ignores gets half of what it shares with its partner."""
    pair = {("x1", "x2"): 0.9}
    s = exact([NORMAL] * dim, lambda x: 0, lambda x: x[0] + 2 * x[1], correlation=pair)
    expected = np.r_[1, 4 - 2 * 0.81, 2 * 0.81, np.zeros(dim - 3)] / 5
    np.testing.assert_allclose(s.shapley(), expected, atol=tolerance)
    assert np.isnan(s.sobol().second).all() and "shapley()" in s.sobol().note


@pytest.mark.parametrize(("idle", "tolerance"), [(0, 1e-4), (1, 3e-3), (7, 1e-2)])
def test_ishigami(exact, idle, tolerance):
    def ishigami(x):
        return np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2

    s = exact([stats.uniform(-np.pi, 2 * np.pi)] * (3 + idle), lambda x: 0, ishigami)
    expected = [0.435747, 0.442411, 0.121842] + [0] * idle
    np.testing.assert_allclose(s.shapley(), expected, atol=tolerance)
    second = np.zeros((3 + idle, 3 + idle))
    second[0, 2] = second[2, 0] = 0.243684
    np.testing.assert_allclose(s.sobol().second, second, atol=tolerance)


def test_a_diagonal_step_beside_a_fixed_input(exact):
    s = exact([UNIT, 2.0, UNIT], lambda x: x[0] + x[2] > 1, lambda x: 0, lambda x: 1)
    np.testing.assert_allclose(s.shapley(), [0.5, 0, 0.5], atol=1e-8)
    np.testing.assert_allclose(3 * s.sobol().second, [[0, 0, 1], [0, 0, 0], [1, 0, 0]], atol=1e-7)


def test_the_coefficients_of_a_study_with_two_outputs():
    def model(x):
        return np.column_stack([x[:, 0] + x[:, 1] * x[:, 2], np.ones(len(x))])

    s = js.solve(js.FunctionProblem(model, dict.fromkeys("abcd", NORMAL)), budget=80)
    np.testing.assert_allclose(s.shapley()[:, 0], [0.5, 0.25, 0.25, 0], atol=1e-6)
    assert s.sobol().second.shape == (4, 4, 2) and np.isnan(s.shapley()[:, 1]).all()
    assert s.sobol().second[1, 2, 0] == pytest.approx(0.5, abs=1e-6)
