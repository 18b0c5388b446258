import pickle

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.describing.inputs.space import Inputs

RNG = np.random.default_rng(0)
LO, HI = np.sort(RNG.random((2, 3000)), axis=0)
ORDERED = js.Sample({"lo": LO, "hi": HI})


def step(x):
    return x[:, 1] - x[:, 0] + (x[:, 0] + x[:, 1] ** 2 > 0.8)


def finned(count):
    rng = np.random.default_rng(1)
    has = rng.random(count) < 0.5
    return {
        "a": rng.random(count),
        "kind": np.where(has, "finned", "plain"),
        "fin": np.where(has, rng.random(count), np.nan),
        "wells": rng.integers(1, 4, count),
        "g": 9.81,
    }


def cooling(x):
    assert (np.isnan(x[:, 2]) == (x[:, 1] == 1)).all() and (x[:, 3] % 1 == 0).all()
    return x[:, 0] * x[:, 3] + np.nan_to_num(1 + x[:, 2])


def rows_of(x):
    return {row.tobytes() for row in x}


@pytest.fixture(scope="module")
def solved():
    return js.solve(js.FunctionProblem(step, ORDERED), budget=80)


def test_runs_are_rows_and_statistics_are_over_the_rows(solved):
    x = np.c_[LO, HI]
    assert len(rows_of(solved.runs.x) & rows_of(x)) == 80 and solved.n_regions == 2
    y = step(x)
    assert (solved.mean(), solved.std()) == pytest.approx((y.mean(), y.std()), abs=1e-3)
    assert solved.cdf(0) == 0 and solved.sf(1.2) == pytest.approx(np.mean(y > 1.2), abs=1e-3)
    assert solved.ppf([0, 1]) == pytest.approx([y.min(), y.max()])
    grid = np.linspace(-1, 3, 4001)
    assert np.trapezoid(solved.pdf(grid), grid) == pytest.approx(1, abs=0.01)


def test_the_error_holds_for_rows_that_are_not_in_the_sample(solved):
    x = np.sort(np.random.default_rng(1).random((100_000, 2)), axis=1)
    with pytest.warns(js.AccuracyWarning, match="outside the table's range"):
        error = np.abs(solved.predict(x) - step(x)).mean() / step(x).mean()
    assert 1 / 4 < solved.error / error < 4


def test_a_point_that_breaks_the_constraint_is_predicted_with_a_warning(solved):
    with pytest.warns(js.AccuracyWarning, match=r"\[0.9, 0.1\], are far from every row"):
        solved.predict([[0.3, 0.6], [0.9, 0.1]])


def test_intervals_cover_the_population_that_the_rows_came_from():
    hits = []
    for seed in range(40):
        lo, hi = np.sort(np.random.default_rng(seed).random((2, 100)), axis=0)
        problem = js.FunctionProblem(lambda x: x[:, 1] - x[:, 0], js.Sample({"lo": lo, "hi": hi}))
        s = js.solve(problem, budget=15)
        ends = s.interval("mean"), s.interval("std"), s.interval("sf", 0.5), s.interval("sf", 0.95)
        truths = 1 / 3, 18**-0.5, 0.25, 0.0025
        hits.append([low <= true <= high for (low, high), true in zip(ends, truths, strict=True)])
        assert np.ptp(ends[0]) < 6 * s.std() / 10
    assert (np.mean(hits, axis=0) >= 0.9).all()


def test_shapley_effects_are_those_of_the_distribution_behind_the_rows():
    rho = 0.8
    x = RNG.multivariate_normal([0, 0, 0], [[1, 0, 0], [0, 1, rho], [0, rho, 1]], 4000)
    sample = js.Sample(dict(zip("abc", x.T, strict=True)))
    s = js.solve(js.FunctionProblem(lambda x: x[:, 0] + x[:, 1], sample), budget=20)
    assert s.shapley() == pytest.approx(np.array([1, 1 - rho**2 / 2, rho**2 / 2]) / 2, abs=0.03)
    assert np.isnan(s.sobol().first).all() and "shapley" in s.sobol().note


def test_the_model_gets_blanks_labels_and_whole_numbers_as_they_are(tmp_path):
    columns = finned(50)
    problem = js.FunctionProblem(cooling, js.Sample(columns))
    s = js.solve(problem, budget=60, store=tmp_path / "runs.db")
    assert (s.n_runs, s.stop_reason) == (50, "exhausted")
    assert s.mean() == pytest.approx(s.runs.y.mean())
    s.save(tmp_path / "s.npz")
    loaded = js.load(tmp_path / "s.npz")
    assert loaded.interval("mean") == s.interval("mean")
    point = {"a": 0.5, "kind": "plain", "fin": np.nan, "wells": 2}
    assert loaded.predict(point) == pytest.approx(1)


