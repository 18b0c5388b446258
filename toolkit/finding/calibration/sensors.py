"""Linear interpolation of a field at its sensors."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import nnls

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.describing.fields.cells import blocks
from jumpset.describing.fields.layout import Layout
from jumpset.meshing.blocks import distinct_nodes

_GRACE = 0.05  # of a cell's size: a sensor on a curved wall lies just outside the straight mesh
_LOCALITY = 1e-4  # the weight of nearness, which only chooses among exact interpolants
_SINGLE = 2e-7  # of a coordinate: the rounding of single precision
_ROUNDING = 1e-6  # a weight, or a relative extent, that is taken for none


def interpolation(layout: Layout, at: Floats) -> sparse.csr_array:
    """The matrix (sensors, points) that takes a field's values to those at the places `at`."""
    points, nodes = (each.reshape(len(each), -1) for each in (layout.points, layout.nodes))
    axes = np.ptp(points, axis=0) > _SINGLE * np.abs(points).max(axis=0)
    mesh = _Mesh.of(nodes[:, axes], [distinct_nodes(*block) for block in blocks(layout)])
    matrix = sparse.lil_array((len(at), len(points)))
    for sensor, place in enumerate(_along(axes, at, nodes)):
        if (cell := mesh.cell_of(place)) is None:
            raise _outside(sensor, at, nodes)
        around = mesh.corners(cell) if layout.corners is None else mesh.neighbours(cell)
        around = around if layout.numbers is None else layout.numbers[around]
        weights, _ = _weights(points[around][:, axes], place)
        matrix[sensor, around] = weights
    return matrix.tocsr()


def _along(axes: Bools, at: Floats, nodes: Floats) -> Floats:
    """The places, along the axes in which the field extends. The others may be left out."""
    if at.shape[1] == axes.sum():
        return at
    if at.shape[1] != len(axes):
        raise ValueError(
            f"the field's points have {len(axes)} coordinates, but the sensors have {at.shape[1]}"
        )
    slack = _ROUNDING * np.abs(nodes).max()
    off = (at < nodes.min(axis=0) - slack) | (at > nodes.max(axis=0) + slack)
    if len(bad := np.argwhere(off[:, ~axes])):
        raise _outside(bad[0, 0], at, nodes)
    return at[:, axes]


def _outside(sensor: int, at: Floats, nodes: Floats) -> ValueError:
    return ValueError(
        f"sensor {sensor}, at {place_text(at[sensor])}, lies outside the field's mesh, which "
        f"extends from {place_text(nodes.min(axis=0))} to {place_text(nodes.max(axis=0))}"
    )


def place_text(place: Floats) -> str:
    numbers = ", ".join(f"{each:.6g}" for each in np.atleast_1d(place))
    return f"({numbers})" if place.size > 1 else numbers


@dataclass(frozen=True, eq=False)
class _Mesh:
    """Cells of any shape, within `low` and `high`. `joins` (cells, nodes) marks their corners."""

    nodes: Floats
    joins: sparse.csr_array
    low: Floats
    high: Floats

    @classmethod
    def of(cls, nodes: Floats, cells: list[Ints]) -> "_Mesh":
        corners = np.concatenate([block[block >= 0] for block in cells])
        counts = np.concatenate([np.sum(block >= 0, axis=1) for block in cells])
        starts = np.r_[0, np.cumsum(counts)]
        joins = sparse.csr_array(
            (np.ones(len(corners)), corners, starts), (len(counts), len(nodes))
        )
        low, high = (end.reduceat(nodes[corners], starts[:-1]) for end in (np.minimum, np.maximum))
        slack = _GRACE * (high - low) + 1e-12 * np.abs(nodes).max(axis=0)
        return cls(nodes, joins, low - slack, high + slack)

    def corners(self, cell: int) -> Ints:
        return np.unique(self.joins.indices[self.joins.indptr[cell] : self.joins.indptr[cell + 1]])

    def neighbours(self, cell: int) -> Ints:
        """The cell, and those with which it shares a corner."""
        return np.flatnonzero(self.joins @ np.isin(np.arange(len(self.nodes)), self.corners(cell)))

    def cell_of(self, place: Floats) -> int | None:
        distance, cell = min(self._distances(place), default=(np.inf, None))
        return cell if distance <= _GRACE else None

    def _distances(self, place: Floats) -> Iterator[tuple[float, int]]:
        near = ((self.low <= place) & (place <= self.high)).all(axis=1)
        for cell in np.flatnonzero(near).tolist():
            yield _weights(self.nodes[self.corners(cell)], place)[1], cell


def _weights(points: Floats, place: Floats) -> tuple[Floats, float]:
    """Delaunay's weights for the nearest place in the points' hull, and its relative distance.

    Of all convex combinations that give a place, Delaunay's has the least mean squared distance.
    """
    extents = np.ptp(np.vstack([points, place]), axis=0)
    offsets = (points - place) / np.where(extents > 1e-12 * np.abs(place), extents, np.inf)
    rows = np.vstack([np.ones(len(points)), offsets.T, _LOCALITY * np.sum(offsets**2, axis=1)])
    weights = nnls(rows, np.eye(len(rows))[0])[0]
    weights[weights < _ROUNDING] = 0
    weights /= weights.sum()
    return weights, float(np.linalg.norm(weights @ offsets))
