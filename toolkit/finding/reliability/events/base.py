"""What every account of an event answers. Points are in the stretched cube."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.finding.discovery.interface import JumpSet, LevelSet
from jumpset.fitting.approximations.piecewise import Piecewise

OnPoints = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Question:
    """The event is an output above `threshold` if `upper`, and otherwise one that is not."""

    threshold: float
    upper: bool

    def holds(self, values: Floats) -> Bools:
        return (values > self.threshold) == self.upper

    def ends(self, count: int) -> Floats:
        """(2, count): the values that are just not above the threshold, and just above."""
        return np.outer([self.threshold, np.nextafter(self.threshold, np.inf)], np.ones(count))


@dataclass(frozen=True, eq=False)
class Belief:
    """A Gaussian belief about a function. A run sees it within `noise`, or if `blind` its sign.

    If only runs on the negative side have values to tell, they keep about `caution` to that side.
    """

    mean: OnPoints
    deviation: OnPoints
    covariance: OnPoints
    noise: float
    blind: bool
    caution: OnPoints | None = None

    @classmethod
    def of_facet(cls, facet: LevelSet) -> "Belief":
        return cls(facet.function, facet.deviation, partial(_covariance, facet), facet.noise, True)


@dataclass(frozen=True, eq=False)
class Limit:
    """At the `rows` (m,) of some points, the output is `ends[0]` or `ends[1]` by a level's sign."""

    level: Belief
    rows: Ints
    ends: Floats

    def where(self, kept: Bools) -> "Limit":
        return Limit(self.level, self.rows[kept], self.ends[:, kept])


class Event(ABC):
    """An `approximation` of the output, with the doubt about it."""

    question: Question
    approximation: Piecewise

    def __call__(self, points: Floats) -> Bools:
        return self.question.holds(self.approximation(points))

    @abstractmethod
    def piece(self, label: int) -> Belief | None:
        """The output less the threshold on one part, or None if it is known exactly."""

    @abstractmethod
    def jumps(self, points: Floats) -> Iterator[Limit]:
        """The borders between parts."""

    def deviation(self, points: Floats) -> Floats:
        """That of the output, on the parts that the points are taken to be in."""
        found = np.zeros(len(points))
        labels = self.approximation.cell(points) if len(points) else found
        for label in np.unique(labels).tolist():
            if belief := self.piece(label):
                found[labels == label] = belief.deviation(points[labels == label])
        return found

    def crossings(self, points: Floats) -> Iterator[Limit]:
        """Where a piece passes the threshold."""
        labels = self.approximation.cell(points)
        for label in np.unique(labels).tolist():
            if level := self.piece(label):
                rows = np.flatnonzero(labels == label)
                yield Limit(level, rows, self.question.ends(len(rows)))

    def limits(self, points: Floats) -> Iterator[Limit]:
        """All that bound the event."""
        yield from self.crossings(points)
        for jump in self.jumps(points):
            yield jump.where(np.not_equal(*self.question.holds(jump.ends)))


def facet_sides(jump_set: JumpSet, points: Floats) -> Iterator[tuple[Belief, Ints, Ints]]:
    """Each facet, the rows that it decides, and their labels (2, m) on its two sides."""
    known = jump_set.beyond(points)
    for index in jump_set.touching:
        for place, facet in enumerate(jump_set.borders[index].facets):
            labels = jump_set.either_side(index, place, points, known)
            rows = np.flatnonzero(labels[0] != labels[1])
            yield Belief.of_facet(facet), rows, labels[:, rows]


def _covariance(facet: LevelSet, points: Floats) -> Floats:
    spread = facet.spread(points)
    return spread @ spread.T
