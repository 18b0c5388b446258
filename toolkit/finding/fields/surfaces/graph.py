"""Which nodes are neighbours, and gradients from their values."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from jumpset.core.arrays import Floats, Ints

_NEIGHBOURS = {2: 8, 3: 18}  # on a grid, those across a face or an edge
_PROBES = 400  # nodes at which the shape of a neighbourhood is judged


class Graph:
    """Nodes at `places` (m, D) in a box of side 2, whose true sides are in ratio `aspect`."""

    def __init__(self, places: Floats, aspect: Floats) -> None:
        self.places = places
        ranks = np.column_stack([np.unique(axis, return_inverse=True)[1] for axis in places.T])
        # Cells may be long and thin, and axes may have different units.
        spaces = [ranks.astype(float), places * aspect, places]
        space = max(spaces, key=lambda space: round(_roundness(space), 1))
        self.neighbours = _nearest(space, space)
        own = np.repeat(np.arange(len(places)), self.neighbours.shape[1])
        low, high = np.sort([own, self.neighbours.ravel()], axis=0)
        self.edges: Ints = np.array(np.divmod(np.unique(low * len(places) + high), len(places)))

    @cached_property
    def _offsets(self) -> Floats:
        return self.places[self.neighbours] - self.places[:, None]

    @cached_property
    def spacings(self) -> Floats:
        """For each edge, the typical length of the edges around it."""
        return np.linalg.norm(self._offsets, axis=2).mean(axis=1)[self.edges].mean(axis=0)

    @cached_property
    def cell(self) -> float:
        """The typical length of an edge."""
        return float(self.spacings.mean())

    @cached_property
    def _differences(self) -> sparse.csr_array:
        weights = np.linalg.pinv(self._offsets, rcond=1e-3)
        size, dim, count = weights.shape
        weights = np.dstack([weights, -weights.sum(axis=2)])
        columns = np.repeat(np.column_stack([self.neighbours, np.arange(size)]), dim, axis=0)
        starts = np.arange(size * dim + 1) * (count + 1)
        return sparse.csr_array((weights.ravel(), columns.ravel(), starts), (size * dim, size))

    def gradients(self, values: Floats) -> Floats:
        """(m, D k), by least squares, of values (m, k)."""
        return (self._differences @ values).reshape(len(values), -1)

    def cut(self, labels: Ints) -> Ints:
        """(2, c): the edges between different labels, the lower first. Negative ones are none."""
        edges = self.edges[:, labels[self.edges[0]] != labels[self.edges[1]]]
        edges = edges[:, labels[edges].min(axis=0) >= 0]
        return np.where(labels[edges[0]] < labels[edges[1]], edges, edges[::-1])


def _nearest(space: Floats, nodes: Floats) -> Ints:
    return KDTree(space).query(nodes, _NEIGHBOURS[space.shape[1]] + 1)[1][:, 1:]


def _roundness(space: Floats) -> float:
    """1 if a node's nearest neighbours surround it, and 0 if they lie along a line."""
    probes = space[:: 1 + len(space) // _PROBES]
    sizes = np.linalg.svd(space[_nearest(space, probes)] - probes[:, None], compute_uv=False)
    return float(np.mean(sizes[:, -1] / sizes[:, 0]))
