"""The runs of a field, as every form sees them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Bools, Floats
from ..polynomials.chart import Chart

_NEAREST = 3  # runs that share a probe's probability
_LEAST = 0.1  # of a probe, so that any subset of the runs has a weight


@dataclass(frozen=True, eq=False)
class Sample:
    """Scaled `values` (n, m, k) at `points` (n, d), each standing for a probability `shares`."""

    chart: Chart
    points: Floats
    values: Floats
    shares: Floats

    @classmethod
    def of(cls, chart: Chart, points: Floats, values: Floats, probes: Floats) -> "Sample":
        """Planned runs crowd in the corners and tails, so each counts by the probes near it."""
        ranks = np.arange(min(_NEAREST, len(points))) + 1
        nearest = KDTree(chart(points)).query(chart(probes), ranks)[1]
        counts = np.bincount(nearest.ravel(), minlength=len(points)).astype(float)
        return cls(chart, points, values, counts + _LEAST)

    def __len__(self) -> int:
        return len(self.points)

    def among(self, runs: Bools) -> "Sample":
        return Sample(self.chart, self.points[runs], self.values[runs], self.shares[runs])

    def average(self, residuals: Floats) -> Floats:
        """(k,): the mean size of residuals (n, m, k) over the inputs and the nodes."""
        return np.average([np.abs(run).mean(axis=0) for run in residuals], 0, self.shares)
