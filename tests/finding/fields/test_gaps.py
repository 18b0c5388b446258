"""Fields that lack values: masks, fill values, and gaps that move."""

from concurrent.futures import ThreadPoolExecutor

import meshio
import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

import jumpset as js
from jumpset.describing.fields.fills import filled

INPUTS = {"a": stats.uniform(), "b": stats.uniform()}
X, NEW = np.split(qmc.Sobol(2, rng=0).random(128), [32])
T = np.linspace(0, 1, 41)
GRID = np.stack(np.meshgrid(T[::2], T[::2]), axis=-1)


def line(x):
    return 280 + x[:, :1] + x[:, 1:] ** 2 * T


def masked(x, blank=np.nan):
    return np.where(np.arange(len(T)) == 7, blank, line(x))


def ending(x, blank=np.nan):
    """Over a third of the runs outlast the line."""
    return np.where(0.4 + x[:, :1] >= T, np.exp(-(1 + x[:, 1:]) * T), blank)


def check_masked(found):
    others = np.arange(len(T)) != 7
    np.testing.assert_allclose(found.mean()[others] - 280, (0.5 + T / 3)[others], atol=1e-4)
    np.testing.assert_allclose(found.var()[others], (1 / 12 + 4 / 45 * T**2)[others], atol=1e-4)
    assert found.failure_probability == 0


@pytest.mark.parametrize("as_mask", [False, True])
def test_a_point_that_every_run_lacks_needs_no_flag(as_mask):
    y = np.ma.masked_greater(masked(X, 1e3), 999) if as_mask else masked(X)
    found = js.fit(X, y, INPUTS, outputs=js.Field(T))
    check_masked(found)
    answers = found.mean(), found.std(), found.ppf(0.5), found.sf(281), found.sobol().total[0]
    for answer in (*answers, *found.predict(NEW[0], return_std=True), *found.interval("mean")):
        assert np.flatnonzero(np.isnan(answer)).tolist() == [7]
    assert "nan" not in repr(found)


def test_a_mask_on_the_first_point_is_no_failure(tmp_path):
    def model(x):
        return np.roll(masked(x), -7, axis=1)

    problem = js.FunctionProblem(model, INPUTS, outputs=js.Field(np.roll(T, -7)))
    for _ in range(2):
        found = js.solve(problem, budget=16, store=tmp_path / "runs.db")
        assert found.failure_probability == 0
        np.testing.assert_allclose(found.predict(NEW), model(NEW))
    study = js.Study(INPUTS, outputs=problem.outputs)
    study.tell(X, model(X))
    np.testing.assert_allclose(study.surrogate().predict(NEW), model(NEW))


def test_a_solver_that_always_diverges_is_not_taken_for_a_mask_in_silence():
    def diverged(x):
        return np.where(T == 0, x[:, :1], np.nan)

    with pytest.warns(UserWarning, match="98% of a run's values are NaN"):
        js.solve(js.FunctionProblem(diverged, INPUTS, outputs=js.Field(T)), budget=15)


@pytest.mark.parametrize("fill", [-9999, 1e10, 1e20, 9.96921e36])
def test_a_fill_value_harms_no_other_point(fill, tmp_path):
    js.fit(X, masked(X, fill), INPUTS, outputs=js.Field(T)).save(tmp_path / "s.npz")
    found = js.load(tmp_path / "s.npz")
    check_masked(found)
    assert (found.mean()[7], found.std()[7], found.predict(NEW[0])[7]) == (fill, 0, fill)
    found.export(tmp_path / "f.vtu")
    assert np.isnan(meshio.read(tmp_path / "f.vtu").point_data["mean"][7])


@pytest.mark.parametrize(
    ("behind", "ahead"), [(1, 0), (0, 1e5), (999, 1.2), (1e20, 1e17), (1, 1e-30), (9999, 9e3)]
)
def test_a_plateau_behind_a_front_is_no_fill_value(behind, ahead):
    assert not filled(np.where(X[:, :1] > T, behind, ahead * (1 + X[:, 1:]))).any()


def test_two_fill_values_are_both_found():
    values = ending(X, -9999)
    values[:, 3] = 1e20
    np.testing.assert_array_equal(filled(values), np.abs(values) > 1)


