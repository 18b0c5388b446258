"""Where to put nodes so that the tails of non-uniform inputs are integrated well.

A function that is smooth in such an input is singular at the ends of the cube's coordinate, but
smooth in the normal score. `warped` says which coordinates are of that kind. Discrete inputs
are summed over.
"""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.polynomials.chart import MAX_SCORE, Levels

AxisLevels = Mapping[int, Levels]  # of the discrete axes

_CROWDING = 2.5  # how strongly the nodes of a stretched line gather near the median
_MOST_WIDENED = 3  # a product of more importance weights costs more than the tails gain
_FEWEST = 16  # points, on average, for each combination of levels that leaves inputs free
_CHUNK = 2**16
BLOCKS = 8


def stretch(t: Floats, warped: bool) -> tuple[Floats, Floats]:
    """The coordinate at a parameter t in [-1, 1], and the probability density of t."""
    if not warped:
        return t, np.full_like(t, 0.5)
    reach = MAX_SCORE / np.sinh(_CROWDING)
    score = reach * np.sinh(_CROWDING * t)
    slope = reach * _CROWDING * np.cosh(_CROWDING * t)
    return 2 * ndtr(score) - 1, slope * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)


def weighted_points(
    warped: Bools, log2_count: int, levels: AxisLevels | None = None
) -> tuple[Floats, Floats]:
    """Sobol points (n, d) that reach far into the tails, and weights (n,) that sum to 1.

    Each combination of `levels` has exactly its probability, as far as there are points for all.
    """
    return sampled(lambda points: points, warped, log2_count, levels)


def sampled(
    function: Callable[[Floats], Floats],
    warped: Bools,
    log2_count: int,
    levels: AxisLevels | None = None,
) -> tuple[Floats, Floats]:
    """A function's rows (n, ...) at the `weighted_points`, of which few are held at once."""
    axes, middles, shares, sizes = _layout(len(warped), log2_count, levels)
    free = np.delete(np.arange(len(warped)), axes)
    combination = np.repeat(np.arange(len(shares)), sizes)
    engine, rows, importance = qmc.Sobol(max(len(free), 1), rng=0), [], []
    size = min(2**log2_count, _CHUNK)
    for start in range(0, len(combination), size):
        some = combination[start : start + size]
        points = 2 * engine.random(size)[: len(some), : len(free)] - 1 + 2.0**-30
        if axes:
            points = np.hstack([points, middles[some]]).take(np.argsort([*free, *axes]), axis=1)
        importance.append(_widen(points, warped))
        rows.append(function(points))
    weights = np.concatenate(importance)
    return np.concatenate(rows), weights * (shares / np.bincount(combination, weights))[combination]


def blocks(dim: int, log2_count: int, levels: AxisLevels | None = None) -> tuple[Ints, Ints]:
    """For each of those points, its combination of levels and one of BLOCKS balanced parts.

    The spread between the parts shows the error of a sum, generously: they are coarser rules.
    """
    sizes = _layout(dim, log2_count, levels)[3]
    combination = np.repeat(np.arange(len(sizes)), sizes)
    within = np.arange(len(combination)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return combination, within * BLOCKS // np.repeat(sizes, sizes)


def standard_error(departures: Floats) -> Floats:
    """That of a sum, from how far each block's part (BLOCKS, ...) is from its due."""
    return np.sqrt(np.sum(departures**2, axis=0) * BLOCKS / (BLOCKS - 1))


def _layout(
    dim: int, log2_count: int, levels: AxisLevels | None
) -> tuple[list[int], Floats, Floats, Ints]:
    """The `combinations` that are summed over, and the number of points that each gets."""
    axes, middles, shares = combinations(levels or {}, 2**log2_count)
    if len(axes) == dim:
        return axes, middles, shares, np.ones(len(shares), dtype=np.int64)
    axes, middles, shares = combinations(levels or {}, 2**log2_count // _FEWEST)
    return axes, middles, shares, _sizes(shares, 2**log2_count)


def combinations(levels: AxisLevels, most: int) -> tuple[list[int], Floats, Floats]:
    """As many axes as have at most `most` combinations of levels; those, and their probabilities.

    The combinations (m, len(axes)) are coordinates of the cube, and the likeliest comes first.
    """
    axes, middles, shares = [], np.empty((1, 0)), np.ones(1)
    for axis, own in sorted(levels.items(), key=lambda item: len(item[1])):
        if len(shares) * len(own) <= most:
            axes.append(axis)
            middles = np.c_[middles.repeat(len(own), axis=0), np.tile(own.middles, len(shares))]
            shares = np.outer(shares, own.probabilities).ravel()
    order = np.argsort(-shares, kind="stable")
    return axes, middles[order], shares[order]


def _sizes(shares: Floats, count: int) -> Ints:
    """Falling powers of two, so that each combination's stretch of the sequence is balanced."""
    return 2 ** np.rint(np.log2(count * np.maximum(shares, 1 / 4 / len(shares)))).astype(int)


def _widen(points: Floats, warped: Bools) -> Floats:
    """Move the points outwards, in place, and return the weights that make up for it."""
    if not 0 < warped.sum() <= _MOST_WIDENED:
        return np.ones(len(points))
    width = 1 + 1 / np.sqrt(warped.sum())
    scores = width * ndtri((points[:, warped] + 1) / 2)
    points[:, warped] = 2 * ndtr(np.clip(scores, -MAX_SCORE, MAX_SCORE)) - 1
    return np.exp((width**-2 - 1) * np.sum(scores**2, axis=1) / 2)
