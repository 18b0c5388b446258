"""The statistics of one output of a study."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..approximations.piecewise import Piecewise
from ..arrays import Floats, sobol_points
from ..partitions.base import Partition
from ..polynomials.expansion import Expansion
from ..result import FAILED, Result
from ..scaling import Scale
from .cubature import Integrals, integrate
from .distribution import Distribution
from .integrand import Integrand
from .sample import sampled_distribution
from .sobol import SobolIndices, sobol_indices

_FINEST, _COARSEST = 1e-9, 1e-6  # limits on the tolerance of integration


class OutputStatistics:
    """Statistics given that the model succeeds. Each is computed once, and kept in little space."""

    def __init__(self, result: Result, output: int) -> None:
        self._result, self._output = result, output
        self._fit = result.fits[output]

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def var(self) -> float:
        return self._moments[1]

    @cached_property
    def distribution(self) -> Distribution:
        strata = None if self._exact_moments else self._integrals.strata
        return sampled_distribution(self._integrand, strata, self._runs)

    @cached_property
    def sobol(self) -> SobolIndices:
        """The indices of the uncertain inputs."""
        dim = self._result.inputs.dim
        if not self._result.inputs.chart.independent:
            return SobolIndices.undefined(dim, "the inputs are correlated, so use shapley()")
        if self._failure is not None:
            return SobolIndices.undefined(dim, "given success, the inputs are not independent")
        if self.var == 0:
            return SobolIndices.undefined(dim, "the output is constant")
        return sobol_indices(self._integrand)

    @cached_property
    def _failure(self) -> Partition | None:
        """None also if the failures form no region, and so leave the inputs as they are."""
        failure = self._result.failure
        return failure if failure and failure(self._result.points).any() else None

    @property
    def _runs(self) -> Floats:
        values = self._result.values[:, self._output]
        return values[~np.isnan(values)]

    @cached_property
    def _integrand(self) -> Integrand:
        inputs, scale = self._result.inputs, Scale.of(self._runs)
        # Far below the surrogate's own error, further digits only cost time.
        tolerance = np.clip(np.nan_to_num(self._fit.error / 100), _FINEST, _COARSEST)
        integrand = Integrand(
            self._fit.approximation, scale, inputs.chart.warped, tolerance, self._failure
        )
        # Moments about a typical value do not cancel, however rare the others are.
        points = sobol_points(inputs.dim, 8)
        typical = self._fit.approximation(points)[integrand.cell(points) != FAILED]
        centre = float(np.median(typical if len(typical) else self._runs))
        return replace(integrand, scale=replace(scale, centre=centre))

    @cached_property
    def _integrals(self) -> Integrals:
        return integrate(self._integrand)

    @cached_property
    def _exact_moments(self) -> tuple[float, float] | None:
        plain = self._failure is None and self._result.inputs.chart.independent
        return self._fit.approximation.moments() if plain else None

    @cached_property
    def _moments(self) -> tuple[float, float]:
        scale = self._integrand.scale
        if scale.is_constant:
            return float(np.median(self._runs)), 0.0
        if self._exact_moments:
            return self._exact_moments
        mean, variance = self._integrals.mean, self._integrals.variance
        return scale.centre + scale.spread * mean, scale.spread * variance * scale.spread


def failure_probability(result: Result) -> float:
    """The probability of the region in which the model fails, and of stray failures elsewhere."""
    if result.failure is None:
        return 0.0
    chart = result.inputs.chart
    pieces = Expansion.constant(chart, 0), Expansion.constant(chart, 1)
    indicator = Piecewise(result.failure, pieces, np.arange(2))
    region = float(integrate(Integrand(indicator, Scale(0, 1, 0), chart.warped, _FINEST)).mean)
    failed = np.isnan(result.values[result.failure(result.points) == 0]).any(axis=1)
    return region + (1 - region) * int(failed.sum()) / max(len(failed), 1)
