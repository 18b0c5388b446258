"""What every partition answers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import final

import numpy as np

from jumpset.core.arrays import Floats, Ints


class Partition(ABC):
    """A division of the cube into regions, which need not be connected.

    Points have shape (n, d) and lie in [-1, 1]^d. Labels have shape (n,) and count from 0.
    """

    @property
    @abstractmethod
    def n_regions(self) -> int: ...

    @abstractmethod
    def __call__(self, points: Floats) -> Ints:
        """The region of each point."""

    def doubt(self, points: Floats) -> tuple[Ints, Floats]:
        """Each point's next most likely region, and the probability that it belongs there."""
        return self(points), np.zeros(len(points))

    def corrected(self, points: Floats, labels: Ints) -> "Partition":
        """The partition with these runs moved to these regions, if it can move them."""
        return self


@final
@dataclass(frozen=True)
class Whole(Partition):
    """The cube as one region."""

    @property
    def n_regions(self) -> int:
        return 1

    def __call__(self, points: Floats) -> Ints:
        return np.zeros(len(points), dtype=np.int64)
