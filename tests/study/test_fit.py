import warnings
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.describing.inputs.assumed import Design, assume, named_columns
from jumpset.describing.inputs.space import Inputs
from jumpset.finding.discovery.pieces.kriging import KrigingPiece
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.approximations.piecewise import Piecewise
from jumpset.fitting.partitions.base import Whole

pytestmark = pytest.mark.filterwarnings("error::jumpset.AccuracyWarning")


def ordered(rng):
    lo, hi = np.sort(rng.random((2, 200)), axis=0)
    return {"lo": lo, "hi": hi}, hi - lo


def skewed(rng):
    a, b = rng.lognormal(0, 0.6, 300), rng.normal(10, 1, 300)
    return {"a": a, "b": b}, a + b


def fractions(rng):
    x = rng.dirichlet([2, 2, 2], 150)
    return dict(zip(("sand", "silt", "clay"), x.T, strict=True)), x @ [1, 2, 5]


def conditional(rng, elsewhere=0.0):
    a, has, fin = rng.random(120), rng.random(120) < 0.5, rng.random(120)
    kind = np.where(has, "finned", "plain")
    return {"a": a, "kind": kind, "fin": np.where(has, fin, elsewhere)}, a + has * (1 + fin)


def box(columns):
    return {
        name: js.Categorical(sorted(set(c.tolist())))
        if c.dtype.kind == "U"
        else stats.uniform(c.min() - 0.01, np.ptp(c) + 0.02)
        for name, c in columns.items()
    }


def grid(levels, dim):
    return np.array(list(product(levels, repeat=dim)), dtype=float)


def covers(interval, value):
    return interval[0] <= value <= interval[1]


@pytest.mark.parametrize(
    ("table", "mean", "std", "reason"),
    [
        (ordered, 1 / 3, 18**-0.5, "'lo' never exceeds 'hi'"),
        (skewed, 11.197, 1.273, "is not uniform"),
        (fractions, 8 / 3, 0.642, "'sand', 'silt', 'clay' sum to 1"),
        (conditional, 1.25, 0.829, "'fin' is 0 wherever 'kind' is 'plain'"),
        (lambda rng: conditional(rng, np.nan), 1.25, 0.829, "'fin' is blank wherever"),
    ],
)
def test_rows_that_fill_no_box_are_their_own_distribution(table, mean, std, reason):
    columns, y = table(np.random.default_rng(0))
    s = js.fit(columns, y)
    assert (s.mean(), s.std()) == pytest.approx((y.mean(), y.std()))
    assert covers(s.interval("mean"), mean) and covers(s.interval("std", confidence=0.99), std)
    assert reason in " ".join(str(s).split())


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (ordered, "'lo' never exceeds 'hi'.*where the table has 0.35"),
        (skewed, "does not follow its stated distribution.*where the table has"),
        (fractions, "sum to 1"),
        (conditional, "'fin' is 0 wherever 'kind' is 'plain'"),
    ],
)
def test_stated_inputs_that_the_rows_contradict_get_a_warning_with_the_cause(table, cause):
    columns, y = table(np.random.default_rng(0))
    with pytest.warns(js.AccuracyWarning, match=cause):
        js.fit(columns, y, box(columns))


def test_a_correlation_does_not_silence_a_constraint():
    columns, y = ordered(np.random.default_rng(0))
    with pytest.warns(js.AccuracyWarning, match="never exceeds"):
        js.fit(columns, y, js.Correlated(box(columns), {("lo", "hi"): 0.5}))


def test_the_right_distributions_get_no_warning():
    for seed in range(5):
        columns, y = skewed(np.random.default_rng(seed))
        s = js.fit(columns, y, {"a": stats.lognorm(0.6), "b": stats.norm(10)})
        assert s.mean() == pytest.approx(10 + np.exp(0.18))


