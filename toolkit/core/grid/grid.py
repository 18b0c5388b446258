"""Equally spaced nodes on the cube."""

from dataclasses import dataclass
from typing import Any, final

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import map_coordinates

from ..arrays import Bools, Floats
from ..checks import require_count

MAX_NODES = 2**24  # a study holds about 120 bytes for each


@final
@dataclass(frozen=True)
class Grid:
    """`points` nodes along each of `dim` axes of [-1, 1]^dim, ends included.

    A field is an array of shape `grid.shape`, with axis j along input j.
    """

    points: int
    dim: int

    def __post_init__(self) -> None:
        require_count("points", self.points, 2)
        require_count("dim", self.dim, 1)
        # Difference stencils need three more nodes beyond each face.
        if (int(self.points) + 6) ** int(self.dim) > MAX_NODES:
            raise ValueError(
                f"a grid of {self.points}^{self.dim} nodes is too large for memory (the limit is "
                f"{MAX_NODES:,} with its margins): use fewer points or levels, or ActiveSampler, "
                "which needs no grid"
            )

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.points,) * self.dim

    @property
    def spacing(self) -> float:
        return 2 / (self.points - 1)

    @property
    def axis(self) -> Floats:
        """The coordinates along any axis. A refined grid repeats them bit for bit."""
        return (2 * np.arange(self.points) - (self.points - 1)) / (self.points - 1)

    def nodes(self, where: Bools | None = None) -> Floats:
        """The nodes (n, dim) in the order of a flattened field: all, or those `where` marks."""
        return self.axis[np.argwhere(np.ones(self.shape, dtype=bool) if where is None else where)]

    def refined(self) -> "Grid":
        """The grid of half the spacing, which contains this one."""
        return Grid(2 * self.points - 1, self.dim)

    def refine(self, field: Floats) -> Floats:
        """A field interpolated linearly to the refined grid."""
        for axis in range(self.dim):
            coarse = np.moveaxis(field, axis, 0)
            fine = np.empty((2 * self.points - 1, *coarse.shape[1:]))
            fine[::2], fine[1::2] = coarse, coarse[:-1] / 2 + coarse[1:] / 2
            field = np.moveaxis(fine, 0, axis)
        return np.ascontiguousarray(field)

    def interpolate(self, field: Floats, points: Floats) -> Floats:
        """The multilinear interpolant of a field at points (n, dim)."""
        position = (points.T + 1) / self.spacing
        return map_coordinates(field, position, output=float, order=1, mode="nearest")


def ends(field: NDArray[Any], axis: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Views of a field at the lower and the upper ends of the edges along an axis."""
    before = (slice(None),) * axis
    return field[(*before, slice(None, -1))], field[(*before, slice(1, None))]


def cut_cells(labels: NDArray[Any]) -> Bools:
    """For each cell, whether the labels at its corners differ."""
    low = high = labels
    for axis in range(labels.ndim):
        low, high = np.minimum(*ends(low, axis)), np.maximum(*ends(high, axis))
    return low != high


def corners_of(cells: Bools) -> Bools:
    """For each node, whether it is a corner of a marked cell."""
    nodes = np.pad(cells, 1)
    for axis in range(cells.ndim):
        nodes = np.logical_or(*ends(nodes, axis))
    return nodes
