"""All nodes of all runs, as labelled points in the space of inputs and position."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.polynomials.chart import Chart

from .graph import Graph
from .joint import extended

LABEL: Any = np.int8  # there is one for every node of every run


@dataclass(frozen=True, eq=False)
class Nodes:
    """Runs at `points` (n, d), with `values` (n, m, k) and the piece `labels` (n, m) of each.

    A flat index into (n, m) names a node of a run. Steps that span several cells are `smeared`.
    """

    chart: Chart
    points: Floats
    graph: Graph
    values: Floats
    labels: Ints
    smeared: bool = False

    @property
    def joint_chart(self) -> Chart:
        return extended(self.chart, self.graph.places.shape[1])

    @property
    def pieces(self) -> range:
        return range(self.labels.max() + 1)

    @cached_property
    def cut(self) -> Ints:
        """(2, c): the edges between pieces in all runs, the lower label first."""
        size = self.labels.shape[1]
        return np.hstack([run * size + self.graph.cut(row) for run, row in enumerate(self.labels)])

    @cached_property
    def facing(self) -> Ints:
        """(n, m): another piece that a node has for a neighbour, or -1."""
        facing = np.full_like(self.labels, -1)
        facing.flat[self.cut] = self.labels.flat[self.cut[::-1]]
        return facing

    def coordinates(self, flat: Ints) -> Floats:
        runs, nodes = np.divmod(flat, self.labels.shape[1])
        return np.hstack([self.points[runs], self.graph.places[nodes]])

    def values_at(self, flat: Ints) -> Floats:
        return self.values[np.divmod(flat, self.labels.shape[1])]


def some(among: Bools, count: int, rng: np.random.Generator) -> Ints:
    """Up to `count` flat indices at random."""
    indices = np.flatnonzero(among)
    return rng.choice(indices, min(count, len(indices)), replace=False)
