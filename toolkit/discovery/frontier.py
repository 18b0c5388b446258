"""All the borders between the pieces of one output."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from jumpset.arrays import Bools, Floats, Ints
from jumpset.discovery.borders import Border
from jumpset.discovery.patches import Runs
from jumpset.discovery.segmentation import STRAY
from jumpset.partitions.base import Partition, Whole
from jumpset.partitions.fitted import Duel, FittedPartition

_MOST_SUSPECTS = 3


@dataclass(frozen=True, eq=False)
class Frontier:
    """A border for every pair of `sides` (n,), and the runs that it holds to be `suspects`."""

    borders: tuple[Border, ...]
    sides: Ints
    suspects: Bools

    @classmethod
    def empty(cls) -> "Frontier":
        return cls((), np.zeros(0, dtype=np.int64), np.zeros(0, dtype=bool))

    def updated(self, runs: Runs, sides: Ints, thorough: bool) -> "Frontier":
        """The frontier of runs that extend this one's. `thorough` questions each border's form."""
        known = self._renamed(sides)
        borders, suspects = [], np.zeros(len(sides), dtype=bool)
        for pair in combinations(range(sides.max() + 1), 2):
            border = known.get(pair) or Border.smooth(runs.limits.chart, runs.points, sides, *pair)
            agreement = border.signs(sides) * border.deciding(border.scores(runs.points))[1]
            doubted = _suspects(border, agreement, runs, sides)
            trusted = np.where(doubted, STRAY, sides)
            touching = (sides[runs.neighbours[sides == pair[0]]] == pair[1]).any()
            if touching and (thorough or pair not in known):
                border = border.reconsidered(runs.points, trusted)
            elif touching or agreement.min() < 0:
                border = border.refit(runs.points, trusted)
            borders.append(border)
            suspects |= doubted
        return Frontier(tuple(borders), sides, suspects)

    def _renamed(self, sides: Ints) -> dict[tuple[int, int], Border]:
        """The borders whose two pieces live on, under the numbers that those have now."""
        names = {}
        for old in range(self.sides.max(initial=STRAY) + 1):
            successors = sides[: len(self.sides)][self.sides == old]
            counts = np.bincount(successors[successors != STRAY], minlength=1)
            if counts.max() > 0.7 * len(successors):
                names[old] = int(counts.argmax())
        renamed = [
            Border(names[border.inner], names[border.outer], border.groups)
            for border in self.borders
            if border.inner in names and border.outer in names
        ]
        return {(min(b.inner, b.outer), max(b.inner, b.outer)): b for b in renamed}

    @cached_property
    def partition(self) -> Partition:
        if not self.borders:
            return Whole()
        return FittedPartition(tuple(_duel(border) for border in self.borders))


def _duel(border: Border) -> Duel:
    levels = tuple(tuple(facet.function for facet in group) for group in border.groups)
    return Duel(border.inner, border.outer, levels, max(facet.blur for facet in border.facets))


def _suspects(border: Border, agreement: Floats, runs: Runs, sides: Ints) -> Bools:
    """Runs that contradict the border. A few may be glitches; more mean that it is wrong."""
    involved = border.signs(sides) != 0
    alone = involved & (sides[runs.neighbours] != sides[:, None]).all(axis=1)
    suspects: Bools = agreement < np.where(alone, -1.5, -4)
    # A border can wrap itself round one run, but nothing nearby would bear that out.
    for row in np.flatnonzero(alone):
        around = np.setdiff1d(runs.neighbours[runs.neighbours[row]], row)
        suspects[row] |= (sides[around] != sides[row]).all()
    spare = min(((sides == side) & ~suspects).sum() for side in (border.inner, border.outer))
    return suspects & (suspects.sum() <= min(_MOST_SUSPECTS, spare // 4))
