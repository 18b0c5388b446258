"""What every basis does."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from jumpset.arrays import Floats, sobol_points
from jumpset.partitions.base import Partition
from jumpset.polynomials.chart import Chart
from jumpset.regression.base import Regressor
from jumpset.results.approximation import Fit


@dataclass(frozen=True, eq=False)
class Samples:
    """The successful runs of one output: points (n, d) in the cube, and unscaled values (n,).

    `failed` holds the points at which the model failed, if any.
    """

    points: Floats
    values: Floats
    chart: Chart
    failed: Floats | None = None

    def probes(self, log2_count: int) -> Floats:
        """Points spread evenly over the cube, less those whose nearest run failed."""
        probes = sobol_points(self.chart.dim, log2_count)
        if self.failed is None or not len(self.failed):
            return probes
        nearest = KDTree(np.vstack([self.points, self.failed])).query(probes)[1]
        probes = probes[nearest < len(self.points)]
        return probes if len(probes) else self.points


def relative(error: float, values: Floats) -> float:
    """A mean absolute error as a share of the size of evenly spread values, and at most 1."""
    return float(error / max(np.abs(values).mean(), error)) if error else 0.0


class Basis(ABC):
    """Fits functions that conform to a partition."""

    @abstractmethod
    def fit(self, samples: Samples, partition: Partition, regressor: Regressor) -> Fit:
        """The approximation of the samples, and its estimated error."""

    def check(self, dim: int) -> None:  # noqa: B027
        """Raise ValueError, before any run, if this basis cannot serve `dim` inputs."""
