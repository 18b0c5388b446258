from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import jumpset as js
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.approximations.piecewise import Piecewise
from jumpset.fitting.partitions.base import Whole

LINE = {"x": stats.uniform(0, 1)}
SQUARE = {"a": stats.uniform(0, 1), "b": stats.uniform(0, 1)}
RAMP = js.FunctionProblem(lambda x: x[:, 0], LINE)
pytestmark = pytest.mark.filterwarnings("error::jumpset.AccuracyWarning")


@dataclass
class Scripted(js.AdaptiveSampler):
    """Makes ten runs for each of the errors that it claims for the surrogate `offset + point`."""

    errors: tuple
    offset: float = 0.0

    def stages(self, model, rng):
        line = Piecewise(Whole(), (lambda points: self.offset + points[:, 0],), np.array([0]))
        for error in self.errors:
            model(rng.uniform(-1, 1, (10, 1)))
            yield js.Stage([Whole()], fits=[Fit(line, error)])


def test_a_study_stops_at_its_tolerance_and_keeps_its_history():
    surrogate = js.solve(RAMP, sampler=Scripted((1e-1, 1e-3, 1e-5)), tol=1e-2)
    assert surrogate.stop_reason == "tolerance"
    assert surrogate.history.tolist() == [[10, 1e-1], [20, 1e-3]]


def test_a_chosen_basis_replaces_the_sampler_s_fits():
    surrogate = js.solve(RAMP, sampler=Scripted((0.5, 0.5)), basis=js.ChaosBasis(order=1))
    assert surrogate.predict(0.25) == pytest.approx(0.25)
    assert surrogate.history[:, 0].tolist() == [20]


@pytest.mark.parametrize(
    ("sampler", "tol", "message"),
    [
        (Scripted((1e-3,)), 1e-4, "tol=0.0001 was not met: after 10 runs.*Raise the budget"),
        (Scripted((0.3,)), None, "did not resolve the model.*30% of its spread"),
        (Scripted((np.nan,)), None, "did not resolve the model"),
        (Scripted((1e-7,), offset=1e6), None, "is 1e-07, which is 20% of its spread"),
        (Scripted((1e-7,), offset=1e6), 1e-3, "subtract the offset"),
    ],
)
def test_a_doubtful_result_warns_at_the_caller(sampler, tol, message):
    with pytest.warns(js.AccuracyWarning, match=message) as caught:
        js.solve(RAMP, sampler=sampler, tol=tol)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("value", [0.0, 192.53])
def test_a_constant_model_says_so(value):
    with pytest.warns(js.AccuracyWarning, match="all 30 runs gave the same value"):
        surrogate = js.solve(js.FunctionProblem(lambda x: value + 0 * x[:, 0], LINE), budget=30)
    assert "All runs gave the same value" in str(surrogate)
    assert (surrogate.var(), surrogate.n_regions) == (0, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 0}, "budget must be a whole number of at least 1"),
        ({"budget": 10.5}, "budget must be a whole number"),
        ({"budget": "100"}, "budget must be a whole number"),
        ({"tol": -1}, "tol must be a positive number"),
        ({"tol": np.nan}, "tol must be a positive number"),
        ({"seed": None}, "seed must be a whole number"),
        ({"retries": -1}, "retries must be a whole number"),
        ({"on_failure": "ignore"}, '"stop" or "region"'),
        ({"executor": 4}, r"ThreadPoolExecutor\(4\)"),
        ({"sampler": js.ActiveSampler}, r"write ActiveSampler\(\)"),
        ({"regressor": "lad"}, "must be an instance of jumpset.Regressor"),
        ({"basis": js.OLS()}, "must be an instance of jumpset.Basis"),
        ({"sampler": Scripted(())}, "must run the model and yield a Stage"),
    ],
)
def test_a_bad_setting_is_refused_before_any_run(options, message):
    problem = js.FunctionProblem(lambda x: pytest.fail("the model ran"), LINE)
    with pytest.raises((TypeError, ValueError), match=message):
        js.solve(problem, **options)


def test_what_is_not_a_problem_is_refused():
    class Bare(js.Problem):
        evaluate = np.sin

    for given, message in ((np.sin, "FunctionProblem"), (Bare, r"Bare\(\)"), (Bare(), "`inputs`")):
        with pytest.raises(TypeError, match=message):
            js.solve(given)


