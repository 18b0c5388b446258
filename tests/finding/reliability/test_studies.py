"""Studies with a threshold, as a user makes them, against probabilities in closed form."""

import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import jumpset as js
from benchmarks.rare_events.cases import Case
from jumpset.cli.main import main

NORMAL = stats.norm()
PLANE = {"a": NORMAL, "b": NORMAL}


def margin(x):
    return 5.2 - x @ [0.6, 0.8]


def check(surrogate, name, y, exact, within):
    low, high = surrogate.interval(name, y)
    assert getattr(surrogate, name)(y) == pytest.approx(exact, rel=within)
    assert exact * (1 - 3 * within) < low < exact < high < exact * (1 + 3 * within)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        Case("jump", 2, ("convex", "saddle"), 1e-6, 70),
        Case("smooth", 10, ("flat",), 1e-7, 100),
        Case("pass/fail", 2, ("convex", "saddle"), 1e-7, 250),
    ],
    ids=str,
)
def test_a_turned_limit_state(case):
    s = js.solve(js.FunctionProblem(case, case.inputs), budget=case.budget, threshold=0)
    check(s, "sf", 0, case.probability, 0.02)
    x = np.random.default_rng(0).normal(size=(4000, case.dim))
    assert np.abs(s.predict(x) - case(x)).mean() <= 5 * s.error * np.abs(case(x)).mean()


@pytest.mark.slow
def test_a_flag_that_equals_the_threshold_has_not_passed_it(tmp_path):
    problem = js.FunctionProblem(lambda x: 1.0 * (margin(x) > 2.2), PLANE)
    s = js.solve(problem, budget=100, threshold=0)
    check(s, "cdf", 0, NORMAL.sf(3), 0.02)
    assert "P(y ≤ 0) = 0.0013" in str(s)
    s.save(tmp_path / "s.npz")
    loaded = js.load(tmp_path / "s.npz")
    assert np.array_equal(loaded.interval("cdf", 0), s.interval("cdf", 0))
    assert np.abs(s.runs.x).max() < 5.5  # no further out than this event needs


@pytest.mark.slow
def test_a_series_system_is_saved_with_its_slopes_and_error_bars(tmp_path):
    case = Case("gap", 3, ("wavy", "convex"), 1e-4, 46)
    s, x = js.solve(js.FunctionProblem(case, case.inputs), budget=46, threshold=0), np.eye(3) + 1
    s.save(tmp_path / "s.npz")
    loaded = js.load(tmp_path / "s.npz")
    assert np.array_equal(loaded.predict(x, return_std=True), s.predict(x, return_std=True))
    slopes = [(s.predict(x + step) - s.predict(x - step)) / 2e-4 for step in 1e-4 * np.eye(3)]
    assert loaded.gradient(x) == pytest.approx(np.transpose(slopes), abs=1e-4)


def test_if_no_run_passes_there_is_a_bound():
    problem = js.FunctionProblem(lambda x: np.zeros(len(x)), PLANE)
    with pytest.warns(js.AccuracyWarning, match='none of the 80 runs.*upper end of interval."sf"'):
        s = js.solve(problem, budget=80, threshold=0.5)
    assert s.sf(0.5) == 0 and tuple(s.interval("sf", 0.5)) == (0, s.unseen)
    assert 0 < s.unseen < 1e-9


@pytest.mark.slow
def test_the_probability_is_given_that_the_model_succeeds():
    def model(x):
        return np.where(x[:, 1] > 0.5, np.nan, x[:, 0] + 0.0)

    s = js.solve(js.FunctionProblem(model, PLANE), budget=120, threshold=4, on_failure="region")
    check(s, "sf", 4, NORMAL.sf(4), 0.03)


def test_a_store_resumes_with_and_without_the_threshold(tmp_path):
    problem, store = js.FunctionProblem(margin, PLANE), tmp_path / "runs.db"
    first = js.solve(problem, budget=40, threshold=0, store=store).runs.x
    assert np.abs(first).max() > 5  # beyond the reach of other studies
    for more in ({"threshold": 0, "budget": 40}, {"budget": 50}):
        assert np.array_equal(js.solve(problem, store=store, **more).runs.x[:40], first)


def test_runs_in_flight_and_by_hand(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        problem = js.FunctionProblem(margin, PLANE)
        flown = js.solve(problem, budget=50, threshold=0, executor=pool, in_flight=4)
    for _ in range(4):
        study = js.Study(PLANE, threshold=0, store=tmp_path / "study.db")
        x = study.ask(10)
        study.tell(x, margin(x))
    assert not len(study.pending)
    for s in (flown, study.surrogate()):
        assert np.sum(np.abs(s.runs.y) < 0.2) >= 4
        assert s.predict([3.12, 4.16]) == pytest.approx(0, abs=1e-6)


@pytest.mark.slow
def test_the_commands(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "beam.py").write_text(
        "import jumpset as js\nfrom scipy import stats\n"
        "beam = js.FunctionProblem(lambda x: x[:, 0], {'load': stats.norm()})\n"
    )
    assert main(["run", "beam.py:beam", "--threshold", "-5", "--budget", "30"]) == 0
    printed = capfd.readouterr().out.partition("P(y ≤ -5) = ")[2]
    assert float(printed.partition(",")[0]) == pytest.approx(NORMAL.sf(5), rel=0.02)
    loads = np.linspace(-3, 3, 9) + 1e-7
    pd.DataFrame({"load": loads, "y": loads}).to_csv("runs.csv", index=False)
    flags = "--input", "load=norm(0, 1)", "--threshold", "-5", "--count", "6"
    assert main(["ask", "runs.csv", *flags]) == 0
    assert np.abs(pd.read_csv(io.StringIO(capfd.readouterr().out))["load"] + 5).min() < 0.2


@pytest.mark.parametrize(
    ("outputs", "settings", "message"),
    [
        (None, {"threshold": np.nan}, "one finite number"),
        (None, {"threshold": [0, 1]}, "one finite number"),
        (["u", "v"], {}, "one output, and there are 2"),
        (None, {"tol": 1e-3}, "give a budget"),
        (None, {"sampler": js.MultilevelSampler()}, "not MultilevelSampler"),
        (None, {"basis": js.ChaosBasis()}, "not ChaosBasis"),
    ],
)
def test_what_cannot_be_served_is_refused_before_any_run(outputs, settings, message):
    problem = js.FunctionProblem(lambda x: pytest.fail("it ran"), PLANE, outputs=outputs)
    with pytest.raises(ValueError, match=message):
        js.solve(problem, **{"threshold": 0} | settings)


def test_unnamed_outputs_are_refused_once_they_show():
    with pytest.raises(ValueError, match="one output, and there are 2"):
        js.solve(js.FunctionProblem(lambda x: x, PLANE), threshold=0)


def test_a_field_is_refused_before_any_run():
    field = js.Field(np.linspace(0, 1, 5))
    with pytest.raises(ValueError, match="not a field"):
        js.solve(
            js.FunctionProblem(lambda x: pytest.fail("it ran"), PLANE, outputs=field), threshold=0
        )
    with pytest.raises(ValueError, match="not a field"):
        js.Study(PLANE, outputs=field, threshold=0)
