"""What every basis does."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Floats, sobol_points
from jumpset.core.polynomials.chart import Chart
from jumpset.core.scaling import Scale

from ..approximations.fit import Fit
from ..approximations.piecewise import Piecewise
from ..partitions.base import Partition
from ..partitions.misplacement import misplacement
from ..regression.base import Regressor

_FOLDS = 7  # a prime, so that a fold is seldom a line of a grid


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


class Basis:
    """Fits functions that conform to a partition. A new one needs only `design`."""

    def design(self, points: Floats) -> Floats:
        """The basis functions (n, p) at points (n, d) of the cube, to be fitted on each region."""
        raise NotImplementedError(f"{type(self).__name__} must define design(points)")

    def fit(self, samples: Samples, partition: Partition, regressor: Regressor) -> Fit:
        """The approximation of the samples, and its estimated error."""
        scale, labels = Scale.of(samples.values), partition(samples.points)
        design, values = self.design(samples.points), scale.apply(samples.values)
        pieces, misses = [], np.empty(len(values))
        for region in range(partition.n_regions):
            rows = np.flatnonzero(labels == region)
            misses[rows] = _held_out(design[rows], values[rows], regressor)
            rows = rows if len(rows) else np.arange(len(values))
            weights = regressor.solve(design[rows], values[rows])
            pieces.append(UserExpansion(self.design, weights, scale))
        fitted = Piecewise(partition, tuple(pieces), np.arange(len(pieces)))
        probes = samples.probes(12)
        error = scale.spread * misses[KDTree(samples.points).query(probes)[1]].mean()
        error += misplacement(partition, fitted.on, samples.chart.dim)
        return Fit(fitted, relative(error, fitted(probes)))

    def check(self, dim: int) -> None:
        """Raise ValueError, before any run, if this basis cannot serve `dim` inputs."""
        if type(self).fit is Basis.fit:
            shape = np.shape(self.design(np.zeros((2, dim))))
            if len(shape) != 2 or shape[0] != 2:
                raise ValueError(f"design must return shape (n, p) for n points, not {shape} for 2")


@dataclass(frozen=True, eq=False)
class UserExpansion:
    """A combination of a user's own basis functions, in the output's units."""

    design: Callable[[Floats], Floats]
    weights: Floats
    scale: Scale

    def __call__(self, points: Floats) -> Floats:
        return self.scale.centre + self.scale.spread * (self.design(points) @ self.weights)


def _held_out(design: Floats, values: Floats, regressor: Regressor) -> Floats:
    """How far each value is from a fit without it. A lone run could be anywhere in the range."""
    if len(values) < 2:
        return np.ones(len(values))
    folds, misses = np.arange(len(values)) % _FOLDS, np.empty(len(values))
    for fold in np.unique(folds):
        held = folds == fold
        weights = regressor.solve(design[~held], values[~held])
        misses[held] = np.abs(design[held] @ weights - values[held])
    return misses
