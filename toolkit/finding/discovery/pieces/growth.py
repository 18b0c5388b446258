"""Finding one smooth piece among runs that hold several, by growing it from a seed.

The runs that fit best join first. A smooth fit sharpens quickly as it grows, so by the time it
reaches a jump the runs beyond it stand out.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints

from ..runs import Limits, Runs
from .patches import BACKGROUND, Patch, log_density
from .polynomial import PolynomialPiece
from .seeds import seeds

_SEEDS, _SURE_SEEDS = 7, 3  # grown at most, and grown even where an earlier growth has been
# Enough to see a jump. The patch gets all its runs and terms once it is grown.
_RUNS, _TERMS = 800, 300
_MOST_STEPS = 40  # each adds a third, so only a growth that has stalled takes so many
_JOINS = 4.5  # deviations within which a run fits a patch
_CROSSED, _CROSSED_PER_RUN = 20, 0.2  # the fall in log-evidence that shows a jump has been crossed

Step = tuple[Bools, PolynomialPiece]


def grow_patch(runs: Runs, pool: Bools, rng: np.random.Generator) -> Patch | None:
    """The patch within `pool` that best explains its members, if any is better than chance."""
    rows = np.sort(rng.permutation(np.flatnonzero(pool))[:_RUNS])
    limits = replace(runs.limits, terms=_TERMS)
    chosen, piece = _best_step(runs.points[rows], runs.values[rows], limits, rng)
    if piece.evidence < BACKGROUND * chosen.sum():
        return None
    members, unseen = np.zeros(len(runs), dtype=bool), pool.copy()
    members[rows[chosen]], unseen[rows] = True, False
    patch = Patch(runs, members, piece)
    if unseen.any():
        agrees = np.abs(patch.residuals) < _JOINS * patch.deviations
        members = members | (unseen & agrees & (patch.log_densities > BACKGROUND))
    piece = piece.refit(runs.points[members], runs.values[members], 3, runs.limits)
    return Patch(runs, members, piece)


def _best_step(points: Floats, values: Floats, limits: Limits, rng: np.random.Generator) -> Step:
    """Of all steps of several growths, the one that gains most over a fit to all the runs."""
    whole = PolynomialPiece.fit(points, values, limits, 6)
    baseline = max(whole.evidence / len(values), BACKGROUND)

    def gain(step: Step) -> float:
        return step[1].evidence - baseline * step[0].sum()

    best, tried = (np.ones(len(values), dtype=bool), whole), 0
    reached = np.zeros(len(values), dtype=bool)
    for seed in seeds(points, values, whole, rng):
        if tried == _SEEDS:
            break
        if tried < _SURE_SEEDS or not reached[seed].all():
            found = max(_grow(points, values, seed, limits), key=gain)
            best, reached, tried = max(best, found, key=gain), reached | found[0], tried + 1
    return best


def _grow(points: Floats, values: Floats, seed: Ints, limits: Limits) -> Iterator[Step]:
    members, peak = np.isin(np.arange(len(values)), seed), -np.inf
    piece = PolynomialPiece.fit(
        points[members], values[members], limits, min(3 + len(seed) // 5, 12)
    )
    for _ in range(_MOST_STEPS):
        yield members, piece
        score = piece.evidence - BACKGROUND * members.sum()
        peak = max(peak, score)
        residuals, deviations = values - piece(points), piece.deviation(points)
        residuals[members], deviations[members] = piece.left_out
        fits = np.abs(residuals) < _JOINS * deviations
        joining = np.flatnonzero(
            ~members & fits & (log_density(residuals, deviations) > BACKGROUND)
        )
        if not len(joining) or score < peak - _CROSSED - _CROSSED_PER_RUN * members.sum():
            return
        ranks = np.argsort(np.hypot(residuals, deviations)[joining])
        members = members & (fits | (fits[members].sum() < 3))
        members[joining[ranks[: 1 + members.sum() // 3]]] = True
        piece = piece.refit(points[members], values[members], 2)
