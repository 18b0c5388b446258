"""Changing the number of the pieces."""

from itertools import combinations

import numpy as np

from jumpset.core.arrays import Bools

from ..runs import Runs
from .growth import grow_patch
from .patches import NEGLIGIBLE, Patch
from .segmentation import Segmentation
from .selection import best_fitted

MAX_PIECES = 24
_THIN = 0.06  # the probability up to which a slope between two pieces counts as a smeared jump
_DECISIVE = 5.0  # a gain in log-evidence
_NEWCOMERS = 3  # patches grown from the outliers at a time; the next round finds the rest
_SERVES = 2.0  # a further patch must cut the error by this factor
_REDUNDANT = 3  # a patch is dropped if the others miss its members by less than so many errors
_RAMP_LIKE = 200  # the same, for a thin patch between two others
_PLAINLY = 1000  # deviations by which two patches miss each other's runs, so that none is merged


def restructured(current: Segmentation, rng: np.random.Generator) -> Segmentation:
    """Try to split every patch, to explain the outliers, and then to do with fewer patches."""
    for patch in current.smooth:
        if not patch.is_settled:
            current = _split(current, patch.members, rng)
    current = with_newcomers(current, current.outliers, rng)
    current = _merged(_without_redundant(current))
    chosen = best_fitted(current)
    for patch in chosen.smooth:
        if (halved := _halved(chosen, patch)) is not chosen:
            chosen = best_fitted(halved)
            break
    return current if chosen is current else _without_redundant(chosen.relabelled(3))


def with_newcomers(current: Segmentation, pool: Bools, rng: np.random.Generator) -> Segmentation:
    """Add the patches that can be grown from a pool of outliers."""
    new = _peel(current.runs, pool, min(_NEWCOMERS, MAX_PIECES - len(current.smooth)), rng)
    if not new:
        return current
    trial = _without_redundant(current.replacing((), new)).relabelled(2)
    return trial if trial.evidence > current.evidence + _DECISIVE else current


def _peel(runs: Runs, pool: Bools, most: int, rng: np.random.Generator) -> tuple[Patch, ...]:
    patches: list[Patch] = []
    while pool.sum() > 2 and len(patches) < most and (patch := grow_patch(runs, pool, rng)):
        patches.append(patch)
        pool = pool & ~patch.members
    return tuple(patches)


def _split(current: Segmentation, around: Bools, rng: np.random.Generator) -> Segmentation:
    whole = max(current.patches, key=lambda patch: (patch.members & around).sum())
    if whole.is_plateau:
        return current
    pool = current.catchment(whole) & ~current.on_ramp
    parts = _peel(current.runs, pool, MAX_PIECES + 1 - len(current.smooth), rng)
    if not parts or parts[0].members[whole.members].all():
        return current
    return _parted(current, whole, parts, pool)


def _halved(current: Segmentation, whole: Patch) -> Segmentation:
    """With many inputs no runs are close enough for a seed, but one fit to all can see the step."""
    rows, runs = np.flatnonzero(whole.members), current.runs
    halves = [np.isin(np.arange(len(runs)), rows[half]) for half in whole.piece.halves()]
    if min(map(np.sum, halves), default=0) < runs.dim or len(current.smooth) == MAX_PIECES:
        return current
    return _parted(current, whole, tuple(Patch.fit(runs, half) for half in halves), whole.members)


def _parted(
    current: Segmentation, whole: Patch, parts: tuple[Patch, ...], pool: Bools
) -> Segmentation:
    trial = _merged(_without_redundant(current.replacing((whole,), parts).relabelled(3)))
    # The parts are polynomials as yet, so it is fair to ask only that they beat one.
    plain = current
    if whole.piece.rough:
        plain = current.replacing((whole,), (Patch.fit(current.runs, whole.members),))
    better = trial.evidence > plain.evidence + _DECISIVE and not _serves(plain, trial, pool)
    grown = len(trial.patches) > len(current.patches)
    return trial if better and (grown or plain is current) else current


def _serves(simple: Segmentation, elaborate: Segmentation, where: Bools) -> bool:
    """Whether the simpler account predicts about as well.

    Evidence alone would split any model that is smoother in some places than in others.
    """
    weights = (where & ~(simple.outliers & elaborate.outliers)) * simple.runs.weights
    # Giving up on a run is no gain.
    allowed = np.where(elaborate.outliers & ~simple.outliers, 1, _SERVES) * elaborate.misses
    return bool(weights @ simple.misses <= weights @ (allowed + NEGLIGIBLE))


def _without_redundant(current: Segmentation) -> Segmentation:
    """Drop patches that explain their members little better than the other patches do."""
    for patch in sorted(current.patches, key=lambda patch: patch.members @ current.runs.weights)[
        :-1
    ]:
        if patch.is_plateau:
            continue
        rest = current.replacing((patch,), ())
        # The runs on a ramp can look like a thin piece, though not like a very smooth one.
        thin = patch.members[current.runs.fair].mean() < _THIN
        ratio = _RAMP_LIKE if thin and rest.on_ramp[patch.members].mean() > 0.5 else _REDUNDANT
        if np.median(rest.misses[patch.members]) < ratio * patch.typical_error + NEGLIGIBLE:
            current = rest
    return current.relabelled(1)


def _merged(current: Segmentation) -> Segmentation:
    """Join pairs of patches for as long as one polynomial serves for both.

    It must serve as well as the patches did at first, or many small losses would add up.
    """
    first = current
    refused: set[tuple[Patch, Patch]] = set()
    while True:
        for pair in combinations(current.smooth, 2):
            if pair not in refused and not _plainly_differ(*pair):
                members = pair[0].members | pair[1].members
                trial = current.replacing(pair, (Patch.fit(current.runs, members, 6),))
                if trial.evidence > current.evidence or _serves(trial, first, members):
                    current = trial
                    break
            refused.add(pair)
        else:
            return current


def _plainly_differ(first: Patch, second: Patch) -> bool:
    """A patch that has seen one level of a discrete input is sure, wrongly, that it is idle."""
    return not first.runs.limits.chart.levels and all(
        np.median((np.abs(one.residuals) / one.deviations)[other.members]) > _PLAINLY
        for one, other in ((first, second), (second, first))
    )
