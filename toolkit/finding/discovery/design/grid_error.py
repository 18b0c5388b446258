"""The error of runs on a grid, where an input takes only a few values."""

import numpy as np
from numpy.polynomial.legendre import legvander

from jumpset.core.arrays import Floats

from ..pieces.patches import NEGLIGIBLE, Patch
from ..pieces.polynomial import PolynomialPiece

_MOST_LEVELS = 12  # with more, the runs that are left out show the error
_LINES = 64  # along each input, on which the piece is expanded
_SLOWEST = 0.5  # the ratio of one degree's size to the last's, if the levels show no faster decay


def error_between_levels(patch: Patch) -> float:
    """The deviation of the piece between the values that the runs repeat, or 0 if they do not.

    Leaving out one run of a grid shows nothing: its neighbours share each of its coordinates. But
    k levels show the degrees below k, and their decay tells the size of the first that is missed.
    """
    runs, rows, squares = patch.runs, patch.runs.limits.chart.rows, 0.0
    if not isinstance(patch.piece, PolynomialPiece) and patch.piece.mean_miss < NEGLIGIBLE:
        return 0.0  # a formula that is exact has found the model's form
    points = runs.points[patch.members]
    for axis in np.flatnonzero(runs.gridded):
        if rows is not None and np.isin(rows[:, axis], runs.points[:, axis]).all():
            continue  # the Sample has nothing between these levels
        if 1 < len(levels := np.unique(points[:, axis])) <= _MOST_LEVELS:
            lines = np.repeat(points[:: 1 + len(points) // _LINES, None], len(levels), axis=1)
            lines[..., axis] = levels
            values = patch.piece(lines.reshape(-1, runs.dim)).reshape(-1, len(levels))
            squares += _next_degree(levels, values) ** 2
    return float(np.sqrt(squares))


def _next_degree(levels: Floats, values: Floats) -> float:
    """Its size, from the values (m, k) on some lines. Symmetry may remove every other degree."""
    basis = np.linalg.qr(legvander(levels, len(levels) - 1))[0]
    sizes = np.sqrt(np.mean((values @ basis[:, 1:]) ** 2, axis=0) / len(levels)) + 1e-300
    envelope = np.maximum.accumulate(sizes[::-1])[::-1]
    steps = len(sizes) - 1
    ratio = min((envelope[-1] / envelope[0]) ** (1 / steps), _SLOWEST) if steps else _SLOWEST
    return float(max(sizes[-1] * ratio, sizes[-2] * ratio**2 if steps else 0))
