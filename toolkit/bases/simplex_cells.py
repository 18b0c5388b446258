"""Which runs each cell of a mesh is fitted to, and at what order."""

from dataclasses import dataclass
from math import comb

import numpy as np
from scipy.spatial import KDTree

from jumpset.arrays import Floats, Ints
from jumpset.meshing import SimplexMesh
from jumpset.polynomials.simplex import simplex_polynomials

_MIN_RUNS_PER_TERM = 1.3
# The terms are orthonormal, so errors in the values grow at most by its inverse over the cell.
_MIN_SINGULAR_VALUE = 0.05
_BORROWED_PER_TERM = (2, 4, 16)


class RunsByRegion:
    """Runs, searchable within a region. A region without runs makes do with them all."""

    def __init__(self, points: Floats, values: Floats, regions: Ints) -> None:
        self.points, self.values, self.regions = points, values, regions
        self._trees: dict[int, tuple[Ints, KDTree]] = {}

    def around(self, points: Floats, region: int, count: int) -> Ints:
        """The nearest runs (n, up to count) of one region."""
        if region not in self._trees:
            own = self.regions == region
            members = np.flatnonzero(own | ~own.any())
            self._trees[region] = members, KDTree(self.points[members])
        members, tree = self._trees[region]
        return members[tree.query(points, range(1, min(count, len(members)) + 1))[1]]

    def nearest(self, points: Floats, regions: Ints) -> Ints:
        """For each point, the nearest run of the region named for it."""
        found = np.empty(len(points), dtype=np.int64)
        for region in np.unique(regions):
            found[regions == region] = self.around(points[regions == region], region, 1)[:, 0]
        return found


@dataclass(frozen=True)
class CellSystem:
    """One cell's regression problem, and its mean leave-one-out error under least squares."""

    design: Floats
    values: Floats
    error: float


def cell_systems(mesh: SimplexMesh, runs: RunsByRegion, order: int) -> list[CellSystem]:
    homes = mesh.locate(runs.points)
    # Between a flat facet and the curved jump lie runs from the other side.
    kept = np.flatnonzero(mesh.regions[homes] == runs.regions)
    kept = kept[np.argsort(homes[kept], kind="stable")]
    design = simplex_polynomials(mesh.barycentric(runs.points[kept], homes[kept]), order)
    bounds = np.searchsorted(homes[kept], np.arange(1, len(mesh.cells)))
    sizes = [comb(degree + mesh.dim, mesh.dim) for degree in range(order, 0, -1)] or [1]
    pairs = zip(np.split(design, bounds), np.split(runs.values[kept], bounds), strict=True)
    return [
        _largest_system(*pair, sizes) or _borrowed(mesh, cell, runs, min(order, 1))
        for cell, pair in enumerate(pairs)
    ]


def _largest_system(design: Floats, values: Floats, sizes: list[int]) -> CellSystem | None:
    """The system of the first of the numbers of terms in `sizes` that the runs determine."""
    for size in sizes:
        if len(values) >= _MIN_RUNS_PER_TERM * size:
            basis, singular, _ = np.linalg.svd(design[:, :size], full_matrices=False)
            if singular[-1] >= _MIN_SINGULAR_VALUE * np.sqrt(len(values)):
                return CellSystem(design[:, :size], values, _leave_one_out(basis, values))
    return None


def _borrowed(mesh: SimplexMesh, cell: int, runs: RunsByRegion, order: int) -> CellSystem:
    """A plane, or failing that a constant, through the nearest runs of the cell's region."""
    size = comb(order + mesh.dim, mesh.dim)
    centroid, region = mesh.centroids[cell, None], mesh.regions[cell]
    for per_term in _BORROWED_PER_TERM:
        near = runs.around(centroid, region, per_term * size)[0]
        barycentric = mesh.barycentric(runs.points[near], np.full(len(near), cell))
        system = _largest_system(simplex_polynomials(barycentric, order), runs.values[near], [size])
        if system:
            return system
    values = runs.values[near[:2]]
    # With a single run nothing is known of the error but that values are of order one.
    return CellSystem(np.ones((len(values), 1)), values, np.ptp(values) if len(values) > 1 else 1.0)


def _leave_one_out(basis: Floats, values: Floats) -> float:
    """Runs that the fit must pass through say nothing of its error, and are left out."""
    freedom = 1 - np.sum(basis**2, axis=1)
    residuals = values - basis @ (basis.T @ values)
    return float(np.mean(np.abs(residuals[freedom > 1e-3]) / freedom[freedom > 1e-3]))
