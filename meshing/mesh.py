"""The simplex mesh."""

from dataclasses import dataclass
from functools import cached_property
from math import factorial

import numpy as np

from jumpset.core.arrays import Floats, Ints

from .location import Locator


@dataclass(frozen=True, eq=False)
class SimplexMesh:
    """Simplices that fill [-1, 1]^d and meet face to face.

    `points` (n, d) are the vertices. Each row of `cells` (m, d + 1) lists one simplex's, in
    positive orientation. `regions` (m,) labels the cells.
    """

    points: Floats
    cells: Ints
    regions: Ints

    @property
    def dim(self) -> int:
        return self.points.shape[1]

    @cached_property
    def volumes(self) -> Floats:
        return signed_volumes(self.points, self.cells)

    @cached_property
    def centroids(self) -> Floats:
        return self.points[self.cells].mean(axis=1)

    @cached_property
    def neighbours(self) -> Ints:
        """(m, d + 1): the cell across the facet opposite each vertex, or -1 on the boundary."""
        facets = np.sort(self.cells[:, _facet_corners(self.dim)], axis=2).reshape(-1, self.dim)
        order = np.lexsort(facets.T)
        twins = np.flatnonzero((np.diff(facets[order], axis=0) == 0).all(axis=1))
        one, other = order[twins], order[twins + 1]
        neighbours = np.full(len(facets), -1)
        neighbours[one], neighbours[other] = other // (self.dim + 1), one // (self.dim + 1)
        return neighbours.reshape(self.cells.shape)

    def jump(self) -> tuple[Ints, Ints]:
        """The facets (f, d) between regions, and the cells (f, 2) beside them, lower label first.

        Every facet is oriented alike with respect to its first cell.
        """
        rising = (self.neighbours >= 0) & (self.regions[self.neighbours] > self.regions[:, None])
        cell, corner = np.nonzero(rising)
        facets = self.cells[cell[:, None], _facet_corners(self.dim)[corner]]
        return facets, np.column_stack([cell, self.neighbours[cell, corner]])

    def locate(self, points: Floats) -> Ints:
        """The cell that holds each point (n, d), or the nearest point of the cube."""
        return self._locator(points)

    def barycentric(self, points: Floats, cells: Ints) -> Floats:
        """The coordinates (n, d + 1) of each point in the cell named for it."""
        return self._locator.barycentric(points, cells)

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self.points[self.cells], self.neighbours)


def filling(mesh: SimplexMesh, dim: int) -> SimplexMesh:
    """A user's mesh in our types and orientation. ValueError if it cannot be one of the cube."""
    points = np.ascontiguousarray(mesh.points, dtype=float)
    cells, regions = np.asarray(mesh.cells, np.int64), np.asarray(mesh.regions, np.int64)
    if points.shape[1:] != (dim,) or cells.shape != (len(regions), dim + 1):
        raise ValueError(f"a mesh needs points (n, {dim}), cells (m, {dim + 1}) and regions (m,)")
    mesh = SimplexMesh(points, oriented(points, cells), regions)
    if not np.isclose(share := mesh.volumes.sum() / 2**dim, 1):
        raise ValueError(f"a mesh must fill the cube, but its cells cover {share:.1%} of it")
    return mesh


def signed_volumes(points: Floats, cells: Ints) -> Floats:
    """The volume of each cell, negative if the cell is inverted."""
    return np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]]) / factorial(points.shape[1])


def oriented(points: Floats, cells: Ints) -> Ints:
    """The same cells, all in positive orientation."""
    swapped = cells[:, [1, 0, *range(2, cells.shape[1])]]
    return np.where(signed_volumes(points, cells)[:, None] < 0, swapped, cells)


def _facet_corners(dim: int) -> Ints:
    """(d + 1, d): the corners of the facet opposite each corner, in the boundary's orientation."""
    corners = np.array([np.delete(np.arange(dim + 1), corner) for corner in range(dim + 1)])
    corners[1::2, :2] = corners[1::2, 1::-1].copy()
    return corners
