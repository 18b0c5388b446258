"""What every border answers, and the smooth functions of which borders are made."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.bayes.posterior import squared_norms
from jumpset.core.polynomials.expansion import Expansion
from jumpset.fitting.partitions.fitted import PairBorder


class LevelSet(ABC):
    """A Gaussian belief about a `function` whose zero is part of a border, give or take `noise`."""

    function: Expansion
    noise: float

    @abstractmethod
    def spread(self, points: Floats) -> Floats:
        """S such that `S @ S.T` is the covariance of the function at the points."""

    @abstractmethod
    def scores(self, points: Floats) -> Floats:
        """The function in units of its deviation, at the runs or at points that extend them.

        At a run that constrains it, that run is left out.
        """

    @property
    @abstractmethod
    def blur(self) -> float:
        """The typical deviation at the runs that hold it in place."""

    def deviation(self, points: Floats) -> Floats:
        return np.sqrt(squared_norms(self.spread(points)) + self.noise**2)


@dataclass(frozen=True, eq=False)
class Border(ABC):
    """Parts side `inner` from side `outer`, by facets that are positive towards `outer`."""

    inner: int
    outer: int

    @property
    @abstractmethod
    def facets(self) -> tuple[LevelSet, ...]: ...

    @abstractmethod
    def deciding(self, values: Floats) -> tuple[Ints, Floats]:
        """Given a value (facets, n) of each facet: the one that decides, and its value."""

    @abstractmethod
    def stored(self) -> PairBorder:
        """The border as a surrogate keeps it."""

    @property
    def outlines(self) -> tuple[Expansion, ...]:
        """Polynomials of the inputs that are about zero along its facets."""
        return tuple(facet.function for facet in self.facets)

    def signs(self, sides: Ints) -> Ints:
        return signs_of(sides, self.inner, self.outer)

    def scores(self, points: Floats) -> Floats:
        """(facets, n): each facet's score."""
        return np.array([facet.scores(points) for facet in self.facets])


def signs_of(sides: Ints, inner: int, outer: int) -> Ints:
    return (sides == outer).astype(np.int64) - (sides == inner)