def test_failure_as_a_region_gives_conditional_statistics():
    problem = js.FunctionProblem(lambda x: np.where(x[:, 0] > 0.8, np.nan, x[:, 0]), LINE)
    x = np.linspace(0.0025, 0.9975, 200)
    for surrogate, tolerance in (
        (js.solve(problem, budget=100, on_failure="region"), 1e-4),
        (js.fit(x, problem.evaluate(x[:, None]), LINE, on_failure="region"), 3e-3),
    ):
        assert surrogate.failure_probability == pytest.approx(0.2, abs=tolerance)
        assert surrogate.mean() == pytest.approx(0.4, abs=tolerance)
        assert "conditional" in str(surrogate)


@pytest.fixture
def runs():
    x = stats.qmc.Sobol(2, rng=0).random(256)
    return x, x[:, 0] + 2 * (x[:, 0] + x[:, 1] > 1)


def test_fit_ignores_the_order_of_rows_and_repeats(runs):
    x, y = runs
    rows = np.random.default_rng(0).permutation(np.r_[:256, :100])
    plain, shuffled = js.fit(x, y, SQUARE), js.fit(x[rows], y[rows], SQUARE)
    assert (shuffled.n_runs, shuffled.n_regions) == (256, 2)
    assert shuffled.mean() == plain.mean() == pytest.approx(1.5, abs=0.05)


def test_fit_names_what_is_wrong_with_the_runs(runs):
    x, y = runs
    for arguments, message in (
        ((np.r_[x, [[0.5, 1.5]]], np.r_[y, 1]), r"'b' is 1.5, outside its range \[0.0, 1.0\]"),
        ((np.r_[x, [[np.nan, 0.5]]], np.r_[y, 1]), "'a' is nan"),
        ((x, np.r_[y[1:], np.nan]), 'no finite output.*on_failure="region"'),
        ((x.T, y), "a column for each of"),
        ((x, y[1:]), r"y has shape \(255,\)"),
        ((x[:3], y[:3]), "3 distinct runs are too few"),
    ):
        with pytest.raises(ValueError, match=message):
            js.fit(*arguments, SQUARE)


def test_fit_warns_where_it_must_extrapolate(runs):
    x = runs[0] * [1, 0.5]
    with pytest.warns(js.AccuracyWarning, match="50% of the probability of 'b' outside"):
        js.fit(x, x[:, 1], SQUARE)


def test_fit_keeps_replicates_as_separate_runs():
    x = np.repeat(np.linspace(0, 1, 30), 3)
    y = x + np.tile([-1e-3, 0, 1e-3], 30)
    s = js.fit(np.r_[x, x], np.r_[y, y], LINE)
    assert (s.n_runs, s.mean()) == (90, pytest.approx(0.5, abs=1e-5))


def test_columns_are_matched_by_name(runs):
    a, b = runs[0][:32].T
    x, y, names = pd.DataFrame({"b": b, "a": a}), {"q": 10 * b, "p": a}, ["p", "q"]

    def model(x):
        return pd.DataFrame({"q": 10 * x[:, 1], "p": x[:, 0]})

    problem = js.FunctionProblem(model, SQUARE, outputs=names)
    for s in (js.fit(x, y, SQUARE, outputs=names), js.solve(problem, budget=36, runs=(x, y))):
        np.testing.assert_allclose(s.predict([0.2, 0.7]), [0.2, 7])


def test_solve_starts_from_runs_and_repeats_none(tmp_path):
    seen = []
    problem = js.FunctionProblem(lambda x: seen.extend(x[:, 0]) or x[:, 0] + (x[:, 0] > 0.6), LINE)
    x, y = js.solve(problem, budget=30).runs
    for _ in range(2):
        s = js.solve(problem, budget=50, runs=(x, y[:, None]), store=tmp_path / "s.db")
        assert s.n_runs == len(seen) == len(np.unique(np.round(seen, 13))) == 50
    assert js.solve(problem, budget=50, runs=(x.tolist(), y)).mean() == pytest.approx(0.9, abs=1e-3)
    with pytest.raises(ValueError, match="30 runs given count towards the budget"):
        js.solve(problem, budget=20, runs=(x, y))
    with pytest.raises(ValueError, match="the runs given have 2"):
        js.solve(problem, budget=50, runs=(x, np.column_stack([y, y])))
