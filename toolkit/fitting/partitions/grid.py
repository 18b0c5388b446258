"""The regions that a level set found on a grid."""

from dataclasses import dataclass
from functools import cached_property
from typing import final

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter
from scipy.special import ndtr

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.grid.grid import Grid
from jumpset.core.jit import in_parallel, kernel

from .base import Partition

_WIDTH, _PASSES, _LEAST = 1.25, 5, 0.02  # the filter, and the nearest a jump comes to a node
_UNCERTAINTY = 0.15  # the standard deviation of a jump's position; all lengths are in spacings


@final
@dataclass(frozen=True, eq=False)
class GridPartition(Partition):
    """`labels` holds the region of each node of a grid. Between nodes the borders run smoothly."""

    labels: Ints

    @cached_property
    def n_regions(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def grid(self) -> Grid:
        return Grid(len(self.labels), self.labels.ndim)

    def __call__(self, points: Floats) -> Ints:
        return self._contest(points)[0]

    def doubt(self, points: Floats) -> tuple[Ints, Floats]:
        _, second, lead = self._contest(points)
        return second, ndtr(-lead / _UNCERTAINTY)

    def corrected(self, points: Floats, labels: Ints) -> Partition:
        nearest = np.rint((points + 1) / self.grid.spacing).astype(np.int64)
        corrected = self.labels.copy()
        corrected[tuple(nearest.T)] = labels
        return GridPartition(corrected)

    @cached_property
    def _margins(self) -> Floats:
        """How far each node lies from its region's border, where that is near."""
        margins = _margins(self.labels == 0)
        for region in range(1, self.n_regions) if self.n_regions > 2 else ():
            inside = self.labels == region
            margins[inside] = _margins(inside)[inside]
        return margins

    def _contest(self, points: Floats) -> tuple[Ints, Ints, Floats]:
        ranked, lead = np.empty((len(points), 2), dtype=np.int64), np.empty(len(points))
        points = np.ascontiguousarray(points, dtype=float)
        fields = self.labels.ravel(), self._margins.ravel(), len(self.labels), self.n_regions

        def work(start: int, stop: int) -> None:
            _rank(points[start:stop], *fields, ranked[start:stop], lead[start:stop])

        in_parallel(work, len(points), grain=50_000)
        return ranked[:, 0].copy(), ranked[:, 1], lead


def _margins(inside: Bools) -> Floats:
    """The size of a smooth function that is positive at the nodes inside, and only there.

    A staircase of nodes holds more about a border than any one step does, and smoothing finds it.
    """
    sign = np.where(inside, 1.0, -1.0)
    field = sign * (distance_transform_edt(inside) + distance_transform_edt(~inside) - 0.5)
    for _ in range(_PASSES):
        field = sign * np.maximum(sign * field, _LEAST)
        # Filtering what the filter removed, and adding it back, keeps curved borders in place.
        smooth = gaussian_filter(field, _WIDTH, mode="nearest")
        field = smooth + gaussian_filter(field - smooth, _WIDTH, mode="nearest")
    return np.maximum(sign * field, _LEAST)


@kernel
def _rank(
    points: Floats,
    labels: Ints,
    margins: Floats,
    size: int,
    regions: int,
    ranked: Ints,
    lead: Floats,
) -> None:
    """The two regions whose corners' margins weigh most at each point, and the first's lead."""
    dim = points.shape[1]
    nodes, weights, scores = np.empty(2**dim, np.int64), np.empty(2**dim), np.zeros(regions)
    for i in range(len(points)):
        nodes[0], weights[0] = 0, 1.0
        for axis in range(dim):
            position = (points[i, axis] + 1) * (size - 1) / 2
            position = min(position, size - 1.0) if position > 0 else 0.0
            low = min(int(position), size - 2)
            for corner in range(1 << axis):
                nodes[corner] = nodes[corner] * size + low
                nodes[corner + (1 << axis)] = nodes[corner] + 1
                weights[corner + (1 << axis)] = weights[corner] * (position - low)
                weights[corner] *= 1 - (position - low)
        first = second = labels[nodes[0]]
        for corner in range(len(nodes)):
            scores[labels[nodes[corner]]] += weights[corner] * margins[nodes[corner]]
        for node in nodes:
            label = labels[node]
            if scores[label] > scores[first]:
                first, second = label, first
            elif label != first and (second == first or scores[label] > scores[second]):
                second = label
        ranked[i, 0], ranked[i, 1] = first, second
        lead[i] = np.inf if first == second else scores[first] - scores[second]
        for node in nodes:
            scores[labels[node]] = 0.0
