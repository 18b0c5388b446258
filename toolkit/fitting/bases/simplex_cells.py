"""Which runs each cell of a mesh is fitted to, and at what order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import comb
from typing import cast

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.polynomials.simplex import simplex_polynomials
from jumpset.meshing import SimplexMesh

_MIN_RUNS_PER_TERM = 1.3
# The terms are orthonormal, so errors in the values grow at most by its inverse over the cell.
_MIN_SINGULAR_VALUE = 0.05
_MAX_CONDITION = 1e7  # beyond it regressors drop terms
_BORROWED_PER_TERM = (2, 4, 12)
_BATCH = 200_000  # cells times terms squared, which bounds the memory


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
    """Where a cell's runs are too few for `order`, the better of a lower order and of borrowing."""
    systems = _own(mesh, runs, order)
    full = comb(order + mesh.dim, order)
    short = np.array([system is None or system.design.shape[1] < full for system in systems])
    for region in np.unique(mesh.regions[short]):
        cells = np.flatnonzero(short & (mesh.regions == region))
        for start in range(0, len(cells), batch := 1 + _BATCH // full**2):
            for cell, borrowed in _borrowed(mesh, cells[start : start + batch], runs, order):
                if (own := systems[cell]) is None or borrowed.error < own.error:
                    systems[cell] = borrowed
    return cast(list[CellSystem], systems)


def _own(mesh: SimplexMesh, runs: RunsByRegion, order: int) -> list[CellSystem | None]:
    """Each cell's system of the highest order that the runs inside it determine, if any."""
    homes = mesh.locate(runs.points)
    # Between a flat facet and the curved jump lie runs from the other side.
    kept = np.flatnonzero(mesh.regions[homes] == runs.regions)
    kept = kept[np.argsort(homes[kept], kind="stable")]
    counts = np.bincount(homes[kept], minlength=len(mesh.cells))
    starts = np.cumsum(counts) - counts
    systems: list[CellSystem | None] = [None] * len(counts)
    for count in np.unique(counts[counts > 0]):
        cells = np.flatnonzero(counts == count)
        members = kept[starts[cells, None] + np.arange(count)]
        for degree in _degrees(order):
            determined, found = _determined(mesh, cells, members, runs, degree)
            for cell, system in zip(cells[determined], found, strict=True):
                systems[cell] = system
            cells, members = cells[~determined], members[~determined]
    return systems


def _borrowed(
    mesh: SimplexMesh, cells: Ints, runs: RunsByRegion, order: int
) -> Iterator[tuple[int, CellSystem]]:
    """For some cells of one region, the system of highest order on the region's nearest runs."""
    region = mesh.regions[cells[0]]
    for degree, per_term in product(_degrees(order), _BORROWED_PER_TERM):
        near = runs.around(
            mesh.centroids[cells], region, per_term * comb(degree + mesh.dim, degree)
        )
        determined, found = _determined(mesh, cells, near, runs, degree)
        yield from zip(cells[determined], found, strict=True)
        cells = cells[~determined]
    for cell, values in zip(
        cells, runs.values[runs.around(mesh.centroids[cells], region, 2)], strict=True
    ):
        # With a single run nothing is known of the error but that values are of order one.
        error = np.ptp(values) if len(values) > 1 else 1.0
        yield cell, CellSystem(np.ones((len(values), 1)), values, error)


def _degrees(order: int) -> Sequence[int]:
    """The degrees to try. A constant is the last resort, since its few runs may agree by chance."""
    return range(order, 0, -1) or [0]


def _determined(
    mesh: SimplexMesh, cells: Ints, members: Ints, runs: RunsByRegion, degree: int
) -> tuple[Bools, list[CellSystem]]:
    """Which cells have a polynomial that their runs `members` (m, n) determine, and the systems."""
    count = members.shape[1]
    if not len(cells) or count < _MIN_RUNS_PER_TERM * comb(degree + mesh.dim, degree):
        return np.zeros(len(cells), dtype=bool), []
    barycentric = mesh.barycentric(runs.points[members.ravel()], np.repeat(cells, count))
    designs = simplex_polynomials(barycentric, degree).reshape(*members.shape, -1)
    bases, singular, _ = np.linalg.svd(designs, full_matrices=False)
    good = singular[:, -1] >= np.maximum(
        _MIN_SINGULAR_VALUE * np.sqrt(count), singular[:, 0] / _MAX_CONDITION
    )
    values = runs.values[members[good]]
    return good, list(map(CellSystem, designs[good], values, _leave_one_out(bases[good], values)))


def _leave_one_out(bases: Floats, values: Floats) -> Floats:
    """Runs that a fit must pass through say nothing of its error, and are left out."""
    freedom = 1 - np.sum(bases**2, axis=2)
    residuals = values - np.einsum("mnp,mp->mn", bases, np.einsum("mnp,mn->mp", bases, values))
    return np.mean(np.abs(residuals) / np.maximum(freedom, 1e-3), axis=1, where=freedom > 1e-3)