def test_a_design_is_taken_as_uniform_over_ranges_that_are_not_quite_known():
    x = np.random.default_rng(0).random((100, 2))
    s = js.fit(x, x @ [1, 2])
    assert s.inputs == ("x0", "x1") and "look like a design" in str(s)
    assert s.sobol().first == pytest.approx([0.2, 0.8], abs=0.02)
    assert covers(s.interval("mean"), 1.5) and covers(s.interval("std"), (5 / 12) ** 0.5)
    assert np.ptp(s.interval("mean")) < 0.1
    with pytest.warns(js.AccuracyWarning, match="'x0' is outside the table's range in 2 of"):
        found = s.predict([[1.03, 0.5], [1.5, 0.5]])
    assert found == pytest.approx([2.03, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.random((40, 3)),
        lambda rng: rng.random((300, 6)).round(1),
        lambda rng: stats.qmc.LatinHypercube(8, rng=rng).random(80),
        lambda rng: np.repeat(rng.random((30, 2)), 10, axis=0),
        lambda rng: np.c_[rng.random((100, 2)), rng.random(100) < 0.2],
        lambda rng: grid([0.33, 0.67, 1], 4),
    ],
)
def test_designs_are_recognised(draw):
    found = [assume(named_columns(draw(np.random.default_rng(seed)))) for seed in range(20)]
    assert sum(isinstance(each, Design) for each in found) >= 19


@pytest.mark.parametrize(
    ("keep", "count"),
    [
        (lambda x: x[:, 0] + x[:, 1] < 1.65, 400),
        (lambda x: np.hypot(x[:, 0] - 0.5, x[:, 1] - 0.5) < 0.5, 400),
        (lambda x: (x[:, 0] > 0.5) == (x[:, 1] > 0.5), 60),
        (lambda x: np.abs(x[:, 0] - 0.5) > 0.2, 100),
    ],
)
def test_a_box_with_a_part_missing_is_no_design(keep, count):
    for seed in range(5):
        x = np.random.default_rng(seed).random((4 * count, 3))
        assert isinstance(assume(named_columns(x[keep(x)][:count])), js.Sample)


def test_a_distribution_that_is_stated_for_some_columns_is_kept():
    columns, y = skewed(np.random.default_rng(0))
    s = js.fit(columns, y, assume(columns, {"b": stats.norm(10.5, 0.3)}))
    assert s.mean() == pytest.approx(columns["a"].mean() + 10.5)


def smooth(x):
    return np.exp(x[:, 0] / 2) * x[:, 1] + np.sqrt(x[:, 2] + x[:, 3])


@pytest.mark.parametrize(
    "design", ["factorial", "one input in levels", pytest.param("rounded", marks=pytest.mark.slow)]
)
def test_the_error_is_honest_between_levels(design):
    x, test = np.split(np.random.default_rng(0).uniform(0.5, 1.5, (3100, 4)), [100])
    x = {
        "factorial": grid([0.5, 1, 1.5], 4),
        "one input in levels": np.c_[x[:, :3], np.round(2 * x[:, 3]) / 2],
        "rounded": x.round(1),
    }[design]
    s = js.fit(x, smooth(x), dict.fromkeys("abcd", stats.uniform(0.5, 1)))
    error = np.abs(s.predict(test) - smooth(test)).mean() / smooth(test).mean()
    assert error < 1e-3 and 1 / 3 < s.error / error < 4
    assert covers(s.interval("mean"), 3.0725489)


def test_a_little_noise_gets_no_warning_and_much_gets_one_that_fits():
    rng = np.random.default_rng(0)
    x, noise = rng.random((80, 1)), rng.normal(size=80)
    text = " ".join(str(js.fit(x, x[:, 0] + 0.02 * noise)).split())
    assert "from noise" in text and "jump" not in text
    with pytest.warns(js.AccuracyWarning, match="80 runs are noisy.*input that the table lacks"):
        js.fit(x, x[:, 0] + 0.2 * noise)


@pytest.mark.slow
def test_the_aimed_runs_of_a_study_are_fitted_as_well_as_it_fitted_them():
    inputs = dict.fromkeys("ab", stats.uniform())
    problem = js.FunctionProblem(lambda x: x[:, 0] + 3 * (x[:, 0] > x[:, 1] ** 2), inputs)
    s = js.solve(problem, budget=150, seed=3)
    again = js.fit(*s.runs, inputs)
    assert again.error < 1e-4 and again.mean() == pytest.approx(2.5, abs=1e-4)
    assert again.unseen == s.unseen


