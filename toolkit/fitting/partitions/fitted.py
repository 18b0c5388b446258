"""A partition by smooth level sets fitted to the runs."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import final

import numpy as np
from scipy.special import ndtr

from jumpset.core.arrays import Bools, Floats, Ints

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


class LevelPartition(Partition):
    """Regions that follow from the side of each of some borders on which a point lies."""

    @property
    @abstractmethod
    def _borders(self) -> tuple[PairBorder, ...]: ...

    @abstractmethod
    def decide(self, beyond: Bools) -> Ints:
        """The regions, given for each border (borders, n) whether a point is on its outer side."""

    def __call__(self, points: Floats) -> Ints:
        return self.decide(np.array([border(points) > 0 for border in self._borders]))

    def doubt(self, points: Floats) -> tuple[Ints, Floats]:
        levels = np.array([border(points) / border.blur for border in self._borders])
        labels = self.decide(levels > 0)
        rivals, odds = labels.copy(), np.zeros(len(points))
        for index, lost in enumerate(ndtr(-np.abs(levels))):
            others = self.decide((levels > 0) ^ (np.arange(len(levels)) == index)[:, None])
            closer = (others != labels) & (lost > odds)
            rivals[closer], odds[closer] = others[closer], lost[closer]
        return rivals, odds


@final
@dataclass(frozen=True, eq=False)
class FittedPartition(LevelPartition):
    """A knockout, whose `duels` are a border for every pair of regions.

    A border need only be right inside its own two regions, so each stays smooth at a junction.
    """

    duels: tuple[PairBorder, ...]

    @property
    def _borders(self) -> tuple[PairBorder, ...]:
        return self.duels

    @property
    def n_regions(self) -> int:
        return 1 + max(max(border.inner, border.outer) for border in self.duels)

    def __call__(self, points: Floats) -> Ints:
        def beyond(index: int, rows: Ints) -> Bools:
            return (
                self.duels[index](points if len(rows) == len(points) else points.take(rows, axis=0))
                > 0
            )

        return self._knockout(len(points), beyond)

    def decide(self, beyond: Bools) -> Ints:
        return self._knockout(beyond.shape[1], lambda index, rows: beyond[index, rows])

    def _knockout(self, count: int, beyond: Callable[[int, Ints], Bools]) -> Ints:
        leaders = np.zeros(count, dtype=np.int64)
        for index, border in sorted(
            enumerate(self.duels), key=lambda pair: max(pair[1].inner, pair[1].outer)
        ):
            rows = np.flatnonzero(leaders == min(border.inner, border.outer))
            if len(rows):
                leaders[rows] = np.where(beyond(index, rows), border.outer, border.inner)
        return leaders


@final
@dataclass(frozen=True, eq=False)
class NestedPartition(LevelPartition):
    """A staircase: a point that is above k of the `steps` is in region `order[k]`.

    Region 1 of each step is the upper one.
    """

    steps: tuple[PairBorder, ...]
    order: Ints

    @property
    def _borders(self) -> tuple[PairBorder, ...]:
        return self.steps

    @property
    def n_regions(self) -> int:
        return len(self.order)

    def decide(self, beyond: Bools) -> Ints:
        return self.order[_in_region_one(self.steps, beyond).sum(axis=0)]


@final
@dataclass(frozen=True, eq=False)
class SwitchPartition(LevelPartition):
    """Each of the `switches` parts a region 0 from a region 1, and gives one bit of the label."""

    switches: tuple[PairBorder, ...]

    @property
    def _borders(self) -> tuple[PairBorder, ...]:
        return self.switches

    @property
    def n_regions(self) -> int:
        return 2 ** len(self.switches)

    def decide(self, beyond: Bools) -> Ints:
        return 2 ** np.arange(len(self.switches)) @ _in_region_one(self.switches, beyond)


def _in_region_one(borders: tuple[PairBorder, ...], beyond: Bools) -> Bools:
    return beyond ^ np.array([[border.inner == 1] for border in borders])
