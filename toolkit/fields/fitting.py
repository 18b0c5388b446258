"""Fitting a field: each form is tried, and the runs left out choose between them."""

from dataclasses import dataclass

import numpy as np

from ..approximations.base import Fit
from ..arrays import Floats, sobol_points
from ..partitions.base import Partition
from ..polynomials.chart import Chart
from .approximation import FieldApproximation
from .base import Trial
from .generic import Remoteness
from .layout import Layout
from .modes import fit_modes
from .profiles.aligned import fit_aligned
from .regimes import Regimes, Split, splits
from .sample import Sample
from .surfaces.fitting import fit_divided
from .units import Units

_EXACT = 1e-7  # a scaled error at which no front is looked for
_CLEARLY = 0.8  # a richer form must leave at most this share of a simpler one's error
_FEWEST_RUNS = 6  # that can show how a front moves, or how large the error is
_PROBES = 9  # log2 of the points at which errors are averaged
_NODES = 2000  # and about how many nodes


@dataclass(frozen=True, eq=False)
class FieldFit:
    """An approximation, its split into regimes if any, and their border's share of the error."""

    approximation: FieldApproximation
    split: Split | None
    border_share: float

    @property
    def fit(self) -> Fit:
        """With the largest error of any name."""
        return Fit(self.approximation, float(self.approximation.errors.max()))


def fit_field(
    layout: Layout,
    chart: Chart,
    points: Floats,
    values: Floats,
    rng: np.random.Generator,
    failure: Partition | None = None,
) -> FieldFit:
    """From successful runs at points (n, d) of the cube, with values (n, m, k) or (n, m k).

    The error is that where `failure` does not label with 1.
    """
    values = values.reshape(len(points), len(layout.points), len(layout.names))
    units, remoteness = Units.of(values), Remoteness.of(chart, points)
    probes = _probes(chart.dim, failure, points)
    sample = Sample.of(chart, points, units.scaled(values), probes)
    best = _best_form(sample, layout, rng)
    best, split, border = _with_regimes(best, sample, layout, rng) or (best, None, 0.0)
    missed = best.errors * max(remoteness(probes).mean(), 1) * units.spreads
    sizes = np.abs(units.restored(best.form(probes, _some(len(layout.points))))).mean(axis=(0, 1))
    errors = missed / np.maximum(np.maximum(sizes, missed), 1e-300)
    return FieldFit(FieldApproximation(layout, best.form, units, remoteness, errors), split, border)


def _best_form(sample: Sample, layout: Layout, rng: np.random.Generator) -> Trial:
    plain = _plain(sample)
    if plain.error < _EXACT or len(sample) < _FEWEST_RUNS:
        return plain
    on_line = layout.places.shape[1] == 1
    rival = fit_aligned(sample, layout) if on_line else fit_divided(sample, layout, rng)
    return rival if rival and rival.error < _CLEARLY * plain.error else plain


def _plain(sample: Sample) -> Trial:
    modes, residuals = fit_modes(sample.chart, sample.points, sample.values)
    return Trial(modes, sample.average(residuals))


def _with_regimes(
    whole: Trial, sample: Sample, layout: Layout, rng: np.random.Generator
) -> tuple[Trial, Split, float] | None:
    """A fit for each regime, if that is better, with its split and its border's share of error."""
    if whole.error < _EXACT or len(sample) < 2 * _FEWEST_RUNS:
        return None
    for split in splits(sample, float(whole.errors.mean()), rng):
        partition, forms, errors = split.tracker.partition, [], np.zeros_like(whole.errors)
        for part in range(partition.n_regions):
            own = sample.among(partition(sample.points) == part)
            trial = _best_form(own, layout, rng) if len(own) else whole
            forms.append(trial.form)
            share = own.shares.sum() / sample.shares.sum()
            errors += share * (trial.errors if len(own) > 2 else whole.errors)
        form = Regimes(partition, tuple(forms))
        misplaced = _misplaced(form, sample.chart.dim, _some(len(layout.points)))
        trial = Trial(form, errors + misplaced)
        if trial.error < _CLEARLY * whole.error:
            return trial, split, float(misplaced.sum() / max(trial.error, 1e-300))
    return None


def _misplaced(form: Regimes, dim: int, nodes: slice) -> Floats:
    """(k,): the error from taking one regime for another."""
    dense = sobol_points(dim, 16)  # the border is thin
    odds = form.partition.doubt(dense)[1]
    near = dense[np.argsort(-odds)[:64]]
    return odds.mean() * np.abs(form.rival(near, nodes)[0] - form(near, nodes)).mean(axis=(0, 1))


def _some(count: int) -> slice:
    """Nodes from all over. An odd stride seldom falls in step with the rows of a grid."""
    return slice(None, None, count // _NODES | 1)


def _probes(dim: int, failure: Partition | None, points: Floats) -> Floats:
    probes = sobol_points(dim, _PROBES)
    probes = probes if failure is None else probes[failure(probes) == 0]
    return probes if len(probes) else points
