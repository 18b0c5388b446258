"""Choosing between a polynomial and a Gaussian process for each piece."""

import numpy as np

from jumpset.arrays import Bools
from jumpset.discovery.kriging import KrigingPiece
from jumpset.discovery.patches import NEGLIGIBLE, Patch, Runs
from jumpset.discovery.segmentation import Segmentation


def best_fitted(current: Segmentation) -> Segmentation:
    """With the better kind of fit for each patch, and without patches that this makes needless."""
    current = _loosened(current)
    # A rough patch may be only a detail of its neighbours, which a looser fit can take in.
    largest = max(current.patches, key=lambda patch: patch.members[current.runs.fair].sum())
    bar = max(30 * largest.typical_error, 3e-4)
    if rough := tuple(patch for patch in current.patches if patch.typical_error > bar):
        trial, everywhere = (
            _loosened(current.replacing(rough, ())),
            np.ones(len(current.runs), bool),
        )
        return min(current, trial, key=lambda each: _error(each, everywhere))
    return current


def undivided(runs: Runs) -> list[Segmentation]:
    """Accounts of the runs that have no jump."""
    return [Segmentation((patch,)) for patch in _rivals(runs, np.ones(len(runs), dtype=bool))]


def _loosened(current: Segmentation) -> Segmentation:
    """Try both kinds of fit for each patch, alone and with its strays."""
    for patch in current.patches:
        members = current.catchment(patch)
        if current.misses[members].mean() < 100 * NEGLIGIBLE:
            continue
        pools = (
            [patch.members, members] if (members & ~patch.members).sum() > 2 else [patch.members]
        )
        for rival in (rival for pool in pools for rival in _rivals(current.runs, pool)):
            trial = current.replacing((patch,), (rival,))
            to_beat = 0.8 * _handicap(patch) * _error(current, members)
            if _handicap(rival) * _error(trial, members) < to_beat:
                current, patch = trial, rival
    return current


def _handicap(patch: Patch) -> float:
    """A Gaussian process is far slower to evaluate, so it must be clearly better."""
    if not isinstance(patch.piece, KrigingPiece):
        return 1.0
    return 1.5 if patch.typical_error > 1e-5 else 10.0


def _error(current: Segmentation, where: Bools) -> float:
    return float(np.average(current.misses[where], weights=current.runs.weights[where]))


def _rivals(runs: Runs, members: Bools) -> list[Patch]:
    rivals = [Patch.fit(runs, members)]
    if members.sum() > 10 * runs.dim:
        points, values = runs.points[members], runs.values[members]
        rivals.insert(0, Patch(runs, members, KrigingPiece.fit(points, values, runs.limits.chart)))
    return rivals
