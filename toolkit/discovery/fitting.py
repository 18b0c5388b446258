"""Pieces and borders from runs that already exist."""

import numpy as np

from ..approximations.base import Fit
from ..arrays import Floats, Ints, sobol_points
from ..bases.base import Samples
from ..partitions.base import Partition
from ..polynomials.chart import Chart
from .failure import FailureTracker
from .tracker import Tracker


def fit_scattered(samples: Samples, rng: np.random.Generator) -> Fit:
    count, dim = samples.points.shape
    tracker = Tracker(samples.chart, rng)
    for _ in range(2):  # a second review starts from better pieces than the first
        tracker.update(samples.points, samples.values, np.ones(count, dtype=bool), thorough=True)
    return tracker.assess(sobol_points(dim, 13, rng), 2.0**-13)[0]


def failure_partition(points: Floats, failed: Ints, chart: Chart) -> Partition:
    tracker = FailureTracker(chart)
    tracker.update(points, failed, thorough=True)
    return tracker.partition
