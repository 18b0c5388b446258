"""Runs beside what was predicted for them."""

from dataclasses import dataclass

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.finding.fields.approximation import field_of
from jumpset.fitting.result import Result

REACH = 2  # deviations within which a run counts as covered
_ROUNDING = 1e-12  # of an output's size: a miss that no error bar has to cover


@dataclass(frozen=True, eq=False)
class Comparison:
    """Arrays (n, m, k): n runs of k outputs at m points, where m is 1 unless they are a field.

    `actual` is NaN where a run failed, and `predicted` where it was expected to. The figures are
    over the runs that are `counted` (n,), at the values that both have.
    """

    actual: Floats
    predicted: Floats
    std: Floats
    counted: Bools

    @classmethod
    def of(cls, result: Result, points: Floats, values: Floats) -> "Comparison":
        """For runs at points (n, d) of the cube, with values as a Result holds them."""
        actual = values.reshape(len(points), -1, len(result.outputs))
        if (field := field_of(result)) and field.gaps:
            actual = np.where(np.isin(actual, field.gaps.fills), np.nan, actual)
        predicted, std = np.full((2, *actual.shape), np.nan)
        good = np.ones(len(points), dtype=bool)
        succeeds = good if result.failure is None else result.failure(points) == 0
        if succeeds.any():
            predicted[succeeds], std[succeeds] = _predictions(result, points[succeeds])
        return cls(actual, predicted, std, good)

    @property
    def error(self) -> Floats:
        """(k,): the mean miss over the mean size."""
        missed, size = self._mean(self._misses), self._mean(np.abs(self.actual))
        return missed / np.maximum(np.where(size == 0, missed, size), 1e-300)

    @property
    def coverage(self) -> Floats:
        """(k,): the share of the values that lie within their error bars."""
        reach = REACH * self.std + _ROUNDING * self._mean(np.abs(self.actual))
        return self._mean(np.where(np.isnan(reach), np.nan, self._misses <= reach))

    @property
    def misjudged(self) -> Bools:
        """(n,): the runs that failed and were not expected to, or the reverse."""
        failed, expected = (np.isnan(y).all(axis=(1, 2)) for y in (self.actual, self.predicted))
        return np.asarray(failed != expected)

    @property
    def _misses(self) -> Floats:
        return np.abs(self.predicted - self.actual)

    def _mean(self, values: Floats) -> Floats:
        both = ~np.isnan(self._misses) & self.counted[:, None, None]
        with np.errstate(invalid="ignore"):
            return np.sum(values, axis=(0, 1), where=both) / both.sum(axis=(0, 1))


def _predictions(result: Result, points: Floats) -> tuple[Floats, Floats]:
    if field := field_of(result):
        return field(points), field.deviation(points)
    values = np.column_stack([fit.approximation(points) for fit in result.fits])
    std = np.full_like(values, np.nan)
    for k, fit in enumerate(result.fits):
        if fit.uncertainty:
            std[:, k] = fit.uncertainty.deviation(fit.approximation, points)
    return values[:, None], std[:, None]
