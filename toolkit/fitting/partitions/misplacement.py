"""The error that comes from not knowing exactly where the jumps lie."""

from collections.abc import Callable

import numpy as np

from jumpset.core.arrays import Floats, Ints, sobol_points

from .base import Partition
from .crossings import Crossings

_OFFSETS = 0.5 ** np.arange(2, 36)


def misplacement(partition: Partition, piece: Callable[[Ints, Floats], Floats], dim: int) -> float:
    """The mean over the cube of the partition's doubt times the height of the jump.

    `piece(labels, points)` evaluates the regions' functions. Doubt can fill a sheet far too
    thin for random points to hit, so it is integrated along lines, outwards from each crossing.
    """
    if partition.n_regions == 1:
        return 0.0
    found = fine_crossings(partition, dim)
    crossings, directions = found.points, np.eye(dim)[found.axes]
    offsets = np.r_[_OFFSETS, -_OFFSETS]
    points = (crossings[:, None] + offsets[:, None] * directions[:, None]).reshape(-1, dim)
    lengths = np.tile(np.abs(offsets) * np.log(2), len(crossings))
    within = np.abs(points).max(axis=1, initial=0) < 1
    if not within.any():
        return 0.0
    points, lengths = points[within], lengths[within]
    other, probability = partition.doubt(points)
    heights = np.abs(piece(partition(points), points) - piece(other, points))
    return float(lengths @ (probability * heights)) * found.share / dim


def fine_crossings(partition: Partition, dim: int) -> Crossings:
    """Points within 1e-10 of the borders."""
    return Crossings.of(partition, sobol_points(dim, 7), bisections=30)
