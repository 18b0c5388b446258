"""A border for every pair of pieces, which suits any arrangement of a few."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import final

import numpy as np

from jumpset.core.arrays import Bools, Ints
from jumpset.fitting.partitions.fitted import FittedPartition, PairBorder

from ..runs import OUTLIER, Runs
from .clues import NO_CLUES, Clues
from .faceted import FacetedBorder
from .jump_set import JumpSet, followed

_HEIR = 0.7  # the share of a piece's runs that another must take over to inherit its borders
_FEW = 10  # borders, up to which all are surveyed


@final
@dataclass(frozen=True, eq=False)
class PairwiseJumpSet(JumpSet):
    """`sides` (n,) holds the piece of each run, or OUTLIER."""

    borders: Sequence[FacetedBorder] = ()
    suspects: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))
    sides: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    neighbouring: Sequence[int] = ()

    @classmethod
    def of(cls, runs: Runs, sides: Ints) -> "PairwiseJumpSet":
        return cls().updated(runs, sides, thorough=True)

    def updated(
        self, runs: Runs, sides: Ints, thorough: bool, clues: Clues = NO_CLUES
    ) -> "PairwiseJumpSet":
        """For runs that extend this one's. `thorough` questions each border's form."""
        known = self._renamed(sides)
        borders, neighbouring, suspects = [], [], np.zeros(len(sides), dtype=bool)
        for index, pair in enumerate(combinations(range(sides.max() + 1), 2)):
            border = known.get(pair) or FacetedBorder.smooth(
                runs.limits.chart, runs.points, sides, *pair
            )
            touching = (sides[runs.neighbours[sides == pair[0]]] == pair[1]).any()
            if touching or (border.signs(sides) * border.stored()(runs.points)).min() < 0:
                afresh = touching and (thorough or pair not in known)
                border, doubted = followed(border, runs, sides, afresh, clues)
                neighbouring.append(index)
                suspects |= doubted
            borders.append(border)
        return PairwiseJumpSet(borders, suspects, sides, neighbouring)

    @property
    def evidence(self) -> float:
        return sum(self.borders[index].evidence for index in self.neighbouring)

    @property
    def touching(self) -> Sequence[int]:
        return self.neighbouring if len(self.borders) > _FEW else range(len(self.borders))

    def _partition(self, borders: tuple[PairBorder, ...]) -> FittedPartition:
        return FittedPartition(borders)

    def _renamed(self, sides: Ints) -> dict[tuple[int, int], FacetedBorder]:
        """The borders whose two pieces live on, under the numbers that those have now."""
        names = {}
        for old in range(self.sides.max(initial=OUTLIER) + 1):
            successors = sides[: len(self.sides)][self.sides == old]
            counts = np.bincount(successors[successors != OUTLIER], minlength=1)
            if counts.max() > _HEIR * len(successors):
                names[old] = int(counts.argmax())
        renamed = [
            replace(border, inner=names[border.inner], outer=names[border.outer])
            for border in self.borders
            if border.inner in names and border.outer in names
        ]
        return {(min(b.inner, b.outer), max(b.inner, b.outer)): b for b in renamed}