@pytest.mark.parametrize("blank", [np.nan, -9999])
def test_where_a_series_ends_is_predicted(blank, tmp_path):
    field = js.Field(T, gaps=bool(np.isnan(blank)))
    js.fit(X, ending(X, blank), INPUTS, outputs=field).save(tmp_path / "s.npz")
    found = js.load(tmp_path / "s.npz")
    predicted, std = found.predict(NEW, return_std=True)
    predicted[predicted == blank], truth = np.nan, ending(NEW)
    assert np.mean(np.isnan(predicted) != np.isnan(truth)) < 0.003
    misses = np.abs(predicted - truth)
    assert np.nanmean(misses) < 1e-4
    assert np.mean((misses <= 2 * std + 1e-12)[~np.isnan(misses)]) > 0.9
    given_a_value = (np.exp(-T) - np.exp(-2 * T))[1:] / T[1:]
    np.testing.assert_allclose(found.mean()[1:], given_a_value, atol=1e-3)
    np.testing.assert_allclose(found.ppf(0.5), np.exp(-1.5 * T), atol=1e-3)
    np.testing.assert_allclose(found.sobol(overall=True).first, [0, 1], atol=1e-3)
    found.export(tmp_path / "f.vtu")
    chance = meshio.read(tmp_path / "f.vtu").point_data["chance of a value"]
    np.testing.assert_allclose(chance, np.minimum(1.4 - T, 1), atol=0.01)


@pytest.mark.slow
def test_a_hole_that_moves_in_a_plane():
    def model(x):
        a, b = x.T[..., None, None]
        outside = np.hypot(GRID[..., 0] - 0.4 - 0.2 * a, GRID[..., 1] - 0.5) > 0.15 + 0.1 * b
        return np.where(outside, np.sin(a + GRID[..., 0]) + b * GRID[..., 1], np.nan)

    found = js.fit(X, model(X), INPUTS, outputs=js.Field(GRID, gaps=True))
    predicted, truth = found.predict(NEW), model(NEW)
    assert np.mean(np.isnan(predicted) != np.isnan(truth)) < 0.01
    error = np.nanmean(np.abs(predicted - truth)) / np.nanmean(truth)
    assert error < 1e-3
    assert error / 3 < found.error < 10 * error


def test_gaps_that_come_at_random_are_bridged():
    y = np.where(np.random.default_rng(0).random((32, 41)) < 0.1, np.nan, line(X))
    found = js.fit(X, y, INPUTS, outputs=js.Field(T, gaps=True))
    np.testing.assert_allclose(found.predict(NEW), line(NEW), atol=1e-3)


@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
def test_names_have_their_own_gaps_and_a_run_of_nan_has_failed():
    def model(x):
        return np.where(x[:, 1, None, None] > 0.8, np.nan, np.stack([ending(x), line(x)], -1))

    field = js.Field(T, ["ends", "lasts"], gaps=True)
    found = js.solve(
        js.FunctionProblem(model, INPUTS, outputs=field), budget=24, on_failure="region"
    )
    assert found.failure_probability == pytest.approx(0.2, abs=0.06)
    assert np.isnan(found.predict([0.2, 0.3])[-1]).tolist() == [True, False]


def test_without_the_flag_other_nan_are_failures():
    with pytest.raises(ValueError, match=r"no finite output.*gaps=True"):
        js.fit(X, ending(X), INPUTS, outputs=js.Field(T))
    problem = js.FunctionProblem(ending, INPUTS, outputs=js.Field(T))
    with pytest.raises(js.RunFailed, match=r"NaN for \d+ of 41 values.*gaps=True"):
        js.solve(problem, budget=15)
    with pytest.warns(UserWarning, match="gaps=True"):
        found = js.fit(X, ending(X), INPUTS, outputs=js.Field(T), on_failure="region")
    assert found.failure_probability == pytest.approx(0.6, abs=0.05)


@pytest.mark.parametrize("threads", [False, True])
def test_nan_in_the_very_first_run_is_tried_again(threads):
    calls = []

    def flaky(x):
        calls.append(x)
        return masked(x) if len(calls) == 1 else line(x)

    problem = js.FunctionProblem(flaky, INPUTS, outputs=js.Field(T))
    with ThreadPoolExecutor(1) as pool:
        found = js.solve(problem, budget=15, retries=1, executor=pool if threads else None)
    assert len(calls) == 16
    assert np.isfinite(found.runs.y).all()


def test_runs_that_lacked_the_flag_are_kept_for_it(tmp_path):
    store = tmp_path / "runs.db"
    study = js.Study(INPUTS, outputs=js.Field(T), store=store)
    with pytest.warns(UserWarning, match="gaps=True"):
        study.tell(X, ending(X))
    found = js.Study(INPUTS, outputs=js.Field(T, gaps=True), store=store).surrogate()
    np.testing.assert_array_equal(found.runs.y, ending(X[np.argsort(X[:, 0])]))
