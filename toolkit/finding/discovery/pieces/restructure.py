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
_ROUGH = 0.03  # a scaled error
_DECISIVE = 5.0  # a gain in log-evidence
_NEWCOMERS = 3  # patches grown from the strays at a time; the next round finds the rest
_SERVES = 2.0  # a further patch must cut the error by this factor
_WHERE_STRAY = 0.7  # but giving up on a run is no gain, so there the simpler account must be better
_SEAMLESS = 3e-5  # an error of one formula that is less than a seam in it would bring
_REDUNDANT = 3  # a patch is dropped if the others miss its members by less than so many errors
_RAMP_LIKE = 200  # the same, for a thin patch between two others
_PLAINLY = 1000  # deviations by which two patches miss each other's runs, so that none is merged


def restructured(current: Segmentation, rng: np.random.Generator) -> Segmentation:
    """Try to split every patch, to explain the strays, and then to do with fewer patches."""
    for patch in current.smooth:
        if not patch.is_settled:
            current = _split(current, patch.members, rng)
    current = with_newcomers(current, current.strays, rng)
    current = _merged(_without_redundant(current))
    chosen = best_fitted(current)
    return _seamless(current if chosen is current else _without_redundant(chosen.relabelled(3)))


def with_newcomers(current: Segmentation, pool: Bools, rng: np.random.Generator) -> Segmentation:
    """Add the patches that can be grown from a pool of strays."""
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
    trial = current.replacing((whole,), parts).relabelled(3)
    trial = _merged(_without_redundant(trial))
    gain = trial.evidence - current.evidence
    # A very rough patch has little to lose, and its parts may need a later review to shine.
    promising = current.misses[pool].mean() > _ROUGH and gain > pool.sum()
    worthwhile = promising or not _serves(current, trial, pool)
    return trial if gain > _DECISIVE and worthwhile else current


def _serves(simple: Segmentation, elaborate: Segmentation, where: Bools) -> bool:
    """Whether the simpler account predicts about as well.

    Evidence alone would split any model that is smoother in some places than in others.
    """
    weights = (where & ~(simple.strays & elaborate.strays)) * simple.runs.weights
    allowed = np.where(elaborate.strays & ~simple.strays, _WHERE_STRAY, _SERVES) * elaborate.misses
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
    """Join pairs of patches for as long as one polynomial serves for both."""
    refused: set[tuple[Patch, Patch]] = set()
    while True:
        for pair in combinations(current.smooth, 2):
            if pair not in refused and not _plainly_differ(*pair):
                members = pair[0].members | pair[1].members
                trial = current.replacing(pair, (Patch.fit(current.runs, members, 6),))
                if trial.evidence > current.evidence or _serves(trial, current, members):
                    current = trial
                    break
            refused.add(pair)
        else:
            return current


def _seamless(current: Segmentation) -> Segmentation:
    """Join two patches that one's formula fits closely enough. A seam is a border to be learnt."""
    for pair in combinations(current.smooth, 2):
        first = max(pair, key=lambda patch: (patch.piece.settled, patch.members.sum()))
        if current.smooth[2:] and first.piece.settled > NEGLIGIBLE:
            members = pair[0].members | pair[1].members
            trial = current.replacing(pair, (first.refit(members, 4),))
            if trial.error(members) < max(_SERVES * current.error(members), _SEAMLESS):
                return _seamless(trial)
    return current


def _plainly_differ(first: Patch, second: Patch) -> bool:
    """A patch that has seen one level of a discrete input is sure, wrongly, that it is idle."""
    return not first.runs.limits.chart.levels and all(
        np.median((np.abs(one.residuals) / one.deviations)[other.members]) > _PLAINLY
        for one, other in ((first, second), (second, first))
    )
