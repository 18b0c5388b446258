"""The border between runs that succeed and runs that fail."""

import numpy as np

from jumpset.arrays import Floats, Ints
from jumpset.discovery.crossings import Crossings
from jumpset.discovery.frontier import Frontier
from jumpset.discovery.leads import Leads
from jumpset.discovery.patches import Runs
from jumpset.discovery.pieces import Limits
from jumpset.discovery.survey import shells
from jumpset.partitions.base import Partition
from jumpset.polynomials.chart import Chart


class FailureTracker:
    """Like a Tracker, but each run's side is known: 1 if it failed."""

    def __init__(self, chart: Chart) -> None:
        self._chart, self._frontier = chart, Frontier.empty()

    def update(self, points: Floats, failed: Ints, thorough: bool) -> None:
        runs = Runs(
            points, failed.astype(float), np.ones(len(points), bool), Limits(self._chart, 0)
        )
        self._frontier = self._frontier.updated(runs, failed, thorough)

    @property
    def partition(self) -> Partition:
        return self._frontier.partition

    def leads(self, probes: Floats) -> list[Leads]:
        """Their errors are the probability of mistaking failure for success or the reverse."""
        return [
            shell.leads(shell.volumes)
            for border in self._frontier.borders
            for shell in shells(
                border, Crossings.of(self.partition, probes), probes, 1 / len(probes)
            )
            if shell.volumes.any()
        ]
