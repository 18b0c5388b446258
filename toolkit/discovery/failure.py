"""The border between runs that succeed and runs that fail."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints
from ..partitions.base import Partition
from ..partitions.crossings import Crossings
from ..polynomials.chart import Chart
from .borders.jump_set import JumpSet
from .design.candidates import Candidates
from .design.shells import shells
from .runs import Limits, Runs


class FailureTracker:
    """Like a Tracker, but each run's side is known: 1 if it failed."""

    def __init__(self, chart: Chart) -> None:
        self._chart, self._jump_set = chart, JumpSet.empty()

    def update(self, points: Floats, failed: Ints, thorough: bool) -> None:
        fair = np.ones(len(points), dtype=bool)
        self._runs = Runs(points, failed.astype(float), fair, Limits(self._chart, 0))
        self._jump_set = self._jump_set.updated(self._runs, failed, thorough)

    @property
    def partition(self) -> Partition:
        return self._jump_set.partition

    def candidates(self, probes: Floats) -> Iterator[Candidates]:
        """Their errors are the probability of mistaking failure for success or the reverse."""
        for border in self._jump_set.borders:
            crossings = Crossings.of(self.partition, probes)
            for shell in shells(border, crossings, self._runs, probes, 1 / len(probes)):
                if shell.volumes.any():
                    yield shell.candidates(shell.volumes)
