"""Telling the user when a result deserves doubt."""

from collections.abc import Iterator

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.scaling import Scale
from jumpset.finding.fields.approximation import FieldApproximation, field_of
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.result import Result

UNRESOLVED = 0.05  # of the output's spread
_ROUGH_TABLE = 0.25  # the same, for runs that exist and hide no jump. It leaves 6% of the variance
_VAGUE = 0.1  # a relative deviation of the probability that a study aims at
_ROUNDING = 1e-13
_CONVERGED = 1e-6  # an error whose source is of no interest: few solvers are as accurate
_FIELD_PROBES, _FIELD_NODES = 256, 2000  # at which a field's spread is measured
_CAUSES = {
    "borders": "the position of the borders",
    "pieces": "the smooth pieces",
    "smearing": "smearing: the surrogate's jump is sharp, and the model's is a ramp",
    "noise": "noise",
    "unexplained": "runs that no piece and border explain",
}
_BEYOND_RUNS = {
    "smearing": "More runs cannot reduce it, and a finer mesh in the solver would. It is the "
    "distance to the solver: the surrogate may be far closer to the exact solution",
    "noise": "It stays until the solver's own noise is lowered, as by a tighter tolerance",
}
_UNRESOLVED = "did not resolve the model"
_FOR_TABLES = {
    "borders": "Add runs, above all near the jumps, or let solve choose them",
    "unexplained": "Add runs about those that stand out, or check them for mistakes",
    "noise": "More runs hardly reduce it. Look for rounded numbers, a loose tolerance in the "
    "solver, or an input that the table lacks",
}
_CONSTANT = (
    "gave the same value, and the error of 0 says nothing of a region that they missed. Check that "
    "the inputs reach the model, or pass threshold= to look for a rare event"
)
_AIMED = (
    "The runs aimed at the posterior, so the statistics under the prior are less accurate than "
    "those of a study without `observed`"
)
_INTERLEAVED = (
    "Its regimes are interleaved, as if chance or a missing input chose between them: add that "
    "input. The statistics cannot be relied on until then"
)


def shortfall(result: Result, tol: float | None) -> str | None:
    """What is wrong with the accuracy of a result, if anything, and what to try."""
    if (known := result.fits[0].uncertainty) and known.threshold is not None:
        return _short_of_threshold(result, known.threshold, known.threshold_error)
    if misgiving := next(_misgivings(result), None):
        return misgiving
    field = field_of(result)
    errors = field.errors if field else np.array([fit.error for fit in result.fits])
    if tol is not None and not errors.max() <= tol:
        worst = int(errors.argmax())
        return (
            f"tol={tol:g} was not met: after {len(result.points)} runs the estimated error of "
            f"{result.outputs[worst]!r} is {errors[worst]:.2g}. {_advice(result, worst)}"
        )
    points = result.inputs.chart.probes(12)
    if result.failure is not None and (succeeds := result.failure(points) == 0).any():
        points = points[succeeds]
    if field:
        shares = _field_shares(field, points[:_FIELD_PROBES])
    else:
        shares = np.array([_share_of_spread(fit, points) for fit in result.fits])
    causes = [_cause(result, output) for output in range(len(shares))]
    lenient = np.isin(causes, ["pieces", "noise"]) & (result.stop_reason == "data")
    excess = shares / np.where(lenient, _ROUGH_TABLE, UNRESOLVED)
    if excess.max() <= 1:
        return None
    worst = int(excess.argmax())
    verdict = "are noisy" if causes[worst] == "noise" and lenient[worst] else _UNRESOLVED
    return (
        f"{len(result.points)} runs {verdict}: the estimated error of "
        f"{result.outputs[worst]!r} is {errors[worst]:.2g}, which is "
        f"{min(shares[worst], 1):.0%} of its spread. {_advice(result, worst)}"
    )


def _short_of_threshold(result: Result, threshold: float, error: float) -> str | None:
    """Such a study is judged by its one probability."""
    above = result.values[~np.isnan(result.values)] > threshold
    if above.all() or not above.any():
        return (
            f"none of the {len(result.points)} runs passed the threshold {threshold:g}: rely only "
            f'on the upper end of interval("{"cdf" if above.all() else "sf"}", {threshold:g})'
        )
    if error <= _VAGUE:
        return None
    return (
        f"{len(result.points)} runs did not settle the probability of passing {threshold:g}: its "
        f"estimated error is {min(error, 1):.0%} or more. Add runs"
    )


def _misgivings(result: Result) -> Iterator[str]:
    """What is wrong with a result however small its error looks."""
    for name, fit in zip(result.outputs, result.fits, strict=False):  # a field has one fit
        if fit.uncertainty and fit.uncertainty.interleaved:
            yield f"no border explains the runs of {name!r}. {_INTERLEAVED}"
    if _is_constant(result):
        yield f"all {len(result.points)} runs {_CONSTANT}"


