"""The border between runs that succeed and runs that fail."""

from collections.abc import Iterator

import numpy as np

from jumpset.arrays import Floats, Ints
from jumpset.discovery.frontier import Frontier
from jumpset.discovery.leads import Leads
from jumpset.discovery.patches import Runs
from jumpset.discovery.pieces import Limits
from jumpset.discovery.survey import shells
from jumpset.partitions.base import Partition
from jumpset.partitions.crossings import Crossings
from jumpset.polynomials.chart import Chart


class FailureTracker:
    """Like a Tracker, but each run's side is known: 1 if it failed."""

    def __init__(self, chart: Chart) -> None:
        self._chart, self._frontier = chart, Frontier.empty()

    def update(self, points: Floats, failed: Ints, thorough: bool) -> None:
        fair = np.ones(len(points), dtype=bool)
        self._runs = Runs(points, failed.astype(float), fair, Limits(self._chart, 0))
        self._frontier = self._frontier.updated(self._runs, failed, thorough)

    @property
    def partition(self) -> Partition:
        return self._frontier.partition

    def leads(self, probes: Floats) -> Iterator[Leads]:
        """Their errors are the probability of mistaking failure for success or the reverse."""
        for border in self._frontier.borders:
            crossings = Crossings.of(self.partition, probes)
            for shell in shells(border, crossings, self._runs, probes, 1 / len(probes)):
                if shell.volumes.any():
                    yield shell.leads(shell.volumes)
