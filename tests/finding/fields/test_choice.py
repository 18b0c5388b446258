"""The choice among forms, its error bars, and the bounds that a field keeps."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.core.arrays import sobol_points
from jumpset.core.polynomials.chart import Chart
from jumpset.core.steps import listening
from jumpset.describing.fields.layout import Layout
from jumpset.finding.discovery.interface import Limits, PolynomialPiece
from jumpset.finding.fields import fitting
from jumpset.finding.fields.base import Form, Trial
from jumpset.finding.fields.choice import Blend, chosen
from jumpset.finding.fields.plain import PLAIN, by_kriging
from jumpset.finding.fields.process import Process, fit_process
from jumpset.finding.fields.registration.fitting import Registration
from jumpset.finding.fields.sample import Sample
from jumpset.finding.fields.units import Units
from jumpset.showing.files import archive

CHART, LINE = Chart.uniform(2), np.linspace(0, 1, 40)
RUNS, UNSEEN = sobol_points(2, 5, 1)[:30], sobol_points(2, 7, 2)
INPUTS = dict.fromkeys("ab", stats.uniform(-1, 2))


def peak(x):
    return (0.8 + 0.1 * x[:, 1:]) * np.exp(-(((LINE - 0.5 - 0.3 * x[:, :1]) / 0.07) ** 2))


SAMPLE = Sample.of(CHART, RUNS, peak(RUNS)[..., None], UNSEEN)


class Offset(Form):
    """The truth plus a constant, which is 0 at the runs that it has `seen`."""

    def __init__(self, offset, seen=RUNS[:0]):
        self.offset, self.seen = offset, seen

    def __call__(self, points, nodes=slice(None), shift=0.0):
        new = ~np.isin(points[:, :1], self.seen[:, 0])
        return (peak(points) + self.offset * new)[:, nodes, None]

    def scatter(self, points, nodes=slice(None)):
        return np.full_like(self(points, nodes), 1e-3)


def off_by(offset, sample, rehearsal):
    return Trial(Offset(offset, sample.points), np.full((len(sample), 1), 1e-3))


def test_a_form_that_knows_its_runs_by_heart_is_judged_on_others():
    found = chosen(SAMPLE, {"poor": partial(off_by, 0.2), "better": partial(off_by, 0.05)})
    assert found.form.offset == 0.05 and len(found.form.seen) == len(RUNS)
    assert found.error == pytest.approx(0.05) and found.widening == pytest.approx(50)


def test_forms_whose_errors_cancel_are_blended():
    found = chosen(SAMPLE, {"high": partial(off_by, 0.05), "low": partial(off_by, -0.04)})
    np.testing.assert_allclose(found.form(UNSEEN)[..., 0] - peak(UNSEEN), 0.005)


def test_a_winner_that_does_not_live_up_to_its_rehearsal_gives_way():
    def fickle(sample, rehearsal):
        offset = 0.3 if rehearsal else 0.01
        return Trial(Offset(offset), np.full((len(sample), 1), offset))

    assert chosen(SAMPLE, {"fickle": fickle, "steady": partial(off_by, 0.05)}).form.offset == 0.05


def broken(*arguments):
    raise RecursionError("too deep")


@pytest.mark.parametrize(
    ("method", "reason"), [(broken, "too deep"), (partial(off_by, np.nan), "not finite")]
)
def test_a_form_that_fails_is_dropped_with_its_reason(method, reason):
    with pytest.warns(js.AccuracyWarning, match=f"by faulty failed.*{reason}"):
        assert chosen(SAMPLE, {"faulty": method, "sound": partial(off_by, 0.1)}).form.offset == 0.1


def test_a_study_outlives_faults_in_its_fits(monkeypatch):
    monkeypatch.setattr(fitting, "fit_aligned", broken)
    monkeypatch.setattr(fitting, "splits", broken)
    with pytest.warns(js.AccuracyWarning, match="front tracking failed|regimes failed") as caught:
        found = js.solve(js.FunctionProblem(peak, INPUTS, outputs=js.Field(LINE)), budget=15)
    assert len({str(each.message) for each in caught}) == 2 and found.error < 0.02


def test_a_polynomial_with_room_for_one_term_is_a_constant():
    piece = PolynomialPiece.fit(RUNS[:2], np.array([0.2, 0.4]), Limits(CHART, 1e-7, 1))
    assert piece.function(UNSEEN) == pytest.approx(0.3)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_kriging_leaves_a_run_out_as_a_refit_does_and_knows_its_slopes(order):
    def process(logs, runs=slice(None)):
        return Process(CHART, RUNS[runs], np.exp(logs[:2]), np.exp(logs[2:]), order)

    logs, table, shares = np.array([-0.5, 0.2, -6]), peak(RUNS), SAMPLE.shares
    refit = process(logs, slice(1, None))(RUNS[:1]) @ table[1:]
    np.testing.assert_allclose(process(logs).left_out[0] @ table, table[0] - refit[0], atol=1e-9)
    up, down = (
        [process(logs + step).loss(table, shares)[0] for step in size * np.eye(3)]
        for size in (1e-6, -1e-6)
    )
    np.testing.assert_allclose(
        process(logs).loss(table, shares)[1], np.subtract(up, down) / 2e-6, 1e-3
    )


def test_one_run_gone_wrong_does_not_spoil_the_kriging():
    table = np.sin(RUNS @ [[1, 2], [1, -1]])
    table[7] += 1
    found = fit_process(CHART, RUNS, table, SAMPLE.shares)
    assert found.noises.argmax() == 7
    assert np.abs(found(UNSEEN) @ table - np.sin(UNSEEN @ [[1, 2], [1, -1]])).mean() < 0.02


@pytest.fixture(scope="module")
def travelling():
    steps = []
    with listening(lambda *step: steps.append(step)):
        return js.fit(RUNS, peak(RUNS), INPUTS, outputs=js.Field(LINE)), steps


def test_a_travelling_peak_is_followed_with_honest_errors_and_stays_positive(travelling):
    (values, std), truth = travelling[0].predict(UNSEEN, return_std=True), peak(UNSEEN)
    error = np.abs(values - truth).sum() / truth.sum()
    assert error < 3e-3 and error / 2 < travelling[0].error < 2 * error
    assert np.mean(np.abs(values - truth) <= 2 * std) > 0.9
    assert values.min() >= 0 and travelling[0].ppf(0.05).min() >= 0


def test_a_fit_announces_its_steps(travelling):
    names, done, total = zip(*travelling[1], strict=True)
    assert "trying kriging" in names and (np.diff(np.divide(done, total)) >= 0).all()
    assert done[-1] == total[-1]


@pytest.mark.slow
def test_the_std_of_a_ringing_series_covers_its_errors():
    time = np.linspace(0, 20, 201)

    def ring(x):
        return np.exp(-(0.05 + 0.03 * x[:, 1:]) * time) * np.cos((2.5 + x[:, :1] / 2) * time)

    found = js.solve(js.FunctionProblem(ring, INPUTS, outputs=js.Field(time)))
    values, std = found.predict(UNSEEN, return_std=True)
    misses = np.abs(values - ring(UNSEEN))
    assert np.mean(misses <= 2 * std) > 0.9 and std.mean() < 6 * misses.mean()
    assert 0.5 < found.error * np.abs(values).sum() / misses.sum() < 2


def test_the_new_forms_are_saved_and_checked(travelling, tmp_path):
    def saved(*forms):
        fit = result.fits[0]
        fit = replace(fit, approximation=replace(fit.approximation, form=Blend(forms)))
        archive.save(replace(result, fits=(fit,)), tmp_path / "a.npz")
        return archive.load(tmp_path / "a.npz").fits[0].approximation.form

    result = travelling[0]._result
    kriged, moved = (method(SAMPLE).form for method in (by_kriging, Registration(Layout(LINE))))
    nodes = np.array([3, 17, 18])
    np.testing.assert_allclose(
        saved(kriged, moved)(UNSEEN, nodes), Blend((kriged, moved))(UNSEEN)[:, nodes], atol=1e-12
    )
    for word, form in {
        "values": replace(kriged, values=kriged.values[1:]),
        "modes": replace(moved, modes=moved.modes[1:]),
        "moves": replace(moved, warp=replace(moved.warp, moves=moved.warp.moves[:, 1:])),
        "shape": replace(moved, lattice=replace(moved.lattice, shape=(1,))),
    }.items():
        with pytest.raises(ValueError, match=word):
            saved(form)


RAMP = np.clip(4 * (LINE - 0.5) + RUNS[:, :1], 0, 1)
SWAY = LINE + 0.1 * RUNS[:, :1]


@pytest.mark.parametrize(
    ("values", "bounds"),
    [
        (RAMP, [0, 1]),
        (0.2 + 3 * RAMP + 1e-5 * SWAY, [0.2, 3.2]),
        (5 + SWAY, [0, np.inf]),
        (-5 - SWAY, [-np.inf, 0]),
        (0.3 + 0.4 * SWAY, [0, 1]),
        (SWAY - 0.5, [-np.inf, np.inf]),
    ],
    ids=["fraction", "floor and ceiling", "positive", "negative", "within 0 and 1", "free"],
)
def test_natural_bounds(values, bounds):
    units = Units.of(values[..., None])
    np.testing.assert_allclose(
        units.restored(np.array([[-np.inf], [np.inf]]))[:, 0], bounds, atol=1e-4
    )


def test_a_field_that_only_happens_to_be_positive_is_not_cut_off():
    def model(x):
        return 1.8 + x.sum(axis=1, keepdims=True) + LINE

    assert model(RUNS).min() > 0
    corner, found = (
        np.full((1, 2), -0.99),
        js.fit(RUNS, model(RUNS), INPUTS, outputs=js.Field(LINE)),
    )
    np.testing.assert_allclose(found.predict(corner), model(corner), atol=1e-8)


def test_errors_count_only_the_values_that_are_present():
    noise = np.random.default_rng(0).normal(size=SAMPLE.values.shape) * (LINE > 0.9)[:, None]
    smooth = replace(SAMPLE, values=RUNS[:, :1, None] * LINE[:, None] + 0.01 * noise)
    assert (
        chosen(replace(smooth, present=noise == 0), PLAIN).error < chosen(smooth, PLAIN).error / 2
    )
