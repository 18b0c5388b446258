"""A forecast, corrected by how it fares at the runs."""

from dataclasses import replace
from typing import final

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Floats, Ints
from jumpset.fitting.result import Result

from .discrepancy import Discrepancy, shared_patterns
from .forecast import Forecast, Forecaster
from .measurements import Measurements
from .sides import Comparison

_MOST_RUNS = 150  # those that come nearest to the measurements. The cost grows with their square
_PROBES = 16, 256  # the fewest and the most points at which the stated deviations are to hold
_WITHIN_ONE = 0.68  # the share of normal errors within one deviation
_LARGEST_ERROR = 4  # deviations. A run that is further off is an outlier
_LIKE_OUTLIER = 0.3  # the chance that a point is off as the nearest run is, if that is an outlier
_NEGLIGIBLE = 1e-2  # of the noise


@final
class Corrected(Forecaster):
    """`typical` (m,) holds the deviations at the runs, and `patterns` what the errors share."""

    def __init__(self, plain: Forecaster, result: Result, measurements: Measurements) -> None:
        self._plain, self._least = plain, _NEGLIGIBLE * measurements.noise
        values = measurements.in_runs(result.values)
        rows, chart = _nearest(values, measurements), result.inputs.chart
        points = result.points[rows]
        forecast = self._floored(points)
        values = np.where(np.isnan(values[rows]), forecast.values[0], values[rows])  # in a gap
        runs = Comparison.of(forecast, values, self._least)
        errors = runs.residuals / runs.deviations
        # Between the runs, a surrogate is no better than at them.
        self._understated = np.maximum(np.quantile(np.abs(errors), _WITHIN_ONE, axis=0), 1)
        errors = np.clip(errors / self._understated, -_LARGEST_ERROR, _LARGEST_ERROR)
        self._misses = (np.abs(errors) == _LARGEST_ERROR) * runs.residuals * self._least
        self._runs = KDTree(points)
        self.typical = self._understated * np.median(forecast.deviations[0], axis=0)
        self.patterns = shared_patterns(chart, points, values, errors)
        self.discrepancy = Discrepancy.of(chart, points, errors, self._probes(result))

    def __call__(self, points: Floats) -> Forecast:
        forecast, (means, deviations) = self._floored(points), self.discrepancy(points)
        forecast.deviations[:] *= self._understated
        forecast.values[0] += means * forecast.deviations[0]
        forecast.deviations[0] *= deviations
        if not self._misses.any():
            return forecast
        misses = self._misses[self._runs.query(points)[1]]
        odds = _LIKE_OUTLIER * (misses != 0)
        return forecast.besides(forecast.values[0] + misses, np.abs(misses) / 2, odds)

    def presence(self, points: Floats) -> Floats | float:
        return self._plain.presence(points)

    def _floored(self, points: Floats) -> Forecast:
        forecast = self._plain(points)
        return replace(forecast, deviations=np.maximum(forecast.deviations, self._least))

    def _probes(self, result: Result) -> Floats:
        """A sample of the inputs among the chosen runs. Elsewhere the others would seem missing."""
        probes = result.inputs.chart.probes(11)
        further = self._runs.query(probes)[0] - KDTree(result.points).query(probes)[0]
        return probes[np.argsort(further, kind="stable")[: np.clip(np.sum(further <= 0), *_PROBES)]]


def _nearest(values: Floats, measurements: Measurements) -> Ints:
    """The rows of the runs whose `values` (n, m) are most like those measured."""
    misfits = np.abs((values - measurements.values) / measurements.noise)
    misfits = np.ma.masked_invalid(misfits).mean(axis=1).filled(np.inf)
    return np.argsort(misfits, kind="stable")[: min(np.isfinite(misfits).sum(), _MOST_RUNS)]
