"""One smooth function on each part of a partition."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import final

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion, Terms

from ..partitions.base import Partition
from .base import Approximation


@final
@dataclass(frozen=True, eq=False)
class Piecewise(Approximation):
    """`pieces[i]` holds on part i of the partition, which belongs to region `regions[i]`.

    Pieces that meet without a jump, as at a kink, share a region.
    """

    partition: Partition
    pieces: tuple[Callable[[Floats], Floats], ...]
    regions: Ints

    def __call__(self, points: Floats) -> Floats:
        return self.on(self.partition(points), points)

    def on(self, parts: Ints, points: Floats) -> Floats:
        """The value at each point of the piece that `parts` names for it."""
        if len(self.pieces) == 1:
            return self.pieces[0](points)
        values = np.empty(len(points))
        for part in np.flatnonzero(np.bincount(parts)):
            inside = np.flatnonzero(parts == part)
            values[inside] = self.pieces[part](points.take(inside, axis=0))
        return values

    @property
    def n_regions(self) -> int:
        return int(self.regions.max()) + 1

    def region(self, points: Floats) -> Ints:
        return self.regions[self.partition(points)]

    def cell(self, points: Floats) -> Ints:
        return self.partition(points)

    def moments(self) -> tuple[float, float] | None:
        match self.pieces:
            case (Expansion(terms=Terms(chart=Chart(independent=True))) as only,):
                return only.moments()
        return None
