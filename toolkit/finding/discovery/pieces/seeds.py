"""Sets of runs that probably lie on one side of every jump."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from jumpset.core.arrays import Floats, Ints
from jumpset.core.bayes.posterior import Posterior

from .polynomial import PolynomialPiece

_CENTRES = 40  # balls tried: some miss every jump, even where jumps are many
_TERRACE_RUNS = 15  # for each input. With fewer, too many pairs of neighbours straddle the jump
_REWEIGHTINGS = 12  # after which the robust fit has settled
_PAIR_WEIGHT = 0.3  # each run is in several pairs, so a pair counts for less than an observation
_TERRACE_WIDTH = 0.4  # of the spread of what is left, which is below the step between two terraces


def seeds(
    points: Floats, values: Floats, whole: PolynomialPiece, rng: np.random.Generator
) -> Iterator[Ints]:
    """Rows of the runs, the most promising first. `whole` is a fit to all of them."""
    order, floor = np.argsort(values), whole.limits.floor
    level = max(np.split(order, 1 + np.flatnonzero(np.diff(values[order]) > floor)), key=len)
    if len(level) > 2:
        yield level
    count, dim = points.shape
    if count < dim + 3:
        return
    if count > _TERRACE_RUNS * dim:
        yield _terrace(points, values, whole)
    centres, size = rng.permutation(count)[:_CENTRES], min(2 * dim + 3, count)
    apart = cdist(points[centres], points, "sqeuclidean")
    rankings = []
    # Runs close in value, or in departure from the trend, as well as in place are seldom
    # across a jump from each other.
    for height in (_detrended(points, values), values):
        rise = (height[centres, None] - height) ** 2 * (dim / max(height.var(), floor**2))
        groups = np.argsort(apart + rise, axis=1)[:, :size]
        roughness = [_detrended(points[group], values[group]).std() for group in groups]
        rankings.append(groups[np.argsort(roughness)])
    for group in zip(*rankings, strict=True):
        yield from group


def _detrended(points: Floats, values: Floats) -> Floats:
    design = np.column_stack([np.ones(len(points)), points])
    return values - design @ np.linalg.lstsq(design, values)[0]


def _terrace(points: Floats, values: Floats, whole: PolynomialPiece) -> Ints:
    """The runs on the widest step that is left once the smooth variation is taken out.

    This finds a jump far smaller than that variation. Only the few pairs of neighbours that
    straddle it see it, so a robust fit to the differences of neighbours recovers the smooth part.
    """
    count = len(points)
    near = KDTree(points).query(points, np.arange(2, 7))[1]
    pairs = np.column_stack([np.arange(count).repeat(near.shape[1]), near.ravel()])
    first, second = np.unique(np.sort(pairs, axis=1), axis=0).T
    features, steps = whole.features(points), values - whole(points)
    rows, targets = features[first] - features[second], values[first] - values[second]
    for _ in range(_REWEIGHTINGS):
        misses = np.abs(steps[first] - steps[second])
        weights = _PAIR_WEIGHT / np.hypot(misses, np.median(misses) + whole.limits.floor)
        steps = values - features @ Posterior.of(rows * weights[:, None], targets * weights).mean
    ranked, quarter = np.sort(steps), count // 4
    mode = ranked[np.argmin(ranked[quarter:] - ranked[:-quarter]) + quarter // 2]
    return np.flatnonzero(np.abs(steps - mode) <= _TERRACE_WIDTH * steps.std())
