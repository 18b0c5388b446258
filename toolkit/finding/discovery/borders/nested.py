"""The borders of a staircase, each of which parts all the lower pieces from all the higher."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import final

import numpy as np
from scipy.linalg import qr
from scipy.sparse import csc_array

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.bayes.decay import Decay
from jumpset.core.polynomials.chart import MAX_DEGREE
from jumpset.core.polynomials.expansion import Expansion, Terms
from jumpset.core.polynomials.variables import Joined
from jumpset.fitting.partitions.fitted import NestedPartition, PairBorder

from ..runs import OUTLIER, Runs
from .base import Border, LevelSet
from .clues import NO_CLUES, Clues
from .facet import Facet
from .faceted import COLD_STEPS, FacetedBorder
from .jump_set import JumpSet, followed


@dataclass(frozen=True, eq=False)
class Stairs:
    """The pieces in the `order` of their values, and each run's place in it: its rank, or OUTLIER.

    `heights` holds the value half way up each step.
    """

    order: Ints
    ranks: Ints
    heights: Floats

    @classmethod
    def of(cls, runs: Runs, sides: Ints) -> "Stairs":
        levels = np.array(
            [np.median(runs.values[sides == side]) for side in range(sides.max() + 1)]
        )
        order = np.argsort(levels)
        ranks = np.where(sides == OUTLIER, OUTLIER, np.argsort(order)[sides])
        return cls(order, ranks, (levels[order[:-1]] + levels[order[1:]]) / 2)

    def sides(self, step: int) -> Ints:
        """1 for the runs above a step, and 0 for those below."""
        return np.where(self.ranks == OUTLIER, OUTLIER, self.ranks > step)


@dataclass(frozen=True, eq=False)
class _Nested(JumpSet):
    stairs: Stairs

    def _partition(self, borders: tuple[PairBorder, ...]) -> NestedPartition:
        return NestedPartition(borders, self.stairs.order)


@final
@dataclass(frozen=True, eq=False)
class StepsJumpSet(_Nested):
    """A border of its own for each step. Every run bears on each, so a thin step is no harder."""

    borders: Sequence[FacetedBorder]

    @classmethod
    def of(cls, runs: Runs, sides: Ints) -> "StepsJumpSet":
        return cls((), sides < OUTLIER, Stairs.of(runs, sides)).updated(runs, sides, thorough=False)

    def updated(
        self, runs: Runs, sides: Ints, thorough: bool, clues: Clues = NO_CLUES
    ) -> "StepsJumpSet":
        stairs, borders, suspects = Stairs.of(runs, sides), [], np.zeros(len(runs), dtype=bool)
        known = dict(zip(self.stairs.heights.round(9), self.borders, strict=False))
        for step, height in enumerate(stairs.heights.round(9)):
            halves = stairs.sides(step)
            border = known.get(height) or FacetedBorder.smooth(
                runs.limits.chart, runs.points, halves, 0, 1
            )
            border, doubted = followed(border, runs, halves, thorough, NO_CLUES)
            borders.append(border)
            suspects |= doubted
        return StepsJumpSet(borders, suspects, stairs)

    @property
    def evidence(self) -> float:
        return sum(border.evidence for border in self.borders)


@final
@dataclass(frozen=True, eq=False)
class ContourJumpSet(_Nested):
    """One `facet` of the inputs and of the step's height, so that each step teaches the others.

    Its runs are each run at each height in turn.
    """

    facet: Facet

    @classmethod
    def of(cls, runs: Runs, sides: Ints, decay: Decay | None = None) -> "ContourJumpSet":
        stairs, chart = Stairs.of(runs, sides), runs.limits.chart
        joined = Joined(chart, np.r_[chart.degrees, min(len(stairs.heights) - 1, MAX_DEGREE)])
        points, signs = _at_every_height(runs.points, stairs), _signs(stairs)
        facet = Facet(
            joined, points, signs * _adjoining(stairs), decay or Decay.typical(joined.dim)
        )
        return cls._of(facet.refit(points, facet.signs, COLD_STEPS), runs, stairs, 1)

    @classmethod
    def _of(cls, facet: Facet, runs: Runs, stairs: Stairs, steps: int) -> "ContourJumpSet":
        """A run is held against the steps beside it, and any other that it is found to cross."""
        points, signs = _at_every_height(runs.points, stairs), _signs(stairs)
        held = np.pad(facet.signs != 0, (0, len(signs) - len(facet.signs)))
        held |= _adjoining(stairs) | (signs * facet.function(points) < 0)
        facet = facet.refit(points, signs * held, steps)
        terms, maps = facet.function.terms.with_fixed(stairs.heights[:, None])
        scores = facet.scores(points).reshape(len(runs), -1).T
        contours = (Contour(facet, terms, *each) for each in zip(maps, scores, strict=True))
        borders = [ContourBorder(0, 1, contour) for contour in contours]
        return cls(borders, np.zeros(len(runs), dtype=bool), stairs, facet)

    def updated(
        self, runs: Runs, sides: Ints, thorough: bool, clues: Clues = NO_CLUES
    ) -> "ContourJumpSet":
        stairs = Stairs.of(runs, sides)
        if len(stairs.heights) != len(self.stairs.heights):
            return self.of(runs, sides, self.facet.decay)
        stairs = Stairs(stairs.order, stairs.ranks, self.stairs.heights)
        return self._of(self.facet, runs, stairs, COLD_STEPS if thorough else 2)

    @property
    def evidence(self) -> float:
        return self.facet.evidence


@final
class Contour(LevelSet):
    """A facet of the inputs and a height, at one height."""

    def __init__(self, facet: Facet, terms: Terms, fixing: csc_array, scores: Floats) -> None:
        self._facet, self._fixing, self._scores, self.noise = facet, fixing, scores, facet.noise
        self.function = Expansion(terms, fixing @ facet.function.coefficients)

    def spread(self, points: Floats) -> Floats:
        return self.function.terms(points) @ self._root

    @cached_property
    def _root(self) -> Floats:
        """One height leaves far fewer terms than the facet has."""
        wide = self._fixing @ self._facet.root
        return qr(wide.T, mode="r")[0][: len(wide)].T

    def scores(self, points: Floats) -> Floats:
        further = points[len(self._scores) :]
        return np.r_[self._scores, self.function(further) / self.deviation(further)]

    @property
    def blur(self) -> float:
        return self._facet.blur


@final
@dataclass(frozen=True, eq=False)
class ContourBorder(Border):
    contour: Contour

    @property
    def facets(self) -> tuple[Contour]:
        return (self.contour,)

    def deciding(self, values: Floats) -> tuple[Ints, Floats]:
        return np.zeros(values.shape[1], dtype=np.int64), values[0]

    def stored(self) -> PairBorder:
        return PairBorder(self.inner, self.outer, ((self.contour.function,),), self.contour.blur)


def _at_every_height(points: Floats, stairs: Stairs) -> Floats:
    count = len(stairs.heights)
    return np.column_stack([points.repeat(count, axis=0), np.tile(stairs.heights, len(points))])


def _offsets(stairs: Stairs) -> Floats:
    """How many steps each run is above each height, flattened."""
    return (stairs.ranks[:, None] - 0.5 - np.arange(len(stairs.heights))).ravel()


def _signs(stairs: Stairs) -> Ints:
    placed = (stairs.ranks != OUTLIER).repeat(len(stairs.heights))
    return np.sign(_offsets(stairs)).astype(np.int64) * placed


def _adjoining(stairs: Stairs) -> Bools:
    return np.abs(_offsets(stairs)) < 1
