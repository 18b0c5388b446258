"""Variables for polynomials other than the inputs' own."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..arrays import Floats, Ints
from .chart import MAX_DEGREE, Chart

_REACH = 3.0  # a function that leaves its range further is extrapolating wildly


class Variables(Protocol):
    """What `Terms` needs of a Chart. Each variable has a mean near 0 and a variance near 1/3."""

    @property
    def dim(self) -> int: ...

    @property
    def recurrence(self) -> Floats: ...

    @property
    def degrees(self) -> Ints:
        """The highest degree in each variable."""

    def __call__(self, points: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Joined:
    """The chart's variables, then further columns in [-1, 1]. `degrees` covers both."""

    chart: Chart
    degrees: Ints

    @property
    def dim(self) -> int:
        return len(self.degrees)

    @cached_property
    def recurrence(self) -> Floats:
        legendre = Chart.uniform(self.dim).recurrence
        return np.concatenate([self.chart.recurrence, legendre[self.chart.dim :]])

    def __call__(self, points: Floats) -> Floats:
        own = self.chart.dim
        return np.column_stack([self.chart(points[:, :own]), points[:, own:]])


@dataclass(frozen=True, eq=False)
class Projected:
    """The chart's variables along the unit columns of `directions` (d, k).

    Sums of several inputs are nearly normal, so their polynomials are Hermite's.
    """

    chart: Chart
    directions: Floats

    @property
    def dim(self) -> int:
        return self.directions.shape[1]

    @cached_property
    def recurrence(self) -> Floats:
        k = np.arange(MAX_DEGREE + 1)
        return np.tile([0 * k, np.sqrt(k / 3)], (self.dim, 1, 1))

    @property
    def degrees(self) -> Ints:
        return np.full(self.dim, MAX_DEGREE)

    def __call__(self, points: Floats) -> Floats:
        return self.chart(points) @ self.directions


@dataclass(frozen=True, eq=False)
class Through:
    """The values of some `functions` of order one, and then the chart's variables."""

    functions: tuple[Callable[[Floats], Floats], ...]
    chart: Chart

    @property
    def dim(self) -> int:
        return len(self.functions) + self.chart.dim

    @cached_property
    def recurrence(self) -> Floats:
        return np.concatenate(
            [Chart.uniform(len(self.functions)).recurrence, self.chart.recurrence]
        )

    @property
    def degrees(self) -> Ints:
        return np.r_[np.full(len(self.functions), MAX_DEGREE), self.chart.degrees]

    def __call__(self, points: Floats) -> Floats:
        values = [np.clip(function(points), -_REACH, _REACH) for function in self.functions]
        return np.column_stack([*values, self.chart(points)])
