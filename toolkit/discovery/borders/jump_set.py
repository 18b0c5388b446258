"""All the borders between the pieces of one output."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...partitions.base import Partition, Whole
from ...partitions.fitted import FittedPartition
from ..runs import STRAY, Runs
from .base import Border
from .faceted import FacetedBorder

_MOST_SUSPECTS = 3  # more runs against a border mean that the border is wrong
_ALONE, _IN_COMPANY = 1.5, 4  # deviations on the wrong side that make a run suspect
_HEIR = 0.7  # the share of a piece's runs that another must take over to inherit its borders


@dataclass(frozen=True, eq=False)
class JumpSet:
    """A border for every pair of `sides` (n,), and the runs that it holds to be `suspects`."""

    borders: tuple[Border, ...]
    sides: Ints
    suspects: Bools

    @classmethod
    def empty(cls) -> "JumpSet":
        return cls((), np.zeros(0, dtype=np.int64), np.zeros(0, dtype=bool))

    def updated(self, runs: Runs, sides: Ints, thorough: bool) -> "JumpSet":
        """The jump_set of runs that extend this one's. `thorough` questions each border's form."""
        known = self._renamed(sides)
        borders, suspects = [], np.zeros(len(sides), dtype=bool)
        for pair in combinations(range(sides.max() + 1), 2):
            border = known.get(pair) or FacetedBorder.smooth(
                runs.limits.chart, runs.points, sides, *pair
            )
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
        return JumpSet(tuple(borders), sides, suspects)

    def _renamed(self, sides: Ints) -> dict[tuple[int, int], Border]:
        """The borders whose two pieces live on, under the numbers that those have now."""
        names = {}
        for old in range(self.sides.max(initial=STRAY) + 1):
            successors = sides[: len(self.sides)][self.sides == old]
            counts = np.bincount(successors[successors != STRAY], minlength=1)
            if counts.max() > _HEIR * len(successors):
                names[old] = int(counts.argmax())
        renamed = [
            replace(border, inner=names[border.inner], outer=names[border.outer])
            for border in self.borders
            if border.inner in names and border.outer in names
        ]
        return {(min(b.inner, b.outer), max(b.inner, b.outer)): b for b in renamed}

    @cached_property
    def partition(self) -> Partition:
        if not self.borders:
            return Whole()
        return FittedPartition(tuple(border.stored() for border in self.borders))


def _suspects(border: Border, agreement: Floats, runs: Runs, sides: Ints) -> Bools:
    """Runs that contradict the border. A few may be glitches; more mean that it is wrong."""
    involved = border.signs(sides) != 0
    alone = involved & (sides[runs.neighbours] != sides[:, None]).all(axis=1)
    suspects: Bools = agreement < np.where(alone, -_ALONE, -_IN_COMPANY)
    # A border can wrap itself round one run, but nothing nearby would bear that out.
    for row in np.flatnonzero(alone):
        around = np.setdiff1d(runs.neighbours[runs.neighbours[row]], row)
        suspects[row] |= (sides[around] != sides[row]).all()
    spare = min(((sides == side) & ~suspects).sum() for side in (border.inner, border.outer))
    return suspects & (suspects.sum() <= min(_MOST_SUSPECTS, spare // 4))
