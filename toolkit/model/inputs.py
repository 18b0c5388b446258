"""The map between physical units and the cube."""

from collections.abc import Mapping
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from jumpset.arrays import Floats
from jumpset.polynomials.chart import Chart

RUN_TAIL = 1e-5  # no run goes further than this probability into an unbounded tail


class Inputs:
    """Each uncertain input x is the cube's coordinate 2 cdf(x) - 1. Fixed inputs have none."""

    def __init__(self, inputs: Mapping[str, Any]) -> None:
        self.names = tuple(inputs)
        self._given = list(inputs.values())
        self.uncertain = [j for j, given in enumerate(self._given) if not isinstance(given, Real)]
        self.dim = len(self.uncertain)

    @cached_property
    def chart(self) -> Chart:
        return Chart.of([self._given[j] for j in self.uncertain])

    def runnable(self, points: Floats) -> Floats:
        """The points (n, dim), drawn back from the infinite ends of unbounded inputs."""
        bounded = np.isfinite([self._given[j].support() for j in self.uncertain])
        reach = np.where(bounded, 1, 1 - 2 * RUN_TAIL)
        return np.clip(points, -reach[:, 0], reach[:, 1])

    def to_physical(self, points: Floats) -> Floats:
        """From the cube (n, dim) to physical units (n, len(names))."""
        columns = iter((points.T + 1) / 2)
        return np.column_stack(
            [
                given.ppf(next(columns)) if j in self.uncertain else np.full(len(points), given)
                for j, given in enumerate(self._given)
            ]
        )

    def to_cube(self, x: Floats) -> Floats:
        """From physical units (n, len(names)) to the cube (n, dim)."""
        return np.column_stack([2 * self._given[j].cdf(x[:, j]) - 1 for j in self.uncertain])
