"""Point location: a table gives a cell near the point, and a walk does the rest."""

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.jit import in_parallel, kernel

_BINS_PER_CELL = 2
_INSIDE = -1e-13  # the barycentric coordinate down to which a point counts as inside
_GREEDY_STEPS = 32
_MAX_STEPS = 100_000  # only rounding, between two slivers that both touch the point, gets here


class Locator:
    """Finds points among cells with `corners` (m, d + 1, d) that fill the cube."""

    def __init__(self, corners: Floats, neighbours: Ints) -> None:
        count, _, dim = corners.shape
        self._origins = np.ascontiguousarray(corners[:, 0])
        edges = corners[:, 1:] - corners[:, :1]
        self._inverses = np.ascontiguousarray(np.linalg.inv(edges).transpose(0, 2, 1))
        self._neighbours = neighbours
        self._side, self._starts = 1, np.zeros(1, dtype=np.int64)
        # Each table is filled by short walks from the one before, which has half its side.
        finest = int((_BINS_PER_CELL * count) ** (1 / dim))
        for halvings in reversed(range(finest.bit_length())):
            side = finest >> halvings
            centres = (2 * np.indices((side,) * dim).reshape(dim, -1).T + 1) / side - 1
            self._side, self._starts = side, self(centres)

    def __call__(self, points: Floats) -> Ints:
        points = self._checked(points)
        found = np.empty(len(points), dtype=np.int64)
        arrays = self._origins, self._inverses, self._neighbours, self._starts, self._side

        def work(start: int, stop: int) -> None:
            _walk(points[start:stop], *arrays, found[start:stop])

        in_parallel(work, len(points), grain=20_000)
        return found

    def barycentric(self, points: Floats, cells: Ints) -> Floats:
        offsets = self._checked(points) - self._origins[cells]
        others = np.einsum("nij,nj->ni", self._inverses[cells], offsets)
        return np.column_stack([1 - others.sum(axis=1), others])

    def _checked(self, points: Floats) -> Floats:
        points, dim = np.ascontiguousarray(points, dtype=float), self._origins.shape[1]
        if points.shape[1:] != (dim,):
            raise ValueError(f"points must have shape (n, {dim}), not {points.shape}")
        if np.isnan(points).any():
            raise ValueError("a point with a NaN coordinate lies in no cell")
        return points


@kernel
def _walk(
    points: Floats,
    origins: Floats,
    inverses: Floats,
    neighbours: Ints,
    starts: Ints,
    side: int,
    found: Ints,
) -> None:
    """Step from cell to cell, through a facet that has the point on its far side."""
    dim = points.shape[1]
    point, weights = np.empty(dim), np.empty(dim + 1)
    for i in range(len(points)):
        slot = 0
        for j in range(dim):
            point[j] = min(max(points[i, j], -1.0), 1.0)
            slot = slot * side + min(int((point[j] + 1) * side / 2), side - 1)
        cell, random = starts[slot], 1
        for step in range(_MAX_STEPS):
            total = 0.0
            for k in range(dim):
                weight = 0.0
                for j in range(dim):
                    weight += inverses[cell, k, j] * (point[j] - origins[cell, j])
                weights[k + 1] = weight
                total += weight
            weights[0] = 1 - total
            onward, best = -1, 0.0
            for k in range(dim + 1):
                if weights[k] < _INSIDE and neighbours[cell, k] >= 0:
                    score = -weights[k]
                    # A greedy walk can circle in a mesh that is not Delaunay; a random one ends.
                    if step >= _GREEDY_STEPS:
                        random = random * 48271 % 2147483647
                        score = float(random)
                    if score > best:
                        onward, best = neighbours[cell, k], score
            if onward < 0:
                break
            cell = onward
        found[i] = cell
