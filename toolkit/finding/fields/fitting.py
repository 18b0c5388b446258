"""Fitting a field: its form, its regimes, its bounds and its error."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.chart import Chart
from jumpset.core.steps import announce
from jumpset.describing.fields.layout import Layout
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.partitions.base import Partition

from .approximation import FieldApproximation
from .base import Form, Method
from .choice import EXACT, FEWEST_RUNS, Choice, chosen, dropped_on_failure
from .generic import Remoteness
from .plain import PLAIN
from .profiles.aligned import fit_aligned
from .regimes import Regimes, Split, splits
from .registration.fitting import Registration
from .sample import Sample, some_nodes
from .surfaces.fitting import fit_divided
from .units import OVERSHOOT, Units

_CLEARLY = 0.8  # regimes must leave at most this share of the error without them
_PROBES = 9  # log2 of the points at which errors are averaged
_SURELY = 10  # times its largest error: a fit that passes a bound by so much refutes it
_CORNER = 1 - 1e-4  # of the cube, as far out as inputs are commonly drawn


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
    present: Bools | None = None,
) -> FieldFit:
    """From successful runs at points (n, d) of the cube, with finite values (n, m, k) or (n, m k).

    The error is that where `failure` does not label with 1, and of the values that are `present`.
    """
    values = values.reshape(len(points), len(layout.points), len(layout.names))
    units, probes = Units.of(values), _probes(chart, failure, points)
    sample = Sample.of(chart, points, units.scaled(values), probes)
    sample = replace(sample, bounds=units.scaled(units.bounds.T), present=present)
    methods = _methods(layout, rng)
    best, split, border = _with_regimes(chosen(sample, methods), sample, methods, rng)
    remoteness = Remoteness.of(chart, points)
    typical = float(remoteness(probes).mean())
    missed = best.errors * max(typical, 1) * units.spreads
    errors = missed / np.maximum(np.maximum(sample.average(sample.sizes(values)), missed), 1e-300)
    remoteness = remoteness.calibrated(typical, best.widening * max(typical, 1))
    field = FieldApproximation(layout, best.form, units, remoteness, errors)
    announce("fitted", 1, 1)
    return FieldFit(_without_refuted_bounds(field, probes), split, border)


def fit_plain(chart: Chart, points: Floats, values: Floats) -> Form:
    """A quick fit to values (n, m, k) of about unit size, with no regard to where they lie."""
    return chosen(Sample.of(chart, points, values, chart.probes(_PROBES)), PLAIN).form


def _methods(layout: Layout, rng: np.random.Generator) -> dict[str, Method]:
    on_line = layout.places.shape[1] == 1
    tracking = partial(fit_aligned, layout) if on_line else partial(fit_divided, layout, rng)
    return PLAIN | {"front tracking": tracking, "registration": Registration(layout)}


def _with_regimes(
    whole: Choice, sample: Sample, methods: Mapping[str, Method], rng: np.random.Generator
) -> tuple[Choice, Split | None, float]:
    """A fit for each regime, if that is better, with its split and its border's share of error."""
    if whole.error < EXACT or len(sample) < 2 * FEWEST_RUNS:
        return whole, None, 0.0
    announce("looking for regimes", len(methods) + 1, len(methods) + 2)
    with dropped_on_failure("regimes"):
        for split in splits(sample, float(whole.errors.mean()), rng):
            parted, border = _parted(whole, sample, methods, split.tracker.partition)
            if parted.error < _CLEARLY * whole.error:
                return parted, split, border
    return whole, None, 0.0


def _parted(
    whole: Choice, sample: Sample, methods: Mapping[str, Method], partition: Partition
) -> tuple[Choice, float]:
    forms, errors, widening = [], np.zeros_like(whole.errors), 0.0
    for part in range(partition.n_regions):
        own = sample.among(partition(sample.points) == part)
        choice = chosen(own, methods) if len(own) else whole
        forms.append(choice.form)
        share = own.shares.sum() / sample.shares.sum()
        errors += share * (choice.errors if len(own) > 2 else whole.errors)
        widening += share * choice.widening
    form = Regimes(partition, tuple(forms))
    misplaced = _misplaced(form, sample.chart, some_nodes(sample.values.shape[1]))
    parted = Choice(form, errors + misplaced, widening)
    return parted, float(misplaced.sum() / max(parted.error, 1e-300))


def _misplaced(form: Regimes, chart: Chart, nodes: slice) -> Floats:
    """(k,): the error from taking one regime for another."""
    dense = chart.probes(16)  # the border is thin
    odds = form.partition.doubt(dense)[1]
    near = dense[np.argsort(-odds)[:64]]
    return odds.mean() * np.abs(form.rival(near, nodes)[0] - form(near, nodes)).mean(axis=(0, 1))


def _without_refuted_bounds(field: FieldApproximation, probes: Floats) -> FieldApproximation:
    """A field may only happen to be positive in its runs. Then the fit is sure that it is not."""
    units, nodes = field.units, some_nodes(field.size[0])
    points = np.vstack([probes[:128], _CORNER * np.sign(probes[:128])])
    values = field.form(points, nodes)
    doubts = _SURELY * field.scatter(points, nodes).max(axis=1, keepdims=True) + EXACT
    low, high = units.scaled(units.bounds.T)
    passed = np.array([values < low - doubts, values > high + doubts]).any(axis=(1, 2))
    refuted = (passed & (np.abs([low, high]) > 1 + 2 * OVERSHOOT)).T  # a floor has shown itself
    bounds = np.where(refuted, [-np.inf, np.inf], units.bounds)
    return replace(field, units=replace(units, bounds=bounds))


def _probes(chart: Chart, failure: Partition | None, points: Floats) -> Floats:
    probes = chart.probes(_PROBES)
    probes = probes if failure is None else probes[failure(probes) == 0]
    return probes if len(probes) else points
