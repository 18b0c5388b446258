"""The likelihood of the inputs, given the measurements and a surrogate that may be wrong."""

from collections.abc import Callable

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.fitting.result import Result

from .correction import Corrected
from .density import FEW, log_density, weights_for
from .draws import sketch
from .forecast import Forecast, forecaster
from .measurements import Measurements
from .sides import Comparison

_PILOT = 256  # particles
_BLOCK = 2**18  # predicted values at a time


class Likelihood:
    """Its logarithm (n,), up to a constant, at points (n, d) of the cube."""

    def __init__(
        self, result: Result, measurements: Measurements, rng: np.random.Generator
    ) -> None:
        self.measurements, self._failure = measurements, result.failure
        self._forecaster = Corrected(forecaster(result, measurements), result, measurements)
        self.patterns, self.discrepancy = self._forecaster.patterns, self._forecaster.discrepancy
        self._typical = self._forecaster.typical / measurements.noise
        if len(measurements.values) > FEW:  # how much each counts depends on where the posterior is
            pilot = self.compare(sketch(self, result.inputs.chart, 1.0, _PILOT, rng))
            self._typical = np.sqrt(np.mean(pilot.widened**2, axis=0))

    def __call__(self, points: Floats) -> Callable[[float], Floats]:
        """A function of the precision: 1 for the stated noise, and less for more noise."""
        blocks = np.array_split(points, 1 + len(points) * len(self.measurements.values) // _BLOCK)
        forecasts, success = [self._forecaster(some) for some in blocks], self._success(points)

        def logarithm(precision: float) -> Floats:
            with np.errstate(divide="ignore", invalid="ignore"):
                total = np.concatenate([self._logarithm(each, precision) for each in forecasts])
                return np.nan_to_num(total + np.log(success), nan=-np.inf, neginf=-np.inf)

        return logarithm

    def compare(self, points: Floats) -> Comparison:
        measured = self.measurements
        return Comparison.of(self._forecaster(points), measured.values, measured.noise)

    def _logarithm(self, forecast: Forecast, precision: float) -> Floats:
        measured, sharpness = self.measurements, np.sqrt(precision)
        found = Comparison.of(forecast, measured.values, measured.noise / sharpness)
        weights = weights_for(sharpness * self._typical, self.patterns)
        # Outputs often share a border, so several wrong sides are as likely as the least likely.
        chance = found.chances.min(axis=1)
        return log_density(found.residuals, found.widened, self.patterns, weights) + np.log(chance)

    def _success(self, points: Floats) -> Floats | float:
        """Something was measured, so the model has a value at the true inputs."""
        if self._failure is None:
            return self._forecaster.presence(points)
        odds, succeeds = self._failure.doubt(points)[1], self._failure(points) == 0
        return np.where(succeeds, 1 - odds, odds) * self._forecaster.presence(points)
