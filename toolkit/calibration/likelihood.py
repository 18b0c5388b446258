"""The likelihood of the inputs, given the measurements and a surrogate that may be wrong."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats
from ..result import Result
from ..support.jit import kernel
from .density import FEW, LARGE, log_density, weights_for
from .discrepancy import Discrepancy, shared_patterns
from .draws import sketch
from .forecast import Forecast, forecaster
from .measurements import Measurements

_WILD, _WILD_CHANCE = 8.0, 1e-4  # a stated deviation may be so many times too small
_MOST_RUNS = 150  # those that come nearest to the measurements. The cost grows with their square
_WITHIN_ONE = 0.68  # the share of normal errors within one deviation
_LARGEST_ERROR = 4  # deviations. A run that is further off is a stray
_LIKE_STRAY = 0.3  # the chance that a point is off as the nearest run is, if that is a stray
_NEGLIGIBLE = 1e-2  # of the noise
_PILOT = 256  # particles
_BLOCK = 2**18  # predicted values at a time


@dataclass(frozen=True, eq=False)
class Comparison:
    """Measured less predicted (n, m), on the side of each jump that suits the measurement best.

    All is in units of the noise. `deviations` are the surrogate's, `widened` allows for a wild
    one, and `chances` are the sides'.
    """

    residuals: Floats
    deviations: Floats
    widened: Floats
    chances: Floats

    @classmethod
    def of(cls, forecast: Forecast, measured: Floats, noise: Floats) -> "Comparison":
        found = np.empty((4, *forecast.values.shape[1:]))
        residuals, deviations = (measured - forecast.values) / noise, forecast.deviations / noise
        _choose_sides(residuals, deviations, forecast.odds, found)
        return cls(*found)


class Likelihood:
    """Its logarithm (n,), up to a constant, at points (n, d) of the cube."""

    def __init__(
        self, result: Result, measurements: Measurements, rng: np.random.Generator
    ) -> None:
        self.measurements, self._failure = measurements, result.failure
        self._forecaster, chart = forecaster(result, measurements), result.inputs.chart
        points, values = _nearest_runs(result, measurements)
        self._understated = np.ones(len(measurements.values))
        forecast = self._forecast(points)
        values = np.where(np.isnan(values), forecast.values[0], values)  # in a gap
        runs = Comparison.of(forecast, values, _NEGLIGIBLE * measurements.noise)
        errors = runs.residuals / runs.deviations
        # Between the runs, a surrogate is no better than at them.
        self._understated = np.maximum(np.quantile(np.abs(errors), _WITHIN_ONE, axis=0), 1)
        errors = np.clip(errors / self._understated, -_LARGEST_ERROR, _LARGEST_ERROR)
        strays = np.abs(errors) == _LARGEST_ERROR
        self._misses = strays * runs.residuals * _NEGLIGIBLE * measurements.noise
        self._runs = KDTree(points)
        self.discrepancy = Discrepancy.of(chart, points, errors)
        self.patterns = shared_patterns(chart, points, values, errors)
        self._typical = (
            self._understated * np.median(forecast.deviations[0], axis=0) / measurements.noise
        )
        if len(measurements.values) > FEW:  # which of them count depends on where the posterior is
            pilot = self.compare(sketch(self, chart, 1.0, _PILOT, rng))
            self._typical = np.sqrt(np.mean(pilot.widened**2, axis=0))

    def __call__(self, points: Floats) -> Callable[[float], Floats]:
        """A function of the precision: 1 for the stated noise, and less for more noise."""
        blocks = np.array_split(points, 1 + len(points) * len(self.measurements.values) // _BLOCK)
        forecasts, success = [self._corrected(some) for some in blocks], self._success(points)

        def logarithm(precision: float) -> Floats:
            noise = self.measurements.noise / np.sqrt(precision)
            weights = weights_for(self._typical * np.sqrt(precision), self.patterns)
            with np.errstate(divide="ignore", invalid="ignore"):
                total = np.concatenate(
                    [self._logarithm(each, noise, weights) for each in forecasts]
                )
                return np.nan_to_num(total + np.log(success), nan=-np.inf, neginf=-np.inf)

        return logarithm

    def compare(self, points: Floats) -> Comparison:
        measured = self.measurements
        return Comparison.of(self._corrected(points), measured.values, measured.noise)

    def _forecast(self, points: Floats) -> Forecast:
        forecast = self._forecaster(points)
        least = _NEGLIGIBLE * self.measurements.noise
        return replace(forecast, deviations=self._understated * forecast.deviations.clip(least))

    def _corrected(self, points: Floats) -> Forecast:
        forecast, (means, deviations) = self._forecast(points), self.discrepancy(points)
        forecast.values[0] += means * forecast.deviations[0]
        forecast.deviations[0] *= deviations
        if not self._misses.any():
            return forecast
        misses = self._misses[self._runs.query(points)[1]]
        return forecast.besides(
            forecast.values[0] + misses, abs(misses) / 2, _LIKE_STRAY * (misses != 0)
        )

    def _logarithm(self, forecast: Forecast, noise: Floats, weights: Floats) -> Floats:
        found = Comparison.of(forecast, self.measurements.values, noise)
        # Outputs often share a border, so several wrong sides are as likely as the least likely.
        chance = found.chances.min(axis=1)
        return log_density(found.residuals, found.widened, self.patterns, weights) + np.log(chance)

    def _success(self, points: Floats) -> Floats | float:
        """Something was measured, so the model has a value at the true inputs."""
        if self._failure is None:
            return self._forecaster.presence(points)
        odds, succeeds = self._failure.doubt(points)[1], self._failure(points) == 0
        return np.where(succeeds, 1 - odds, odds) * self._forecaster.presence(points)


def _nearest_runs(result: Result, measurements: Measurements) -> tuple[Floats, Floats]:
    """The points of some runs, and what would be measured in them."""
    values = measurements.in_runs(result.values)
    misfits = np.abs((values - measurements.values) / measurements.noise)
    misfits = np.ma.masked_invalid(misfits).mean(axis=1).filled(np.inf)
    rows = np.argsort(misfits, kind="stable")[: min(np.isfinite(misfits).sum(), _MOST_RUNS)]
    return result.points[rows], values[rows]


@kernel
def _choose_sides(residuals: Floats, deviations: Floats, odds: Floats, found: Floats) -> None:
    """A side's chance is raised by those of the sides that explain the measurement as well."""
    sides, count, size = residuals.shape
    scores, widths = np.empty(sides), np.empty(sides)
    for i in range(count):
        for j in range(size):
            best = 0
            for k in range(sides):
                scores[k], widths[k] = _score(
                    residuals[k, i, j], deviations[k, i, j], odds[k, i, j]
                )
                best = k if scores[k] > scores[best] else best
            total = 0.0
            for k in range(sides):
                total += (
                    1.0
                    if k == best
                    else np.exp(scores[k] - scores[best])
                    if scores[k] > scores[best] - 20
                    else 0.0
                )
            found[0, i, j], found[1, i, j] = residuals[best, i, j], deviations[best, i, j]
            found[2, i, j] = widths[best] * deviations[best, i, j]
            found[3, i, j] = min(odds[best, i, j] * total, 1) * (
                _WILD_CHANCE if widths[best] > 1 else 1
            )


@kernel
def _score(residual: float, deviation: float, odds: float) -> tuple[float, float]:
    """The log-density of one side, and the factor on its deviation: 1, or that of a wild one."""
    if not odds > 0:
        return -np.inf, 1.0
    variance = 1 + (LARGE * deviation) ** 2
    tame = (np.log(odds**2 / variance) - residual**2 / variance) / 2
    if residual**2 < -2 * np.log(_WILD_CHANCE) * variance:
        return tame, 1.0
    variance = 1 + (_WILD * LARGE * deviation) ** 2
    wild = (np.log((_WILD_CHANCE * odds) ** 2 / variance) - residual**2 / variance) / 2
    return (wild, _WILD) if wild > tame else (tame, 1.0)
