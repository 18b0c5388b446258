"""Sums of Matérn functions, for what polynomials resolve slowly."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from ..arrays import Floats
from ..jit import in_parallel
from .chart import Chart
from .matern import matern

_ENTRIES = 50_000  # of a matrix that stays in cache
_STEEPEST = 30  # an exponent, far beyond any that runs support, whose square is still finite


@dataclass(frozen=True, eq=False)
class OneHot:
    """The chart's variables, then 0 or 1 for each level of some `axes`, which may have no order."""

    chart: Chart
    axes: tuple[int, ...]

    @property
    def dim(self) -> int:
        return self.chart.dim + sum(len(self.chart.levels[axis]) for axis in self.axes)

    def __call__(self, points: Floats) -> Floats:
        levels = self.chart.levels
        flags = (np.eye(len(levels[j]))[levels[j].at(points[:, j])] for j in self.axes)
        return np.hstack([self.chart(points), *flags])


@dataclass(frozen=True, eq=False)
class Bent:
    """Each variable v of `chart` as (exp(rate v) - 1) / rate, to straighten a power of it."""

    chart: Chart | OneHot
    rates: Floats

    @property
    def dim(self) -> int:
        return self.chart.dim

    def __call__(self, points: Floats) -> Floats:
        return bent(self.chart(points), self.rates)


def bent(variables: Floats, rates: Floats | float) -> Floats:
    return variables * exprel(np.minimum(rates * variables, _STEEPEST))


@dataclass(frozen=True, eq=False)
class Radials:
    """Matérn functions of smoothness `order` + 1/2 about `centres` (p, k), of equal `widths` (p,).

    Centres and distances are in the chart's variables times `metric` (d, k).
    """

    chart: Chart | OneHot | Bent
    metric: Floats
    centres: Floats
    widths: Floats
    order: int

    def __call__(self, points: Floats) -> Floats:
        """The design matrix (n, p)."""
        return self.at(self.chart(points) @ self.metric)

    def at(self, variables: Floats) -> Floats:
        return matern(variables / self.widths[0], self.centres / self.widths[0], self.order)[0]


@dataclass(frozen=True, eq=False)
class RadialSum:
    """`offset` plus the sum of `radials` weighted by `coefficients` (p,)."""

    radials: Radials
    coefficients: Floats
    offset: float

    def __call__(self, points: Floats) -> Floats:
        return self.at(self.radials.chart(points) @ self.radials.metric)

    def at(self, variables: Floats) -> Floats:
        values, block = np.empty(len(variables)), 1 + _ENTRIES // len(self.coefficients)

        def work(start: int, stop: int) -> None:
            for first in range(start, stop, block):
                rows = slice(first, min(first + block, stop))
                values[rows] = self.radials.at(variables[rows]) @ self.coefficients

        in_parallel(work, len(variables), grain=20 * block)
        return values + self.offset


@dataclass(frozen=True, eq=False)
class Kriged:
    """The mean of a Gaussian process: its `parts` plus a plane of `slopes`, bent at `rate`.

    All are in the same variables.
    """

    parts: tuple[RadialSum, ...]
    slopes: Floats
    rate: float

    def __call__(self, points: Floats) -> Floats:
        variables = self.parts[0].radials.chart(points)
        total = sum(part.at(variables @ part.radials.metric) for part in self.parts)
        return bent(total + variables @ self.slopes, self.rate)
