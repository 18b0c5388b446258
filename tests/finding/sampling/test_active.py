import warnings

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from benchmarks.accuracy.sharp_error import sharp_error
from jumpset.core.arrays import sobol_points
from jumpset.problems import Burgers
from jumpset.problems.analytic import BURGERS_MEAN, BURGERS_STD, CASES, Case, burgers, relative_l1


def uniform(model, dim):
    return Case(model, dim, 0, 0).problem()


def study(model, dim, budget, **settings):
    s = js.solve(uniform(model, dim), budget=budget, **settings)
    return s, relative_l1(s.predict, model, dim, 16)


def test_burgers_has_its_exact_moments():
    s = js.solve(Burgers(), budget=500)
    assert (s.n_runs, s.n_regions, s.stop_reason) == (500, 2, "budget")
    assert s.mean() == pytest.approx(BURGERS_MEAN, rel=2e-5)
    assert s.std() == pytest.approx(BURGERS_STD, rel=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, budget, regions",
    [
        ("overlap", 250, 2),
        ("islands", 900, 2),
        ("corner", 450, 2),
        ("junction", 450, 3),
        ("fading", 250, 2),
        ("steep", 400, 1),
        ("smeared", 300, 2),
        ("sheet3", 500, 2),
        ("ball6", 600, 2),
        ("sparse10", 400, 2),
    ],
)
def test_reference_cases_meet_their_targets_with_runs_to_spare(name, budget, regions):
    case = CASES[name]
    s, error = study(case.model, case.dim, budget)
    assert error < case.target
    assert s.n_regions == regions


@pytest.mark.slow
@pytest.mark.parametrize("name, budget", [("burgers", 120), ("smeared", 200), ("ball6", 250)])
def test_the_error_estimate_is_honest(name, budget):
    s = study(CASES[name].model, CASES[name].dim, budget, seed=1)[0]
    error = sharp_error(s, CASES[name].model, CASES[name].dim)
    assert error / 3 < s.error < 3 * error


@pytest.mark.slow
@pytest.mark.parametrize("factor, shift", [(1e-9, 0), (-1e9, 0), (1, 1e6)])
def test_units_do_not_matter(factor, shift):
    s = js.solve(uniform(lambda x: factor * burgers(x) + shift, 2), budget=200)
    assert s.n_regions == 2
    assert relative_l1(lambda x: (s.predict(x) - shift) / factor, burgers, 2, 16) < 2e-3


def test_a_staircase_is_found_step_by_step():
    s, error = study(lambda x: np.floor(2.5 * x[:, 0]), 1, 160)
    assert s.n_regions == 6
    assert error < 1e-4
    assert set(s.predict(np.linspace(-1, 1, 99))) == {-3, -2, -1, 0, 1, 2}


@pytest.mark.slow
def test_a_jump_far_below_the_smooth_variation_is_found():
    def model(x):
        smooth = np.sin(3 * x[:, 0] + 1) + np.exp(x[:, 1]) * np.cos(2 * x[:, 0])
        return smooth + 0.01 * (x[:, 1] > 0.3 * np.sin(2 * x[:, 0]))

    s, error = study(model, 2, 350)
    assert s.n_regions == 2
    assert error < 1e-5


@pytest.mark.slow
def test_a_notch_is_as_sharp_as_a_corner():
    _, error = study(lambda x: x[:, 0] + 2 * ((abs(x).max(1) < 0.7) & (x.min(1) < 0)), 2, 700)
    assert error < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    "model, bound",
    [
        (lambda x: np.abs(x[:, 0] - 0.5 * x[:, 1] ** 2) + x[:, 1], 1e-7),
        (lambda x: np.hypot(x[:, 0] - 0.2, x[:, 1]), 3e-4),
        (lambda x: np.exp(-20 * (x**2).sum(axis=1)) + x[:, 0], 1e-3),
    ],
    ids=["kink", "cone", "bump"],
)
def test_continuous_models_have_one_region(model, bound):
    s, error = study(model, 2, 250)
    assert s.n_regions == 1
    assert error < bound


@pytest.mark.slow
@pytest.mark.parametrize("run, wrong", [(5, lambda y: -y), (60, lambda y: -y), (9, lambda y: 1e4)])
def test_one_wrong_run_does_not_wreck_the_study(run, wrong):
    seen = []

    def glitching(x):
        y = burgers(x)
        if 0 <= (row := run - len(seen)) < len(x):
            y[row] = wrong(y[row])
        seen.extend(x)
        return y

    s = js.solve(uniform(glitching, 2), budget=300)
    assert relative_l1(s.predict, burgers, 2, 16) < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("other", [stats.norm(1, 0.3), stats.lognorm(0.5), stats.expon()])
def test_unbounded_inputs_keep_the_fast_convergence(other):
    def model(x):
        return np.sin(x[:, 0]) + x[:, 1] + 2 * (x[:, 0] + x[:, 1] > 1.3)

    s = js.solve(js.FunctionProblem(model, {"a": stats.norm(), "b": other}), budget=250)
    passing = other.expect(lambda b: stats.norm.sf(1.3 - b))
    assert s.mean() == pytest.approx(other.mean() + 2 * passing, rel=1e-5)


def test_a_tolerance_stops_the_study_and_is_met():
    s, error = study(burgers, 2, 1000, tol=1e-3)
    assert s.stop_reason == "tolerance" and s.n_runs < 300
    assert error < 2e-3


def test_a_budget_that_does_not_resolve_the_model_warns():
    with pytest.warns(js.AccuracyWarning, match="did not resolve"):
        study(lambda x: np.sin(30 * x[:, 0] * x[:, 1]), 2, 40)


def test_batches_are_as_large_as_asked():
    sizes = []

    class Counting(js.Problem):
        inputs, vectorised = Burgers().inputs, True

        def evaluate(self, x):
            sizes.append(len(x))
            return burgers(x)

    js.solve(Counting(), budget=76, sampler=js.ActiveSampler(batch=15))
    assert sizes == [16, 15, 15, 15, 15]


def test_fixed_runs_give_the_same_pieces():
    case, x = CASES["junction"], sobol_points(2, 9)
    s = js.fit(x, case.model(x), case.problem().inputs)
    error = relative_l1(s.predict, case.model, 2, 16)
    assert s.n_regions == 3
    assert s.predict(x) == pytest.approx(case.model(x), abs=1e-9)
    assert error < 2e-2 and error / 3 < s.error < 3 * error


@pytest.mark.parametrize("levels", [3, 5, 9])
def test_runs_on_a_grid_do_not_pass_for_exact(levels):
    def model(x):
        return np.cos(2 * x[:, 0]) + x[:, 1]

    x = np.stack(np.meshgrid(*2 * [np.linspace(-1, 1, levels)]), axis=-1).reshape(-1, 2)
    with warnings.catch_warnings(action="ignore", category=js.AccuracyWarning):
        s = js.fit(x, model(x), uniform(model, 2).inputs)
    assert s.error > relative_l1(s.predict, model, 2, 12) / 3


@pytest.mark.parametrize("budget", [14, 20_001])
def test_a_budget_out_of_range_is_refused_before_any_run(budget):
    with pytest.raises(ValueError, match="budget from 15 to 20000"):
        js.solve(uniform(lambda x: pytest.fail("the model ran"), 2), budget=budget)


@pytest.mark.parametrize("setting", [{"batch": 0}, {"batch": 2.5}, {"explore": 1.5}])
def test_bad_settings_are_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        js.ActiveSampler(**setting)
