"""All the borders of one output."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.polynomials.expansion import Expansion
from jumpset.core.polynomials.gradient import cube_gradient
from jumpset.fitting.partitions.base import Partition, Whole
from jumpset.fitting.partitions.fitted import LevelPartition, PairBorder

from ..runs import OUTLIER, Runs
from .base import Border
from .clues import Clues
from .faceted import FacetedBorder

_MOST_SUSPECTS = 3  # more runs against a border mean that the border is wrong
_CLOSE = 0.02  # in the cube
_SUSPECT = 4  # deviations on the wrong side that make a run suspect


@dataclass(frozen=True, eq=False)
class JumpSet(ABC):
    """Some `borders`, and the runs that contradict them: the `suspects` (n,)."""

    borders: Sequence[Border]
    suspects: Bools

    @abstractmethod
    def _partition(self, borders: tuple[PairBorder, ...]) -> LevelPartition: ...

    @cached_property
    def partition(self) -> Partition:
        stored = tuple(border.stored() for border in self.borders)
        return self._partition(stored) if stored else Whole()

    @property
    def touching(self) -> Sequence[int]:
        """The borders that may be seen. Any others only keep distant regions apart."""
        return range(len(self.borders))

    @property
    def outlines(self) -> tuple[Expansion, ...]:
        return tuple(level for index in self.touching for level in self.borders[index].outlines)

    def either_side(self, index: int, place: int, points: Floats, beyond: Bools) -> Ints:
        """(2, n): the labels if one facet of one border were negative, and if it were positive."""
        border, beyond, labels = self.borders[index], beyond.copy(), []
        values = np.array([facet.function(points) for facet in border.facets])
        for sign in (-1, 1):
            values[place] = sign
            beyond[index] = border.deciding(values)[1] > 0
            labels.append(self.decide(beyond))
        return np.array(labels)

    def beyond(self, points: Floats) -> Bools:
        """(borders, n): whether each point is on the outer side."""
        return np.array([border.stored()(points) > 0 for border in self.borders])

    def decide(self, beyond: Bools) -> Ints:
        assert isinstance(self.partition, LevelPartition)
        return self.partition.decide(beyond)

    def left_out(self, points: Floats) -> Ints:
        """The region of each run, had that run been left out."""
        if not self.borders:
            return self.partition(points)
        return self.decide(np.array([b.deciding(b.scores(points))[1] > 0 for b in self.borders]))


def followed(
    border: FacetedBorder, runs: Runs, sides: Ints, thorough: bool, clues: Clues
) -> tuple[FacetedBorder, Bools]:
    """The border of runs that extend its own, and its suspects. `thorough` questions its form."""
    agreement = border.signs(sides) * border.deciding(border.scores(runs.points))[1]
    suspects = _suspects(border, agreement, runs, sides)
    trusted, known = np.where(suspects, OUTLIER, sides), len(border.facets[0].signs)
    border = border.following(runs.points, trusted, clues)
    if (agreement[known:] < -_SUSPECT)[~suspects[known:]].any():
        border = border.loosened(runs.points)
    if thorough:
        border = border.reconsidered(runs.points, trusted, runs.limits.chart, clues)
    return border, suspects


def _suspects(border: Border, agreement: Floats, runs: Runs, sides: Ints) -> Bools:
    """Runs that contradict the border. A few may be glitches; more mean that it is wrong."""
    involved = border.signs(sides) != 0
    alone = involved & (sides[runs.neighbours] != sides[:, None]).all(axis=1)
    suspects: Bools = agreement < -_SUSPECT
    # A border can wrap itself round one run, but nothing nearby would bear that out.
    for row in np.flatnonzero(alone):
        around = np.setdiff1d(runs.neighbours[runs.neighbours[row]], row)
        suspects[row] |= (sides[around] != sides[row]).all()
    # Close to the border, a run on the wrong side shows only that the border was too sure.
    level, points = border.stored(), runs.points[suspects]
    slopes = np.linalg.norm(cube_gradient(level, points), axis=1)
    suspects[suspects] = np.abs(level(points)) > _CLOSE * slopes
    spare = min(((sides == side) & ~suspects).sum() for side in (border.inner, border.outer))
    return suspects & (suspects.sum() <= min(_MOST_SUSPECTS, spare // 4))
