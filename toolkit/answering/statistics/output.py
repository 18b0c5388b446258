"""The statistics of one output of a study."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.names import warn_caller
from jumpset.core.scaling import Scale
from jumpset.core.warning import AccuracyWarning
from jumpset.fitting.partitions.base import Partition
from jumpset.fitting.result import FAILED, Result

from .cubature import Integrals, integrate
from .failure import region_probability
from .integrand import Integrand
from .joined import JoinedDistribution
from .rows import RowDistribution, sampling_errors, shapley_over_rows
from .sample import Bulk
from .shapley import shapley_effects
from .sobol import SobolIndices, sobol_indices
from .tails.ladder import TailSample, lower_tail

_FINEST, _COARSEST = 1e-9, 1e-6  # limits on the tolerance of integration
# Each doubling of a fit's error beyond this halves the points of its statistics. Their own error,
# which the intervals include, stays a small part of the fit's.
_ROUGH, _MOST_THINNING = 5e-4, 4
_NEGLIGIBLE = 1e-3  # a failure region that changes the indices less than their own error does
_DOUBTFUL = 0.01  # the standard error of a tail at which it may well be 2% off
# Each end of a range that n rows span is off by about 1/n of it. For an output that is linear in
# it, these times 1/n are the errors of the mean in deviations, of the variance, and of the cdf.
_END_ERRORS = np.array([2.5, 5, 1.5])


class OutputStatistics:
    """Statistics given that the model succeeds. Each is computed once, and kept in little space."""

    def __init__(self, result: Result, output: int, thinning: int = 0) -> None:
        """Sums take 2**`thinning` times fewer points than usual, at least."""
        self._result, self._output, self._least_thinning = result, output, thinning
        self._fit = result.fits[output]

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def var(self) -> float:
        return self._moments[1]

    @property
    def moment_errors(self) -> tuple[float, float]:
        """The standard errors that the inputs and integration add to the mean and the variance."""
        if self._rows is not None:
            return sampling_errors(self._at_rows)
        scale, errors = self._integrand.scale, self._end_errors[:2] * [self.var**0.5, self.var]
        if not (scale.is_constant or self._exact_moments):
            own = self._integrals.mean_error, self._integrals.variance_error * scale.spread
            errors = np.hypot(errors, scale.spread * np.array(own))
        return float(errors[0]), float(errors[1])

    def cdf_error(self, y: Floats) -> Floats:
        """The standard error that sampling adds to `cdf` and `sf` at y."""
        if isinstance(self.distribution, RowDistribution):
            return self.distribution.error(y)
        own = self.distribution.error(y, np.interp(y, *self._bulk.errors))
        return np.hypot(own, self._end_errors[2])

    @cached_property
    def distribution(self) -> JoinedDistribution | RowDistribution:
        if self._rows is not None:
            return RowDistribution.of(self._at_rows, self._rows)
        return JoinedDistribution(self._bulk.distribution, self._tail)

    @cached_property
    def sobol(self) -> SobolIndices:
        """The indices of the uncertain inputs."""
        reason = self._why_no_shares
        if not (reason or self._result.inputs.chart.independent):
            kind = "correlated" if self._rows is None else "rows, which may be dependent"
            reason = f"the inputs are {kind}, so use shapley()"
        if reason:
            return SobolIndices.undefined(self._result.inputs.dim, reason)
        return sobol_indices(replace(self._integrand, failure=None))

    @cached_property
    def shapley(self) -> Floats:
        """The effects of the uncertain inputs, or NaN."""
        chart = self._result.inputs.chart
        if self._rows is not None and self.var > 0:  # the rows that succeed are a Sample too
            effects = shapley_over_rows(self._integrand, replace(chart, rows=self._rows)).clip(0)
            return effects / effects.sum()
        if self._why_no_shares:
            return np.full(chart.dim, np.nan)
        return shapley_effects(replace(self._integrand, failure=None), chart.factor)

    @cached_property
    def _why_no_shares(self) -> str:
        """Why the variance cannot be shared out among the inputs, if it cannot."""
        chart = self._result.inputs.chart
        if self._failure is not None and region_probability(self._failure, chart) > _NEGLIGIBLE:
            return "given success, the inputs are not independent"
        return "the output is constant" if self.var == 0 else ""

    @cached_property
    def _rows(self) -> Floats | None:
        """Those of a Sample at which the model succeeds."""
        rows = self._result.inputs.chart.rows
        if rows is None or self._failure is None:
            return rows
        if not (succeeds := self._failure(rows) == 0).any():
            raise ValueError("the model fails at every row of the Sample, so it has no statistics")
        return rows[succeeds]

    @cached_property
    def _at_rows(self) -> Floats:
        assert self._rows is not None
        if Scale.of(self._runs).is_constant:
            return np.full(len(self._rows), np.median(self._runs))
        return self._fit.approximation(self._rows)

    @property
    def _end_errors(self) -> Floats:
        return _END_ERRORS / len(self._result.points) * bool(self._result.inputs.spans)

    @cached_property
    def _bulk(self) -> Bulk:
        integrals = None if self._exact_moments else self._integrals
        succeeded = ~np.isnan(self._result.values[:, self._output])
        return Bulk.of(self._integrand, integrals, self._result.points[succeeded], self._runs)

    def _tail(self, sign: int, edge: float) -> TailSample:
        def signed(points: Floats) -> Floats:
            values = sign * self._bulk.snapped(self._fit.approximation(points))
            return np.where(self._failure(points), np.nan, values) if self._failure else values

        if self._integrand.scale.is_constant:
            return TailSample(np.empty(0), np.empty(0), 0.0)
        seeds = np.vstack([self._result.points, self._bulk.extremes])
        tail = lower_tail(signed, edge, seeds, self._fit.approximation.region(seeds))
        if tail.error > _DOUBTFUL:
            warn_caller(
                f"the {'lower' if sign > 0 else 'upper'} tail of "
                f"{self._result.outputs[self._output]!r} is hard to sample: its far probabilities "
                f"may differ from the surrogate's own by {2 * tail.error:.0%}",
                AccuracyWarning,
            )
        return replace(tail, weights=tail.weights / self._bulk.success)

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
        chart, scale = self._result.inputs.chart, Scale.of(self._runs)
        # Far below the surrogate's own error, further digits only cost time.
        tolerance = np.clip(np.nan_to_num(self._fit.error / 100), _FINEST, _COARSEST)
        integrand = Integrand(
            self._fit.approximation, scale, chart.warped, tolerance, self._failure, chart.levels
        )
        # Moments about a typical value do not cancel, however rare the others are.
        points = chart.probes(8)
        typical = self._fit.approximation(points)[integrand.cell(points) != FAILED]
        centre = float(np.median(typical if len(typical) else self._runs))
        thinning = max(self._thinning, self._least_thinning)
        return replace(integrand, scale=replace(scale, centre=centre), thinning=thinning)

    @property
    def _thinning(self) -> int:
        known = self._fit.uncertainty
        if known is None or known.threshold is not None or not self._fit.error > _ROUGH:
            return 0
        return int(min(np.log2(self._fit.error / _ROUGH), _MOST_THINNING))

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
        if self._rows is not None:
            return float(self._at_rows.mean()), float(self._at_rows.var())
        if self._exact_moments:
            return self._exact_moments
        mean, variance = self._integrals.mean, self._integrals.variance
        return scale.centre + scale.spread * mean, scale.spread * variance * scale.spread
