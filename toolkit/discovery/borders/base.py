"""What every border between two pieces answers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...partitions.fitted import PairBorder
from .facet import Facet


@dataclass(frozen=True, eq=False)
class Border(ABC):
    """Parts piece `inner` from piece `outer`, by smooth facets that are positive towards `outer`.

    `points` (n, d) are the runs, and `sides` (n,) the piece of each, or STRAY.
    """

    inner: int
    outer: int

    @property
    @abstractmethod
    def facets(self) -> tuple[Facet, ...]: ...

    @abstractmethod
    def deciding(self, values: Floats) -> tuple[Ints, Floats]:
        """Given a value (facets, n) of each facet: the one that decides, and its value."""

    @abstractmethod
    def refit(self, points: Floats, sides: Ints) -> "Border":
        """The border of the same form, for runs that extend its own."""

    @abstractmethod
    def reconsidered(self, points: Floats, sides: Ints) -> "Border":
        """The best supported of this border and of fresh accounts of the same runs."""

    @abstractmethod
    def stored(self) -> PairBorder:
        """The border as a surrogate keeps it."""

    def signs(self, sides: Ints) -> Ints:
        return signs_of(sides, self.inner, self.outer)

    def scores(self, points: Floats) -> Floats:
        """(facets, n): each facet's score at the runs, or at points that extend them."""
        return np.array([facet.scores(points) for facet in self.facets])


def signs_of(sides: Ints, inner: int, outer: int) -> Ints:
    return (sides == outer).astype(np.int64) - (sides == inner)
