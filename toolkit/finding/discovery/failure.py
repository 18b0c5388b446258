"""The border between runs that succeed and runs that fail."""

from collections.abc import Iterator

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.polynomials.chart import Chart
from jumpset.fitting.partitions.base import Partition

from .borders.clues import NO_CLUES, Clues
from .borders.pairwise import PairwiseJumpSet
from .design.candidates import Candidates, shortlist
from .design.domain import Domain
from .design.shells import shells
from .runs import Limits, Runs


class FailureTracker:
    """Like a Tracker, but each run's side is known: 1 if it failed, or OUTLIER to leave it out."""

    def __init__(self, chart: Chart) -> None:
        self._chart, self._jump_set = chart, PairwiseJumpSet()

    def update(self, points: Floats, failed: Ints, thorough: bool, clues: Clues = NO_CLUES) -> None:
        fair = np.ones(len(points), dtype=bool)
        self._runs = Runs(points, failed.astype(float), fair, Limits(self._chart, 0))
        self._jump_set = self._jump_set.updated(self._runs, failed, thorough, clues)

    @property
    def partition(self) -> Partition:
        return self._jump_set.partition

    def domain(self, probes: Floats) -> Domain:
        """Where the model succeeds."""
        return Domain(probes, self.partition, tuple(self.candidates(probes)))

    def candidates(self, probes: Floats) -> Iterator[Candidates]:
        """Their errors are the probability of mistaking failure for success or the reverse."""
        for shell in shells(self._jump_set, self._runs, Domain(probes)):
            if shell.volumes.any():
                yield shell.candidates(*shortlist(shell.volumes))
