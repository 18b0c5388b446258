"""The cube, halved again and again into boxes."""

from dataclasses import dataclass
from functools import cached_property
from typing import final

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.jit import kernel

from .base import Partition


@final
@dataclass(frozen=True, eq=False)
class Boxes(Partition):
    """A binary tree whose leaves are boxes. They are not parted by jumps, so form one region.

    Node i is halved along `axes[i]` into nodes `children[i]` and `children[i] + 1`, which are
    later than i. A leaf has no children: 0. Boxes are counted in the order of their nodes.
    """

    dim: int
    axes: Ints
    children: Ints

    @classmethod
    def cube(cls, dim: int) -> "Boxes":
        return cls(dim, np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64))

    @property
    def n_regions(self) -> int:
        return 1

    def __call__(self, points: Floats) -> Ints:
        return np.zeros(len(points), dtype=np.int64)

    @cached_property
    def extents(self) -> tuple[Floats, Floats]:
        """The centres (m, d) of the boxes, and their half-widths."""
        centres, radii = _extents(self.axes, self.children, self.dim)
        return centres[self.children == 0], radii[self.children == 0]

    @property
    def probabilities(self) -> Floats:
        return self.extents[1].prod(axis=1)

    def locate(self, points: Floats) -> Ints:
        """The box of each point."""
        nodes = _descend(self.axes, self.children, np.ascontiguousarray(points, dtype=float))
        return self._numbers[nodes]

    def split(self, along: Bools) -> "Boxes":
        """Halve each box along the axes that `along` (m, d) marks. The others stay first."""
        axes, children = self.axes.copy(), self.children.copy()
        leaves = np.flatnonzero(children == 0)
        for axis in range(self.dim):
            halved = along[:, axis]
            new = len(axes) + np.arange(2 * halved.sum())
            axes[leaves[halved]], children[leaves[halved]] = axis, new[::2]
            axes, children = np.pad(axes, (0, len(new))), np.pad(children, (0, len(new)))
            leaves = np.r_[leaves[~halved], new]
            along = np.vstack([along[~halved], along[halved].repeat(2, axis=0)])
        return Boxes(self.dim, axes, children)

    @cached_property
    def _numbers(self) -> Ints:
        return np.cumsum(self.children == 0) - 1


@kernel
def _extents(axes: Ints, children: Ints, dim: int) -> tuple[Floats, Floats]:
    centres, radii = np.zeros((len(axes), dim)), np.ones((len(axes), dim))
    for node in range(len(axes)):
        for side in range(2 if children[node] else 0):
            child = children[node] + side
            for j in range(dim):
                halved = j == axes[node]
                centres[child, j] = centres[node, j] + halved * (side - 0.5) * radii[node, j]
                radii[child, j] = radii[node, j] / (1 + halved)
    return centres, radii


@kernel
def _descend(axes: Ints, children: Ints, points: Floats) -> Ints:
    nodes, local = np.zeros(len(points), dtype=np.int64), np.empty(points.shape[1])
    for i in range(len(points)):
        for j in range(len(local)):
            local[j] = points[i, j]
        node = 0
        while children[node]:
            axis = axes[node]
            upper = local[axis] >= 0
            local[axis] = 2 * local[axis] + 1 - 2 * upper
            node = children[node] + upper
        nodes[i] = node
    return nodes
