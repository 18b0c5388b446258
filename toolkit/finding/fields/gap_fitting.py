"""Fitting a field that lacks values: the runs are completed, and the gaps are fitted apart."""

from dataclasses import replace

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.chart import Chart
from jumpset.describing.fields.fills import filled
from jumpset.describing.fields.layout import Layout
from jumpset.fitting.partitions.base import Partition

from .approximation import FieldApproximation
from .base import Form
from .borders import fit_depths
from .completion import Imputed, continued, kriged
from .fitting import FieldFit, fit_field
from .gaps import Gaps


def fit_with_gaps(
    layout: Layout,
    chart: Chart,
    points: Floats,
    values: Floats,
    rng: np.random.Generator,
    failure: Partition | None = None,
) -> FieldFit:
    """As `fit_field`, but the values may hold NaN and fill values."""
    values = values.reshape(len(points), len(layout.points), len(layout.names))
    fills = np.stack([filled(each) for each in np.moveaxis(values, 2, 0)], axis=2)
    if (present := ~(fills | np.isnan(values))).all():
        return fit_field(layout, chart, points, values, rng, failure)
    for k, name in enumerate(layout.names):
        if not present[..., k].any():
            raise ValueError(f"no run has any value of {name!r}: leave it out of the field's names")
    mask, depths = np.asarray(~present.any(axis=0)), _depths(layout, chart, points, present)
    whole = continued(layout, values, present)
    smooth = kriged(chart, points, whole, present)
    found = fit_field(
        layout, chart, points, smooth.values if smooth else whole, rng, failure, present
    )
    field = replace(
        found.approximation, gaps=Gaps(mask, _blanks(values, fills), depths, np.zeros(mask.shape))
    )
    return replace(found, approximation=_doubting(field, smooth, present) if smooth else field)


def _doubting(field: FieldApproximation, imputed: Imputed, present: Bools) -> FieldApproximation:
    """The fit took the guesses for runs, so it knows nothing of what their lack costs."""
    assert field.gaps is not None
    residuals, counts = imputed.residuals * ~present.all(axis=0), present.sum(axis=0).clip(1)
    misses = np.sqrt(np.sum(residuals**2, axis=0) / counts) / field.units.spreads
    sizes = np.maximum(np.sum(np.abs(imputed.values), axis=(0, 1), where=present), 1e-300)
    errors = np.maximum(field.errors, np.abs(residuals).sum(axis=(0, 1)) / sizes)
    return replace(field, errors=errors, gaps=replace(field.gaps, misses=misses))


def scaled_runs(field: FieldApproximation, points: Floats, values: Floats) -> Floats:
    """(n, m, k): runs as the field's form sees them, with its own values in their gaps."""
    values = values.reshape(len(points), *field.size)
    gone = np.isnan(values) | np.isin(values, field.gaps.fills if field.gaps else [])
    scaled = field.units.scaled(values)
    return np.where(gone, field.form(points), scaled) if gone.any() else scaled


def _depths(
    layout: Layout, chart: Chart, points: Floats, present: Bools
) -> tuple[tuple[Form, ...], ...]:
    """For each name. As a rule all have the same gaps."""
    found: dict[bytes, tuple[Form, ...]] = {}
    keys = [np.packbits(own).tobytes() for own in np.moveaxis(present, 2, 0)]
    for name, key in enumerate(keys):
        if key not in found:
            found[key] = fit_depths(layout, chart, points, present[..., name])
    return tuple(found[key] for key in keys)


def _blanks(values: Floats, fills: Bools) -> Floats:
    """(m, k): each point's own fill value. One that never had a gap takes that of the others."""
    own = np.max(values, axis=0, where=fills, initial=-np.inf)
    usual = np.where(fills.any(axis=(0, 1)), own.max(axis=0), np.nan)
    return np.where(fills.any(axis=0), own, np.where(np.isnan(values).any(axis=0), np.nan, usual))