def diagnosis(result: Result) -> Iterator[str]:
    """Where the largest error comes from, what would reduce it, and how noisy the runs are."""
    if (aimed := result.fits[0].uncertainty) and aimed.threshold is not None:
        return
    if result.observed is not None:
        yield f"{_AIMED}. posterior() warns of its own accuracy."
        return
    if _is_constant(result):
        yield f"All runs {_CONSTANT}."
    if field_of(result):
        return
    output = int(np.argmax([fit.error for fit in result.fits]))
    fit, name = result.fits[output], f" of {result.outputs[output]!r}" * (len(result.fits) > 1)
    if fit.uncertainty is not None and fit.error > _CONVERGED:
        cause, share = max(fit.uncertainty.sources.items(), key=lambda pair: pair[1])
        met = result.stop_reason == "tolerance" and cause not in _BEYOND_RUNS
        advice = "A lower tol would reduce it" if met else _advice(result, output)
        yield f"The error{name} comes mainly ({share:.0%}) from {_CAUSES[cause]}. {advice}."
    noises = [
        f"{known.noise:.2g}" + f" in {name!r}" * (len(result.fits) > 1)
        for name, known in zip(
            result.outputs, (fit.uncertainty for fit in result.fits), strict=True
        )
        if known and known.noise > 0 and not known.interleaved
    ]
    if noises:
        yield f"The runs have noise of about {', '.join(noises[:3])}. The statistics leave it out."


def _is_constant(result: Result) -> bool:
    """One constant among several outputs is ordinary, as upstream of a front."""
    if field_of(result):
        return not (np.fmax.reduce(result.values) > np.fmin.reduce(result.values)).any()
    return all(Scale.of(values).is_constant for values in result.values.T)


def uncovered(result: Result) -> Iterator[str]:
    """A complaint for each input of which the runs span clearly less than chance would."""
    chart, ranks = result.inputs.chart, result.inputs.copula.correlated(result.points)
    low, high = ranks.min(axis=0), ranks.max(axis=0)
    rows = chart.rows
    missing = 1 - ((high - low) / 2 if rows is None else ((low <= rows) & (rows <= high)).mean(0))
    for j, levels in chart.levels.items():
        missing[j] = 1 - levels.probabilities[np.unique(levels.at(result.points[:, j]))].sum()
    for axis in np.flatnonzero(missing > 0.1 + 8 / len(result.points)):
        yield (
            f"the runs leave {missing[axis]:.0%} of the probability of "
            f"{result.inputs.names[result.inputs.uncertain[axis]]!r} outside their range, where "
            "the surrogate extrapolates. Check its distribution, or add runs there"
        )


def _share_of_spread(fit: Fit, points: Floats) -> float:
    """The error relative to the mean absolute deviation, which a large offset cannot hide."""
    if fit.error <= _ROUNDING:
        return 0.0
    values = fit.approximation(points)
    spread = np.abs(values - np.median(values)).mean()
    return float(fit.error * np.abs(values).mean() / spread) if spread else 1.0


def _field_shares(field: FieldApproximation, points: Floats) -> Floats:
    """The same for each name, with the deviation from the median at each node."""
    values = field.at(points, slice(None, None, field.size[0] // _FIELD_NODES | 1))
    medians = np.ma.median(np.ma.masked_invalid(values), axis=0).filled(np.nan)
    spreads = np.nansum(np.abs(values - medians), axis=(0, 1))
    missed = field.errors * np.nansum(np.abs(values), axis=(0, 1))
    return np.where(field.errors <= _CONVERGED, 0, missed / np.maximum(spreads, missed + 1e-300))


def _cause(result: Result, output: int) -> str:
    """The largest source of an output's error, if that is known."""
    known = None if field_of(result) else result.fits[output].uncertainty
    return max(known.sources, key=known.sources.__getitem__) if known else ""


def _advice(result: Result, output: int) -> str:
    """What would cut the error. That is more runs only where they can."""
    if result.observed is not None:
        return _AIMED
    known = None if field_of(result) else result.fits[output].uncertainty
    if known and known.interleaved:
        return _INTERLEAVED
    cause = _cause(result, output)
    if advice := (_BEYOND_RUNS | (_FOR_TABLES if result.stop_reason == "data" else {})).get(cause):
        return advice
    return {
        "tolerance": "tol is relative to the output's size: lower it, or subtract the offset",
        "budget": "Raise the budget; with store= the runs so far are reused",
        "levels": "Raise the sampler's levels, or its points if it found no jump",
        "theta1": "Lower the sampler's theta1",
        "data": "Add runs, or let solve choose them",
        "exhausted": "Every point that the inputs allow has been run",
    }.get(
        result.stop_reason,
        f"The sampler stopped ({result.stop_reason}): let it refine further, "
        "or check whether the model is noisy",
    )
