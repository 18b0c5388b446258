"""Cross-validation. Each fit starts from nothing, so no part of it has seen the runs left out."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.blas import one_thread
from jumpset.core.missing import failed
from jumpset.core.names import warn_caller
from jumpset.core.warning import AccuracyWarning
from jumpset.describing.fields.layout import Layout
from jumpset.finding.discovery.interface import failure_partition, fit_scattered
from jumpset.finding.fields.approximation import field_of
from jumpset.finding.fields.gap_fitting import fit_with_gaps
from jumpset.finding.reliability.rows import threshold_planner
from jumpset.fitting.bases.base import Samples
from jumpset.fitting.result import Result

from .comparison import Comparison

OTHER_METHOD = (
    "the runs left out are predicted by the default method, and this surrogate was made by another "
    "or saved in format version 1. So they show what its runs allow, and not how good it is"
)
_SMALL = 500  # values in all runs, up to which ten fits are made, and not five
_ENOUGH, _MOST_FITS = 16, 2  # a spot check leaves out so many runs, if so many fits allow it
_MOST_FITTED = 1000  # runs in a spot check
_DONE: WeakKeyDictionary[Result, Comparison] = WeakKeyDictionary()


def validated(result: Result) -> Comparison:
    """Every run in its order, each predicted by a fit to the other folds. It is done once."""
    if has_other_method(result):
        warn_caller(OTHER_METHOD, AccuracyWarning)
    if result not in _DONE:
        _DONE[result] = _cross_validated(result)
    return _DONE[result]


def _cross_validated(result: Result) -> Comparison:
    folds = _folds(result, 10 if result.values.size <= _SMALL else 5)
    found = _compared(result, [(folds != fold, folds == fold) for fold in np.unique(folds)])
    order = np.argsort(np.argsort(folds, kind="stable"))
    return Comparison(
        found.actual[order], found.predicted[order], found.std[order], sample_of(result)
    )


def spot_checked(result: Result, nodes: Ints | None = None) -> tuple[Comparison, int]:
    """The same for only some of the runs that count, and how many runs each fit had.

    A field may be fitted on only some of its `nodes`.
    """
    counted, count = sample_of(result), len(result.points)
    # A fit loses at most a fifth of all runs, and a third of those that cover the inputs.
    folds = _folds(result, max(3, int(np.ceil(5 * counted.mean()))))
    chosen, sizes = np.unique(folds[counted], return_counts=True)
    chosen = chosen[sizes.cumsum() - sizes < _ENOUGH][: 1 if field_of(result) else _MOST_FITS]
    affordable = np.random.default_rng(0).permutation(count) < _MOST_FITTED
    splits = [(~(out := counted & (folds == fold)) & affordable, out) for fold in chosen]
    return _compared(result, splits, nodes), int(splits[0][0].sum())


def sample_of(result: Result) -> Bools:
    """The runs that count. One that was aimed at a jump falls on either side of it by chance.

    A study with a threshold is judged by its aimed runs, so there all count.
    """
    if result.fair is None or threshold_of(result) is not None:
        return np.ones(len(result.points), dtype=bool)
    return result.fair


def threshold_of(result: Result) -> float | None:
    known = result.fits[0].uncertainty
    return known.threshold if known else None


def has_other_method(result: Result) -> bool:
    return not (field_of(result) or all(fit.uncertainty for fit in result.fits))


def _folds(result: Result, count: int) -> Ints:
    """Dealt out blind to the values, with as many fair runs in each. Replicates stay together."""
    _, first, place = np.unique(result.points, axis=0, return_index=True, return_inverse=True)
    shuffled = np.random.default_rng(0).permutation(len(first))
    order = np.lexsort((shuffled, ~sample_of(result)[first]))
    return (np.argsort(order) % count)[place.ravel()]


def _compared(
    result: Result, splits: Sequence[tuple[Bools, Bools]], nodes: Ints | None = None
) -> Comparison:
    """Each split marks the runs to fit, and those to predict."""
    least, good = result.inputs.dim + 2, ~failed(result.values)
    if min(np.sum(kept & good) for kept, _ in splits) < least:
        raise ValueError(
            f"{good.sum()} successful runs are too few to leave any out, since a fit needs {least}"
        )
    values, layout = result.values, None
    if field := field_of(result):
        layout = field.layout
        if nodes is not None:
            layout = Layout(layout.points[nodes], layout.given_names)
            values = values.reshape(-1, *field.size)[:, nodes].reshape(len(values), -1)
    with one_thread():
        parts = [
            Comparison.of(
                _refitted(result, kept, values[kept], layout), result.points[out], values[out]
            )
            for kept, out in splits
        ]
    return Comparison(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))


def _refitted(result: Result, kept: Bools, values: Floats, layout: Layout | None) -> Result:
    """The result, with fits to the runs that are `kept` and have these values."""
    points, chart = result.points[kept], result.inputs.chart
    good, rng = ~failed(values), np.random.default_rng(0)
    if (threshold := threshold_of(result)) is not None:
        found = threshold_planner(chart, rng, 0.0, threshold).learn(points, values, thorough=True)
        assert found is not None
        return replace(result, fits=tuple(found.fits), failure=found.failure)
    failure = None if good.all() else failure_partition(points, (~good).astype(np.int64), chart)
    if layout:
        fits = [fit_with_gaps(layout, chart, points[good], values[good], rng, failure).fit]
    else:
        fair = sample_of(result)[kept][good]
        parts = (Samples(points[good], y, chart, points[~good]) for y in values[good].T)
        fits = [fit_scattered(part, rng, fair | ~fair.any()) for part in parts]
    return replace(result, fits=tuple(fits), failure=failure)
