"""The stretched cube, in which the tails have as much room as the bulk."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import final

import numpy as np
from scipy.special import ndtr

from jumpset.core.arrays import Floats, Ints
from jumpset.core.polynomials.chart import MAX_SCORE, Chart, Levels
from jumpset.fitting.approximations.piecewise import Piecewise
from jumpset.fitting.partitions.base import Partition


def cube_of(scores: Floats) -> Floats:
    """The points of the cube that have these normal scores."""
    return 2 * ndtr(np.clip(scores, -MAX_SCORE, MAX_SCORE)) - 1


@dataclass(frozen=True, eq=False)
class Stretch:
    """Maps the cube to one whose coordinates are linear in the variables of `chart`.

    So a model is as smooth there as ever. Every level of a discrete input gets the same room.
    """

    chart: Chart

    @cached_property
    def target(self) -> Chart:
        """The chart of the stretched cube."""
        levels = {
            axis: Levels.of(own.variables, np.full(len(own), 1 / len(own)))
            for axis, own in self.chart.levels.items()
        }
        flat = Chart.uniform(self.chart.dim)
        return Chart(flat.table, flat.warped, levels)

    @cached_property
    def _ends(self) -> Floats:
        ends, warped = np.outer([-1.0, 1.0], np.ones(self.chart.dim)), self.chart.warped
        if warped.any():
            ends[:, warped] = self.chart.table[warped][:, [0, -1]].T
        return ends

    def __call__(self, points: Floats) -> Floats:
        low, high = self._ends
        stretched = (self.chart(points) - (low + high) / 2) * (2 / (high - low))
        for axis, levels in self.chart.levels.items():
            stretched[:, axis] = self.target.levels[axis].middles[levels.at(points[:, axis])]
        return stretched

    def of_scores(self, scores: Floats) -> Floats:
        return self(cube_of(scores))

    def pulled_back(self, whole: Piecewise) -> Piecewise:
        """An approximation on the stretched cube as one on the cube."""
        pieces = tuple(Stretched(piece, self) for piece in whole.pieces)
        return Piecewise(StretchedPartition(whole.partition, self), pieces, whole.regions)


@dataclass(frozen=True, eq=False)
class Stretched:
    """A `function` on the stretched cube, as one on the cube."""

    function: Callable[[Floats], Floats]
    stretch: Stretch

    def __call__(self, points: Floats) -> Floats:
        return self.function(self.stretch(points))


@final
@dataclass(frozen=True, eq=False)
class StretchedPartition(Partition):
    """A `partition` of the stretched cube, as one of the cube."""

    partition: Partition
    stretch: Stretch

    @property
    def n_regions(self) -> int:
        return self.partition.n_regions

    def __call__(self, points: Floats) -> Ints:
        return self.partition(self.stretch(points) if self.n_regions > 1 else points)