def test_a_store_resumes_with_the_same_rows_and_refuses_others(tmp_path, capsys):
    def loud(x):
        print("ran")
        return x[:, 0]

    def solve(sample):
        return js.solve(js.FunctionProblem(loud, sample), budget=15, store=tmp_path / "runs.db")

    first = solve(ORDERED)
    assert "ran" in capsys.readouterr().out
    assert solve(pickle.loads(pickle.dumps(ORDERED))).mean() == first.mean()
    assert not capsys.readouterr().out
    with pytest.raises(ValueError, match="other inputs"):
        solve(js.Sample({"lo": LO, "hi": HI[::-1]}))


def test_ask_and_tell_keep_to_the_rows_across_processes(tmp_path):
    sample, asked = js.Sample(finned(200)), []
    for count in (30, 30, 5):
        study = js.Study(sample, store=tmp_path / "runs.db")
        asked.append(x := study.ask(count))
        study.tell(x.round(6), cooling(x))
    assert len(rows_of(np.vstack(asked)) & rows_of(Inputs(sample).rows)) == 65
    assert not len(study.pending)
    assert study.surrogate().mean() == pytest.approx(cooling(Inputs(sample).rows).mean(), rel=1e-5)


def test_a_threshold_is_sought_among_the_rows():
    x = np.random.default_rng(2).dirichlet([2, 2, 2, 2], 20_000)

    def load(x):
        return np.sin(4 * x[:, 0]) * np.exp(2 * x[:, 1]) + x[:, 2] ** 2

    threshold = np.sort(load(x))[-41:-39].mean()
    sample = js.Sample(dict(zip("abcd", x.T, strict=True)))
    s = js.solve(js.FunctionProblem(load, sample), budget=80, threshold=threshold)
    low, high = s.interval("sf", threshold)
    assert s.sf(threshold) == pytest.approx(0.002, abs=1e-4) and 0.001 < low < 0.002 < high < 0.003
    assert rows_of(s.runs.x) <= rows_of(x) and f"P(y > {threshold:g}) = 0.002" in str(s)


def test_failures_are_counted_over_the_rows():
    problem = js.FunctionProblem(lambda x: np.where(x[:, 0] > 0.5, np.nan, x[:, 1]), ORDERED)
    s = js.solve(problem, budget=60, on_failure="region")
    assert s.failure_probability == pytest.approx(np.mean(LO > 0.5), abs=0.005)
    assert s.mean() == pytest.approx(HI[LO <= 0.5].mean(), abs=0.005)


def test_runs_over_a_box_serve_a_narrow_sample_whose_repeats_are_weights():
    x = stats.qmc.Sobol(2, rng=0).random(32)
    chain = np.repeat(RNG.uniform(0.4, 0.5, (50, 2)), RNG.integers(1, 9, 50), axis=0)
    s = js.fit(x, x[:, 0] ** 2 + x[:, 1], js.Sample({"a": chain[:, 0], "b": chain[:, 1]}))
    assert s.mean() == pytest.approx(np.mean(chain[:, 0] ** 2 + chain[:, 1]))


def test_a_column_that_spans_decades_is_fitted_in_its_logarithm():
    k = 10 ** RNG.uniform(-15, -11, 500)
    s = js.solve(js.FunctionProblem(lambda x: np.log10(x[:, 0]), js.Sample({"k": k})), budget=12)
    assert s.predict(k) == pytest.approx(np.log10(k))


def test_a_data_frame_is_read_as_its_columns_are():
    pd, columns = pytest.importorskip("pandas"), finned(20)
    frame = pd.DataFrame(columns, index=range(40, 20, -1)).convert_dtypes()
    assert js.Sample(frame) == js.Sample(columns) != js.Sample(finned(21))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (np.ones((5, 2)), "named columns"),
        ({"a": [1, 2, 3], "b": [1, 2]}, "differ in length"),
        ({"a": [1]}, "2 to 1,000,000 rows, not 1"),
        ({"a": np.broadcast_to(0.0, 10**10)}, "2 to 1,000,000 rows"),
        ({"a": [1, np.inf]}, "'a' is infinite in row 1"),
        ({"a": [1, 2], "b": [None, None]}, "'b' is blank in every row"),
        ({"a": [1, "x"]}, "only numbers or only labels"),
        ({"a": [f"run {i}" for i in range(99)]}, "2 to 30 labels, not 99"),
        ({"a": [1, 2], "b": stats.norm()}, "give draws from it"),
        ({"a": np.ones((3, 2))}, "its own name"),
        ({"a": [1j, 2j]}, "not real numbers"),
        ({"a": [1, 1, 1]}, "no input is uncertain"),
        ({"a": [1, 2, 3], "b": [2, 1, 3]}, "3 distinct rows, and 2 inputs need at least 4"),
    ],
)
def test_bad_rows_are_refused_by_name(rows, message):
    with pytest.raises((TypeError, ValueError), match=message):
        js.Study(js.Sample(rows))


def test_methods_that_need_a_box_refuse_a_sample():
    with pytest.raises(ValueError, match="MultilevelSampler cannot serve a Sample"):
        js.solve(js.FunctionProblem(step, ORDERED), sampler=js.MultilevelSampler())
    with pytest.raises(TypeError, match="correlations already"):
        js.Correlated(ORDERED, {("lo", "hi"): 0.5})
