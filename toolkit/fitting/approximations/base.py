"""What every fitted form of an output answers."""

from abc import ABC, abstractmethod

from jumpset.core.arrays import Floats, Ints


class Approximation(ABC):
    """One output, in its own units, as a function on the cube.

    Points have shape (n, d) and lie in [-1, 1]^d, where the inputs' probability is uniform.
    Leaves are frozen dataclasses of arrays, numbers and other such dataclasses, which is what
    lets a surrogate be saved without pickle.
    """

    @abstractmethod
    def __call__(self, points: Floats) -> Floats:
        """The values, of shape (n,)."""

    @property
    @abstractmethod
    def n_regions(self) -> int:
        """How many regions the jumps separate."""

    @abstractmethod
    def region(self, points: Floats) -> Ints:
        """The region of each point, counted from 0."""

    def cell(self, points: Floats) -> Ints:
        """Labels within each of which the approximation is smooth: the regions, or finer."""
        return self.region(points)

    def moments(self) -> tuple[float, float] | None:
        """The mean and the variance, if the coefficients give them exactly."""
        return None
