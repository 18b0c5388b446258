"""Never confidently wrong: flawed models, error bars, and changes that must change nothing."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from benchmarks.accuracy.random_functions import draw
from jumpset.core.arrays import sobol_points

UNIT = {"a": stats.uniform(), "b": stats.uniform()}
X = (sobol_points(2, 8) + 1) / 2


def stepped(x):
    """Its mean is 1/2 + 2 * 0.6, and it exceeds 1.5 with a probability of 0.6."""
    return x[:, 0] + 2 * (x[:, 1] > 0.3 + 0.3 * x[:, 0] ** 2)


def covers(interval, value):
    return np.all(interval[0] <= value) and np.all(value <= interval[1])


def test_a_regime_that_chance_picks_is_reported():
    y = X.sum(axis=1) + 5 * np.random.default_rng(0).integers(0, 2, len(X))
    with pytest.warns(js.AccuracyWarning, match="interleaved.*missing input"):
        s = js.fit(X, y, UNIT)
    assert s.error > 0.9 * np.abs(s.predict(X) - y).mean() / y.mean()
    assert covers(s.interval("mean"), 3.5) and covers(s.interval("std"), 2.533)
    assert covers(s.interval("sf", 3.5), 0.5) and "Add runs" not in str(s)


def test_a_regime_whose_odds_vary_is_reported_by_solve():
    rng = np.random.default_rng(0)
    problem = js.FunctionProblem(
        lambda x: x[:, 0] + 5 * (rng.random(len(x)) < x[:, 0]), {"a": UNIT["a"]}
    )
    with pytest.warns(js.AccuracyWarning, match="interleaved"):
        s = js.solve(problem, budget=200)
    assert s.error > 0.3 and covers(s.interval("mean"), 3)


@pytest.mark.parametrize("noise", [pytest.param(0, marks=pytest.mark.slow), 1e-7])
def test_a_plateau_is_an_atom_however_small_the_step(noise):
    t = X[:, 0] + 0.5 * X[:, 1]
    y = np.where(t < 0.55, -1, -0.99 + 140 / (1 + np.exp(25 * (1.1 - t))))
    s = js.fit(X, y + noise * np.random.default_rng(0).normal(size=len(y)), UNIT)
    assert s.cdf(-1 + 10 * noise) == pytest.approx(0.3, abs=0.01)
    assert s.ppf([0.01, 0.25]) == pytest.approx(-1, abs=noise)
    assert s.pdf(np.linspace(-1.000001, -0.999999, 99)).max() < 100


def test_noise_is_measured_and_said_to_be_left_out():
    x, rng = np.repeat(X[:64], 3, axis=0), np.random.default_rng(0)
    with warnings.catch_warnings(action="ignore"):
        s = js.fit(x, x[:, 0] + 0.1 * rng.normal(size=len(x)), UNIT)
    text = " ".join(str(s).split())
    assert float(text.split("noise of about ")[1].split(". ")[0]) == pytest.approx(0.1, rel=0.15)
    assert "statistics leave it out" in text and "Add runs" not in text
    assert covers(s.interval("mean"), 0.5) and covers(s.interval("std"), 12**-0.5)
    assert np.median(s.predict(X, return_std=True)[1]) == pytest.approx(0.1, rel=0.5)


def test_a_region_that_no_run_saw_is_bounded():
    s = js.fit(X, X.sum(axis=1), UNIT)
    assert (1 - s.unseen) ** len(X) == pytest.approx(0.05)
    assert s.interval("sf", 50) == (0, s.unseen) and s.interval("cdf", 50) == (1 - s.unseen, 1)
    assert f"{s.unseen:.2g}" in str(s)


def test_aimed_runs_do_not_count_as_a_search():
    s = js.solve(js.FunctionProblem(stepped, UNIT), budget=100)
    assert s.unseen > 1.5 * 3 / 100


@pytest.mark.slow
def test_a_jump_far_out_along_the_trend_is_sought():
    edge = np.sqrt(2) * stats.norm.isf(1e-4)
    inputs = dict.fromkeys("ab", stats.norm())
    problem = js.FunctionProblem(lambda x: x.sum(1) + 100 * (x.sum(1) > edge), inputs)
    assert js.solve(problem, budget=300).sf(50) == pytest.approx(1e-4, rel=0.05)


def test_failed_ground_is_no_part_of_a_fits_error():
    def model(x):
        return np.sqrt(np.where(x.sum(axis=1) < 1.2, 1.3 - x.sum(axis=1), np.nan))

    s, x = js.fit(X, model(X), UNIT, on_failure="region"), (sobol_points(2, 12, 1) + 1) / 2
    error = np.nanmean(np.abs(s.predict(x) - model(x))) / np.nanmean(model(x))
    assert s.error < 5 * max(error, 1e-10)
    assert covers(s.interval("mean"), np.nanmean(model(x)))


def test_a_solver_that_fails_only_on_its_jump_has_no_failure_region():
    def model(x):
        return np.where(np.abs(x[:, 1] - 0.3 - 0.3 * x[:, 0] ** 2) < 1e-6, np.nan, stepped(x))

    s = js.solve(js.FunctionProblem(model, UNIT), budget=200, on_failure="region")
    assert np.isnan(s.runs.y).any() and not np.isnan(s.predict(X)).any()
    assert s.failure_probability < 2e-5 and s.error < 2e-5 and np.isfinite(s.sobol().first).all()


def test_std_holds_the_doubt_about_the_side_of_the_jump():
    s, x = js.fit(X, stepped(X), UNIT), (sobol_points(2, 14, 1) + 1) / 2
    value, std = s.predict(x, return_std=True)
    wrong = np.abs(value - stepped(x)) > 1
    assert np.median(std) < 1e-6 and np.median(std[wrong]) > 0.5
    assert 0.3 < np.mean(std**2) / np.mean((value - stepped(x)) ** 2) < 4
    assert np.isnan(s.predict([2, 0.5], return_std=True)).all()


@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
@pytest.mark.slow
def test_intervals_cover_and_are_not_needlessly_wide():
    misses, halves = [], []
    for seed in range(24):  # with 12, chance moves the median miss by a quarter
        x = np.random.default_rng(seed).random((100, 2))
        s = js.fit(x, stepped(x), UNIT)
        for interval, exact in (s.interval("mean"), 1.7), (s.interval("sf", 1.5), 0.6):
            misses.append(abs(np.mean(interval) - exact))
            halves.append(np.ptp(interval) / 2)
    assert np.mean(np.array(misses) < halves) >= 0.9
    assert np.median(halves) < 5 * np.median(misses)


def test_intervals_have_the_shapes_of_their_statistics_and_survive_saving(tmp_path):
    s = js.fit(X, np.column_stack([stepped(X), X[:, 0]]), UNIT)
    s.save(tmp_path / "s.npz")
    loaded, y = js.load(tmp_path / "s.npz"), [0.2, 0.5, 2.5]
    for arguments, answer in (("mean",), s.mean()), (("std",), s.std()), (("cdf", y), s.cdf(y)):
        low, high = s.interval(*arguments)
        assert low.shape == answer.shape and covers((low, high), answer)
        np.testing.assert_array_equal(loaded.interval(*arguments), (low, high))
    assert (
        np.ptp(s.interval("mean", confidence=0.5), axis=0)[0]
        < np.ptp(s.interval("mean"), axis=0)[0] / 3
    )
    for arguments, message in (
        (("median",), "must be"),
        (("sf",), "need a"),
        (("mean", 1), "take none"),
    ):
        with pytest.raises((ValueError, TypeError), match=message):
            s.interval(*arguments)
    with pytest.raises(ValueError, match="between 0 and 1"):
        s.interval("mean", confidence=95)


def test_a_version_1_file_says_that_it_lacks_error_bars():
    s = js.load(Path(__file__).parents[1] / "files/fixtures/surrogate-v1.npz")
    for ask in lambda: s.interval("mean"), lambda: s.predict(s.runs.x, return_std=True):
        with pytest.raises(ValueError, match=r"no error bars.*version 1"):
            ask()


def affine_inputs(x, y):
    return 1e3 + 50 * x, y, dict.fromkeys("ab", stats.uniform(950, 100)), (1, 0)


def affine_outputs(x, y):
    return (
        x,
        -1e6 * y + 3e6 * y.std(),
        dict.fromkeys("ab", stats.uniform(-1, 2)),
        (-1e6, 3e6 * y.std()),
    )


def permuted(x, y):
    rows = np.random.default_rng(1).permutation(len(y))
    return x[rows, ::-1], y[rows], dict.fromkeys("ba", stats.uniform(-1, 2)), (1, 0)


def with_idle_input(x, y):
    idle = np.random.default_rng(1).uniform(-1, 1, len(y))
    return np.c_[x, idle], y, dict.fromkeys("abc", stats.uniform(-1, 2)), (1, 0)


@pytest.mark.parametrize("seed", [1, 36, 101])  # draws in two inputs
@pytest.mark.slow
def test_equivalent_tables_lead_to_the_same_conclusions(seed):
    x = sobol_points(2, 8, seed)
    y = draw(seed).model(x)
    first = js.fit(x, y, dict.fromkeys("ab", stats.uniform(-1, 2)))
    reach, size = np.ptp(first.interval("mean")), np.abs(y).mean()
    for change in affine_inputs, affine_outputs, permuted, with_idle_input:
        other_x, other_y, inputs, (factor, shift) = change(x, y)
        s = js.fit(other_x, other_y, inputs)
        assert s.n_regions == first.n_regions
        assert abs((s.mean() - shift) / factor - first.mean()) < reach / 2
        assert 1 / 3 < s.error * np.abs(other_y).mean() / abs(factor) / (first.error * size) < 3


def test_dust_on_a_plateau_is_not_reported_as_noise():
    x = np.linspace(0, 1, 60)
    for dust, reported in (1e-16, False), (1e-7, True):
        y = np.where(x > 0.5, x, dust * np.sin(1e3 * x))
        assert ("have noise" in str(js.fit(x, y, {"x": stats.uniform()}))) == reported
