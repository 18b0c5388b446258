"""Pieces and borders from runs that already exist."""

from collections.abc import Callable

import numpy as np

from ..approximations.base import Fit
from ..arrays import Bools, Floats, Ints
from ..bases.base import Samples
from ..partitions.base import Partition
from ..polynomials.chart import Chart
from .failure import FailureTracker
from .tracker import Tracker

_REVIEWS = 2  # the second starts from better pieces, and knows the borders
STEPS = _REVIEWS + 1


def fit_scattered(
    samples: Samples,
    rng: np.random.Generator,
    fair: Bools | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Fit:
    """`fair` marks the runs that were not aimed. `advance` is called after each of STEPS steps."""
    fair = np.ones(len(samples.points), dtype=bool) if fair is None else fair
    points, failed = (
        samples.points,
        samples.points[:0] if samples.failed is None else samples.failed,
    )
    failure, tracker = FailureTracker(samples.chart), Tracker(samples.chart, rng)
    failure.update(np.vstack([points, failed]), np.repeat([0, 1], [len(points), len(failed)]), True)
    for _ in range(_REVIEWS):
        tracker.update(points, samples.values, fair, True, failure.partition)
        advance()
    fit = tracker.assess(failure.ground(samples.chart.probes(13, rng)))[0]
    advance()
    return fit


def failure_partition(points: Floats, failed: Ints, chart: Chart) -> Partition:
    tracker = FailureTracker(chart)
    tracker.update(points, failed, thorough=True)
    return tracker.partition
