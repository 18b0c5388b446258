"""Pieces and borders from runs that already exist."""

import numpy as np

from jumpset.arrays import Floats, Ints, sobol_points
from jumpset.bases.base import Samples
from jumpset.discovery.failure import FailureTracker
from jumpset.discovery.tracker import MAX_RUNS, Tracker
from jumpset.partitions.base import Partition
from jumpset.polynomials.chart import Chart
from jumpset.results.approximation import Fit


def fit_scattered(samples: Samples, rng: np.random.Generator) -> Fit:
    count, dim = samples.points.shape
    if not dim + 2 <= count <= MAX_RUNS:
        raise ValueError(
            f"a fit in {dim} inputs takes from {dim + 2} to {MAX_RUNS} distinct successful runs, "
            f"not {count}"
        )
    tracker = Tracker(samples.chart, rng)
    for _ in range(2):  # a second review starts from better pieces than the first
        tracker.update(samples.points, samples.values, np.ones(count, dtype=bool), thorough=True)
    return tracker.assess(sobol_points(dim, 13, rng), 2.0**-13)[0]


def failure_partition(points: Floats, failed: Ints, chart: Chart) -> Partition:
    tracker = FailureTracker(chart)
    tracker.update(points, failed, thorough=True)
    return tracker.partition
