"""Finding one smooth piece among runs that hold several, by growing it from a seed.

The runs that fit best join first. A smooth fit sharpens quickly as it grows, so by the time it
reaches a jump the runs beyond it stand out.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from jumpset.arrays import Bools, Floats, Ints
from jumpset.discovery.patches import BACKGROUND, Patch, Runs, log_density
from jumpset.discovery.pieces import Limits, PolynomialPiece

_SEEDS = 6
_TERMS = 150, 400  # with many inputs, and with few: enough to see a jump, and no slower


def grow_patch(runs: Runs, pool: Bools, rng: np.random.Generator) -> Patch | None:
    """The patch within `pool` that best explains its members, if any is better than chance."""
    rows = np.sort(rng.permutation(np.flatnonzero(pool))[:800])
    points, values = runs.points[rows], runs.values[rows]
    limits = replace(runs.limits, terms=_TERMS[runs.dim <= 3])
    best, best_gain = None, 0.0
    reached = np.zeros(len(rows), dtype=bool)
    tried = 0
    for seed in _seeds(points, values, limits, rng):
        if reached[seed].all() and tried > 1:
            continue
        gain, members, piece = _grow(points, values, seed, limits)
        if gain > best_gain:
            best, best_gain = (members, piece), gain
        reached |= members
        tried += 1
        if tried == _SEEDS:
            break
    if best is None:
        return None
    members = np.zeros(len(runs), dtype=bool)
    members[rows[best[0]]] = True
    patch = Patch(runs, members, best[1])
    members = members | (pool & ~np.isin(np.arange(len(runs)), rows) & _agrees(patch))
    piece = best[1].refit(runs.points[members], runs.values[members], 3, runs.limits)
    return Patch(runs, members, piece)


def _agrees(patch: Patch) -> Bools:
    return (np.abs(patch.residuals) < 5 * patch.deviations) & (patch.log_densities > BACKGROUND)


def _seeds(
    points: Floats, values: Floats, limits: Limits, rng: np.random.Generator
) -> Iterator[Ints]:
    """Small sets of runs that probably lie on one side of every jump, best first."""
    order = np.argsort(values)
    level = max(np.split(order, 1 + np.flatnonzero(np.diff(values[order]) > limits.floor)), key=len)
    if len(level) > 2:
        yield level
    count, dim = points.shape
    size = min(2 * dim + 3, count)
    if count < dim + 3:
        return
    # Runs close in value, or in departure from the trend, as well as in place are seldom
    # across a jump from each other.
    centres = rng.permutation(count)[:40]
    apart = cdist(points[centres], points, "sqeuclidean")
    rankings = []
    for height in (_detrended(points, values), values):
        rise = (height[centres, None] - height) ** 2 * (dim / max(height.var(), limits.floor**2))
        groups = np.argsort(apart + rise, axis=1)[:, :size]
        roughness = [_detrended(points[group], values[group]).std() for group in groups]
        rankings.append(groups[np.argsort(roughness)])
    # Where the model oscillates, only a wider ball shows it smooth. A fit to all the runs is
    # least wrong in the balls that are far from any jump.
    misses = np.abs(PolynomialPiece.fit(points, values, limits, 6).left_out[0])
    balls = np.argsort(apart, axis=1)[:, : max(size, count // 12)]
    rankings.append(balls[np.argsort(misses[balls].mean(axis=1))])
    for seeds in zip(*rankings, strict=True):
        yield from seeds


def _detrended(points: Floats, values: Floats) -> Floats:
    design = np.column_stack([np.ones(len(points)), points])
    return values - design @ np.linalg.lstsq(design, values)[0]


def _grow(
    points: Floats, values: Floats, seed: Ints, limits: Limits
) -> tuple[float, Bools, PolynomialPiece]:
    """The gain in evidence, the members and the piece at the best stage of a seed's growth."""
    members = np.isin(np.arange(len(values)), seed)
    piece = PolynomialPiece.fit(points[members], values[members], limits, 3 + len(seed) // 5)
    stages = []
    for _ in range(40):
        stages.append((piece.evidence - BACKGROUND * members.sum(), members, piece))
        if stages[-1][0] < max(stage[0] for stage in stages) - 20 - 0.2 * members.sum():
            break
        residuals, deviations = values - piece(points), piece.deviation(points)
        residuals[members], deviations[members] = piece.left_out
        fits = np.abs(residuals) < 4.5 * deviations
        joining = np.flatnonzero(
            ~members & fits & (log_density(residuals, deviations) > BACKGROUND)
        )
        if not len(joining):
            break
        ranks = np.argsort(np.hypot(residuals, deviations)[joining])
        members = members & (fits | (fits[members].sum() < 3))
        members[joining[ranks[: 1 + members.sum() // 3]]] = True
        piece = piece.refit(points[members], values[members], 2)
    return max(stages, key=lambda stage: stage[0])