def test_every_row_of_a_table_too_long_to_search_is_fitted(monkeypatch, capsys):
    monkeypatch.setattr("jumpset.finding.discovery.fitting._SEARCHED", 200)
    x, test = np.split(np.random.default_rng(0).random((21_000, 2)), [1000])
    y = [at[:, 0] + 2 * (at.sum(axis=1) > 1.2) for at in (x, test)]
    s = js.fit(x, y[0], dict.fromkeys("ab", stats.uniform()), progress=True)
    assert np.abs(s.predict(test) - y[1]).mean() < 5e-3  # 100 of the rows give 2e-2
    assert "4/4" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        (np.arange(3e5), np.zeros(300_000), "up to 20000 distinct"),
        (np.eye(60), np.zeros(60), "60 inputs are uncertain"),
        (np.arange(9.0), np.zeros((9, 5000)), "5,000 outputs.*Field"),
    ],
)
def test_a_table_past_a_limit_is_refused(x, y, message):
    with warnings.catch_warnings(action="ignore"), pytest.raises(ValueError, match=message):
        js.fit(x, y)


def test_a_frame_that_still_holds_its_output_is_refused():
    columns, y = skewed(np.random.default_rng(0))
    frame = pytest.importorskip("pandas").DataFrame(columns | {"y": y})
    with pytest.raises(ValueError, match="x holds the output 'y' too"):
        js.fit(frame, frame["y"])


def test_labels_in_no_order_are_fitted_by_a_process_that_can_be_saved(tmp_path):
    rng = np.random.default_rng(0)
    a, code = rng.uniform(0, 1, 1100), rng.integers(8, size=1100)
    y = np.sqrt(np.abs(a - 0.4) + 0.01) + rng.normal(size=8)[code] + 0.003 * rng.normal(size=1100)
    inputs = {"a": stats.uniform(), "kind": js.Categorical(list("abcdefgh"))}
    x, space = np.c_[a, code], Inputs(inputs)
    piece = KrigingPiece.fit(space.to_cube(x[:100]), y[:100], space.chart)
    assert np.abs(piece(space.to_cube(x[100:])) - y[100:]).mean() < 0.01
    result = js.fit(x[:20], x[:20, 0], inputs)._result
    fit = Fit(Piecewise(Whole(), (piece.function,), np.arange(1)), 0.01)
    js.Surrogate(replace(result, fits=(fit,))).save(tmp_path / "s.npz")
    assert js.load(tmp_path / "s.npz").predict(x) == pytest.approx(piece(space.to_cube(x)))


def test_many_labels_in_no_order_make_no_jump():
    rng = np.random.default_rng(3)
    stiffness, names = rng.uniform(1, 9, 20), [f"m{i}" for i in range(20)]
    inputs = {"a": stats.uniform(), "b": stats.uniform(), "material": js.Categorical(names)}
    x = np.c_[rng.random((3000, 2)), rng.integers(0, 20, 3000)]
    y = stiffness[x[:, 2].astype(int)] * (1 + x[:, 0]) + np.sin(3 * x[:, 1])
    s = js.fit(x[:120], y[:120], inputs)
    assert s.n_regions == 1 and np.abs(s.predict(x[120:]) - y[120:]).mean() < 0.006 * y.mean()


@pytest.mark.parametrize("sign", [1, -1])
def test_an_output_keeps_the_sign_of_all_its_runs(sign):
    inputs = {"rate": stats.loguniform(1e-3, 10), "length": stats.uniform(1, 2)}
    rng = np.random.default_rng(5)
    x = np.column_stack([each.rvs(2040, random_state=rng) for each in inputs.values()])
    s = js.fit(x[:40], sign * np.exp(-3 * x[:40, 0] * x[:40, 1]), inputs)
    assert (sign * s.predict(x) > 0).all() and s.cdf(0.0) == (sign < 0)


def test_a_fit_that_is_sure_to_cross_zero_does():
    x = np.linspace(0.06, 1, 30)
    assert js.fit(x, x - 0.05, {"a": stats.uniform()}).cdf(0.0) == pytest.approx(0.05, abs=1e-3)
