"""Sums of Matérn functions, for what polynomials resolve slowly."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Floats
from ..jit import in_parallel, kernel
from .chart import Chart

_ENTRIES = 50_000  # of a matrix that stays in cache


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
class Radials:
    """Matérn functions of smoothness `order` + 1/2 about `centres` (p, d), of `widths` (p,).

    Centres and distances are in the chart's variables times `metric` (d, d).
    """

    chart: Chart | OneHot
    metric: Floats
    centres: Floats
    widths: Floats
    order: int

    def __call__(self, points: Floats) -> Floats:
        """The design matrix (n, p)."""
        return self.at(self.chart(points) @ self.metric)

    def at(self, variables: Floats) -> Floats:
        distances = cdist(variables, self.centres)
        distances /= -self.widths
        values = np.exp(distances)
        _times_polynomial(values.ravel(), distances.ravel(), self.order)
        return values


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


@kernel
def _times_polynomial(values: Floats, negated: Floats, order: int) -> None:
    factors = np.ones(order + 1)
    for k in range(order):
        factors[k + 1] = factors[k] * -2 * (order - k) / ((2 * order - k) * (k + 1))
    for i in range(len(values)):
        total = 0.0
        for k in range(order, -1, -1):
            total = total * negated[i] + factors[k]
        values[i] *= total
