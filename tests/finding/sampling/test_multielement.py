import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.core.arrays import sobol_points
from jumpset.problems.analytic import BURGERS_MEAN, BURGERS_STD, CASES, relative_l1

pytestmark = pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
burgers = CASES["burgers"].model


def solve(f, dim=2, theta1=1e-4, theta2=0.2, **options):
    problem = js.FunctionProblem(f, {f"x{j}": stats.uniform(-1, 2) for j in range(dim)})
    return js.solve(
        problem, sampler=js.MultiElementSampler(theta1=theta1, theta2=theta2), **options
    )


def test_burgers_within_its_budget():
    s = solve(burgers, theta1=1e-9, budget=4500)
    error = relative_l1(s.predict, burgers, 2, 16)
    assert 4450 < s.n_runs == len(np.unique(s.runs.x, axis=0)) <= 4500
    assert error < 5e-3
    assert s.error == pytest.approx(error, rel=0.3)
    assert (s.mean(), s.std()) == pytest.approx((BURGERS_MEAN, BURGERS_STD), rel=1e-3)
    assert (s.n_regions, s.stop_reason) == (1, "budget")


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_quadratics_are_exact_with_their_moments(dim):
    s, points = solve(lambda x: (x**2).prod(axis=1), dim, theta1=1), sobol_points(dim, 6)
    assert s.predict(points) == pytest.approx((points**2).prod(axis=1))
    assert (s.mean(), s.var()) == pytest.approx((3.0**-dim, 5.0**-dim - 9.0**-dim))


def test_third_order_on_a_smooth_model():
    def f(x):
        return np.sin(3 * x[:, 0] + x[:, 1])

    budgets = [500, 2000, 8000]
    errors = [relative_l1(solve(f, theta1=1e-12, budget=n).predict, f, 2, 12) for n in budgets]
    assert np.polyfit(np.log(budgets) / 2, np.log(errors), 1)[0] < -2.8


def test_only_the_input_that_moves_the_jump_is_split():
    s = solve(lambda x: x[:, 1] + (x[:, 0] > 0.3), theta1=1e-6)
    assert len(np.unique(s.runs.x[:, 1])) == 17
    assert s.mean() == pytest.approx(0.35, abs=1e-5)
    assert s.stop_reason == "theta1"


def test_a_wedge_is_followed_between_the_nodes_of_coarse_boxes():
    def wedge(x):
        return 1.0 * (np.abs(x[:, 1] - 0.06) < 0.05 * (x[:, 0] + 1))

    assert solve(wedge, theta1=1e-5).mean() == pytest.approx(0.05, rel=0.02)


@pytest.mark.parametrize(("factor", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e6)])
def test_the_units_of_the_output_change_nothing(factor, shift):
    plain, other = solve(burgers), solve(lambda x: factor * burgers(x) + shift)
    assert np.array_equal(np.unique(plain.runs.x, axis=0), np.unique(other.runs.x, axis=0))


def test_a_constant_output_is_exact_beside_one_that_jumps():
    s = solve(lambda x: np.c_[np.full(len(x), 192.53), x[:, 0] > 0.3], dim=1)
    assert (s.mean()[0], s.var()[0], s.error[0]) == (192.53, 0, 0)
    assert s.mean()[1] == pytest.approx(0.35, abs=1e-4)


def test_the_border_of_failure_is_refined():
    s = solve(lambda x: np.where(x > 0.6, np.nan, x), dim=1, on_failure="region")
    assert (s.failure_probability, s.mean()) == pytest.approx((0.2, -0.2), abs=1e-3)


def test_impossible_settings_are_refused():
    with pytest.raises(ValueError, match="one box needs 9 runs, but the budget is 8"):
        solve(burgers, budget=8)
    with pytest.raises(ValueError, match="at most 6 inputs: use ActiveSampler"):
        solve(burgers, dim=7)
    with pytest.raises(ValueError, match="theta1 must be above 0"):
        js.MultiElementSampler(theta1=0)
