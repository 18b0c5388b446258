"""Pieces and borders from runs that already exist."""

from collections.abc import Callable

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.polynomials.chart import Chart
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.bases.base import Samples
from jumpset.fitting.partitions.base import Partition

from .failure import FailureTracker
from .runs import ROUGH
from .tracker import Tracker

STEPS = 4  # two searches for the structure, taking in the other runs, and the last fit
_SEARCHED = 16_000  # runs times inputs. A search among more takes minutes, and finds little more
_QUICK = 250  # runs, up to which any search is cheap enough to repeat


def fit_scattered(
    samples: Samples,
    rng: np.random.Generator,
    fair: Bools | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Fit:
    """`fair` marks the runs that were not aimed. `advance` is called after each of STEPS steps."""
    points, values, chart = samples.points, samples.values, samples.chart.capped(samples.points)
    fair = np.ones(len(points), dtype=bool) if fair is None else fair
    failed = points[:0] if samples.failed is None else samples.failed
    failure, tracker = FailureTracker(samples.chart), Tracker(chart, rng)
    failure.update(np.vstack([points, failed]), np.repeat([0, 1], [len(points), len(failed)]), True)
    if (searched := _SEARCHED // chart.dim) < len(points):
        order = rng.permutation(len(points))
        points, values, fair = points[order], values[order], fair[order]
    some = points[:searched], values[:searched], fair[:searched]
    tracker.update(*some, True, failure.partition)
    advance()
    # A second search starts from known borders, which gains digits only between accurate pieces.
    sharp = tracker.account.jump_set.borders and tracker.account.misses.mean() < ROUGH
    if sharp or len(points) <= _QUICK:
        tracker.update(*some, True, failure.partition)
    advance()
    if searched < len(points):
        tracker.update(points, values, fair, False, failure.partition)
    advance()
    fit = tracker.assess(failure.domain(chart.probes(13, rng)))[0]
    advance()
    return fit


def failure_partition(points: Floats, failed: Ints, chart: Chart) -> Partition:
    tracker = FailureTracker(chart)
    tracker.update(points, failed, thorough=True)
    return tracker.partition
