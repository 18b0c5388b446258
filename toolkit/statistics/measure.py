"""Where to put nodes so that the tails of non-uniform inputs are integrated well.

A function that is smooth in such an input is singular at the ends of the cube's coordinate, but
smooth in the normal score. `warped` says which coordinates are of that kind.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Bools, Floats, sobol_points
from ..polynomials.chart import MAX_SCORE

_CROWDING = 2.5  # how strongly the nodes of a stretched line gather near the median
_MOST_WIDENED = 3  # a product of more importance weights costs more than the tails gain


def stretch(t: Floats, warped: bool) -> tuple[Floats, Floats]:
    """The coordinate at a parameter t in [-1, 1], and the probability density of t."""
    if not warped:
        return t, np.full_like(t, 0.5)
    reach = MAX_SCORE / np.sinh(_CROWDING)
    score = reach * np.sinh(_CROWDING * t)
    slope = reach * _CROWDING * np.cosh(_CROWDING * t)
    return 2 * ndtr(score) - 1, slope * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)


def weighted_points(warped: Bools, log2_count: int) -> tuple[Floats, Floats]:
    """Sobol points (n, d) that reach far into the tails, and weights (n,) that sum to 1."""
    points = sobol_points(len(warped), log2_count)
    weights = np.ones(len(points))
    if 0 < warped.sum() <= _MOST_WIDENED:
        width = 1 + 1 / np.sqrt(warped.sum())
        scores = width * ndtri((points[:, warped] + 1) / 2)
        weights = np.exp((width**-2 - 1) * np.sum(scores**2, axis=1) / 2)
        points[:, warped] = 2 * ndtr(np.clip(scores, -MAX_SCORE, MAX_SCORE)) - 1
    return points, weights / weights.sum()
