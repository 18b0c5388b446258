"""Confidence intervals: the doubt in the surrogate, and the error of integrating it."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

from jumpset.core.arrays import Floats
from jumpset.fitting.approximations.uncertainty import Uncertainty
from jumpset.fitting.result import Result

from .failure import failure_probability
from .output import OutputStatistics

# The deviations are themselves estimates, so their errors have the tails of Student's t.
_FREEDOM = 8
_ROUNDING = 1e-14
_BOTH = np.array([-1.0, 1.0])


def uncertainty_of(result: Result, output: int) -> Uncertainty:
    if (found := result.fits[output].uncertainty) is None:
        raise ValueError(
            "this surrogate has no error bars: it was saved in format version 1, or made with "
            "another sampler, basis or regressor than the default. js.fit(*s.runs, inputs) makes "
            "one that has, from the same runs"
        )
    return found


def reach_of(confidence: float) -> float:
    """Half the width of an interval, in estimated deviations."""
    return float(stats.t.ppf((1 + confidence) / 2, _FREEDOM))


def unseen(result: Result, confidence: float = 0.95) -> float:
    """A bound on the probability of any one region that all the fair runs have missed."""
    stated = [fit.uncertainty.unseen if fit.uncertainty else None for fit in result.fits]
    if None not in stated:
        return float(np.max(np.array(stated)))
    fair = result.points if result.fair is None else result.points[result.fair]
    count, levels = len(np.unique(fair, axis=0)), result.inputs.chart.levels.values()
    if len(levels) == result.inputs.dim and len(np.unique(result.points, axis=0)) == math.prod(
        map(len, levels)
    ):
        return 0.0
    return 1 - (1 - confidence) ** (1 / max(count, 1))


class Intervals:
    """Each method gives the lower and the upper end, along a first axis.

    Where regimes are interleaved the surrogate is their average, and the runs must speak for
    themselves: an interval then also covers that of the fair runs as a plain sample.
    """

    def __init__(
        self, result: Result, output: int, statistics: OutputStatistics, confidence: float
    ) -> None:
        self._known, self._statistics = uncertainty_of(result, output), statistics
        self._unseen, self._reach = unseen(result, confidence), reach_of(confidence)
        values = result.values[:, output]
        self._runs = values[~np.isnan(values)]
        self._sample = values[~np.isnan(values) & (True if result.fair is None else result.fair)]
        self._success = max(1 - failure_probability(result), 1e-300)
        self._rounding = _ROUNDING * float(np.abs(self._runs).max()) * _BOTH

    def mean(self) -> Floats:
        mean = self._statistics.mean
        return (
            mean
            + self._about(lambda y: y - mean, 0, self._statistics.moment_errors[0])
            + self._rounding
        )

    def std(self) -> Floats:
        mean, variance = self._statistics.mean, self._statistics.var
        ends = self._about(lambda y: (y - mean) ** 2, variance, self._statistics.moment_errors[1])
        # A regression is smoother than its model, which has the variance of the misses as well.
        share = self._known.sources["pieces"]
        ends[1] += share * sum(np.mean(table.values**2) for table in self._known.cells.values())
        return np.maximum(np.sqrt(np.maximum(ends, 0)) + self._rounding, 0)

    def sf(self, y: Floats) -> Floats:
        return self._probability(np.less, self._statistics.distribution.sf(y), y)

    def cdf(self, y: Floats) -> Floats:
        return self._probability(np.greater_equal, self._statistics.distribution.cdf(y), y)

    def _probability(self, holds: np.ufunc, values: Floats, y: Floats) -> Floats:
        """What no run has shown may yet happen in an unseen region."""
        ends = np.empty((*y.shape, 2))
        errors = np.broadcast_to(self._statistics.cdf_error(y), y.shape)
        for at in np.ndindex(y.shape):
            event = partial(holds, y[at])
            low, high = self._about(event, float(values[at]), float(errors[at]))
            shown = event(self._runs)
            ends[at] = (
                np.minimum(low, 1 - self._unseen * shown.all()),
                np.maximum(high, self._unseen * (not shown.any())),
            )
        return np.moveaxis(ends.clip(0, 1), -1, 0)

    def _about(
        self, function: Callable[[Floats], Floats], expectation: float, error: float
    ) -> Floats:
        """The ends for the expectation of a function of the output, computed with that error."""
        deviation = self._known.transfers.deviation(function, expectation) / self._success
        ends = expectation + _BOTH * self._reach * np.hypot(deviation, error)
        if self._known.interleaved:
            sample = function(self._sample)
            plain = sample.mean() + _BOTH * self._reach * sample.std() / np.sqrt(len(sample))
            return np.array([min(ends[0], plain[0]), max(ends[1], plain[1])])
        return ends
