"""Choosing the kind of fit for each piece."""

import numpy as np

from ...arrays import Bools
from ..runs import Runs
from .base import Piece
from .kriging import KrigingPiece
from .patches import NEGLIGIBLE, Patch
from .polynomial import PolynomialPiece
from .segmentation import Segmentation

KINDS: tuple[type[Piece], ...] = (KrigingPiece, PolynomialPiece)
_GAIN = 0.8  # a rival must cut the error to this share, or chance would swap kinds back and forth
_GOOD_ENOUGH = 100 * NEGLIGIBLE  # no other kind does better than such a polynomial
_ROUGHER, _ROUGH = 30, 3e-4  # a patch is rough at so many errors of the largest, and this error


def best_fitted(current: Segmentation) -> Segmentation:
    """With the better kind of fit for each patch, and without patches that this makes needless."""
    current = _loosened(current)
    # A rough patch may be only a detail of its neighbours, which a looser fit can take in.
    largest = max(current.patches, key=lambda patch: patch.members[current.runs.fair].sum())
    bar = max(_ROUGHER * largest.typical_error, _ROUGH)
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
    """Try every kind of fit for each patch, alone and with its strays."""
    for patch in current.patches:
        members = current.catchment(patch)
        if current.misses[members].mean() < _GOOD_ENOUGH:
            continue
        pools = (
            [patch.members, members] if (members & ~patch.members).sum() > 2 else [patch.members]
        )
        for rival in (rival for pool in pools for rival in _rivals(current.runs, pool)):
            trial = current.replacing((patch,), (rival,))
            to_beat = _GAIN * _handicap(patch) * _error(current, members)
            if _handicap(rival) * _error(trial, members) < to_beat:
                current, patch = trial, rival
    return current


def _handicap(patch: Patch) -> float:
    return patch.piece.handicap(patch.typical_error)


def _error(current: Segmentation, where: Bools) -> float:
    return float(np.average(current.misses[where], weights=current.runs.weights[where]))


def _rivals(runs: Runs, members: Bools) -> list[Patch]:
    points, values = runs.points[members], runs.values[members]
    pieces = (kind.attempt(points, values, runs.limits) for kind in KINDS)
    return [Patch(runs, members, piece) for piece in pieces if piece]
