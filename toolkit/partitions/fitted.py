"""A partition by smooth level sets fitted to the runs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import final

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats, Ints
from .base import Partition


@dataclass(frozen=True, eq=False)
class PairBorder:
    """Region `outer` beats region `inner` where all the `levels` of some group are positive.

    `blur` is the typical uncertainty of a level where it is zero.
    """

    inner: int
    outer: int
    levels: tuple[tuple[Callable[[Floats], Floats], ...], ...]
    blur: float

    def __call__(self, points: Floats) -> Floats:
        groups = (reduce(np.minimum, (level(points) for level in group)) for group in self.levels)
        return reduce(np.maximum, groups)


@final
@dataclass(frozen=True, eq=False)
class FittedPartition(Partition):
    """A knockout with one duel for every pair of regions.

    A duel need only be right inside its own two regions, so each stays smooth at a junction.
    """

    duels: tuple[PairBorder, ...]

    @property
    def n_regions(self) -> int:
        return 1 + max(max(duel.inner, duel.outer) for duel in self.duels)

    def __call__(self, points: Floats) -> Ints:
        leaders = np.zeros(len(points), dtype=np.int64)
        for duel in sorted(self.duels, key=lambda duel: max(duel.inner, duel.outer)):
            rows = np.flatnonzero(leaders == min(duel.inner, duel.outer))
            if len(rows):
                facing = points if len(rows) == len(points) else points.take(rows, axis=0)
                leaders[rows] = np.where(duel(facing) > 0, duel.outer, duel.inner)
        return leaders

    def doubt(self, points: Floats) -> tuple[Ints, Floats]:
        labels = self(points)
        rivals, odds = labels.copy(), np.zeros(len(points))
        for duel in self.duels:
            lost = ndtr(-np.abs(duel(points)) / duel.blur)
            closer = np.isin(labels, (duel.inner, duel.outer)) & (lost > odds)
            rivals[closer], odds[closer] = duel.inner + duel.outer - labels[closer], lost[closer]
        return rivals, odds
