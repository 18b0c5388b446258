"""The error that comes from not knowing exactly where the jumps lie."""

from collections.abc import Callable

import numpy as np

from jumpset.arrays import Floats, Ints, sobol_points
from jumpset.partitions.base import Partition

_LOG2_LINES, _STEPS = 9, 32
_OFFSETS = 0.5 ** np.arange(2, 36)


def misplacement(partition: Partition, piece: Callable[[Ints, Floats], Floats], dim: int) -> float:
    """The mean over the cube of the partition's doubt times the height of the jump.

    `piece(labels, points)` evaluates the regions' functions. Doubt can fill a sheet far too
    thin for random points to hit, so it is integrated along lines, outwards from each crossing.
    """
    if partition.n_regions == 1:
        return 0.0
    crossings, directions = find_crossings(partition, dim)
    offsets = np.r_[_OFFSETS, -_OFFSETS]
    points = (crossings[:, None] + offsets[:, None] * directions[:, None]).reshape(-1, dim)
    lengths = np.tile(np.abs(offsets) * np.log(2), len(crossings))
    within = np.abs(points).max(axis=1, initial=0) < 1
    if not within.any():
        return 0.0
    points, lengths = points[within], lengths[within]
    other, probability = partition.doubt(points)
    heights = np.abs(piece(partition(points), points) - piece(other, points))
    return float(lengths @ (probability * heights)) / 2 ** (_LOG2_LINES + 1)


def find_crossings(partition: Partition, dim: int) -> tuple[Floats, Floats]:
    """Points within 1e-10 before lines parallel to the axes change region, and their directions."""
    starts = sobol_points(dim + 1, _LOG2_LINES)
    directions = np.eye(dim)[((starts[:, -1] + 1) / 2 * dim).astype(int)]
    along = np.linspace(-1, 1, _STEPS + 1)[:, None] * directions[:, None]
    lines = (starts[:, :-1] * (1 - directions))[:, None] + along
    labels = partition(lines.reshape(-1, dim)).reshape(len(lines), -1)
    line, step = np.nonzero(np.diff(labels))
    points, directions, before = lines[line, step], directions[line], labels[line, step]
    for halving in range(1, 32 if len(points) else 0):
        ahead = points + directions * 2 / _STEPS / 2**halving
        points = np.where((partition(ahead) == before)[:, None], ahead, points)
    return points, directions
