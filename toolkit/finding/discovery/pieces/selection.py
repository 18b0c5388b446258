"""Choosing the kind of fit for each piece."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from jumpset.core.arrays import Bools

from ..runs import Runs
from .base import Piece
from .implicit import ImplicitPiece
from .kriging import KrigingPiece
from .layer import LayerPiece
from .patches import NEGLIGIBLE, Patch
from .polynomial import PolynomialPiece
from .ridge import RidgePiece
from .segmentation import Segmentation
from .sheets import as_sheets
from .singular import SingularPiece

# The rivals of a polynomial, the cheapest first.
KINDS: tuple[type[Piece], ...] = RidgePiece, SingularPiece, ImplicitPiece, LayerPiece, KrigingPiece
_CHEAP = RidgePiece, ImplicitPiece
_GAIN = 0.8  # a rival must cut the error to this share, or chance would swap kinds back and forth
_GOOD_ENOUGH = 10 * NEGLIGIBLE  # no other kind does better than such a fit
_BREAKTHROUGH = 100  # a kind that beats the polynomial by so much has found the model's form
_ROUGHER, _ROUGH = 30, 3e-4  # a patch is rough at so many errors of the largest, and this error
_FEWEST = 4  # runs for each input, that determine its length in a Gaussian process
_TUNED = 0.9  # of the left-out error. Lengths that were tuned to the same runs flatter it so much


def best_fitted(current: Segmentation) -> Segmentation:
    """With the best kind of fit for each patch, and without patches that this makes needless."""
    for patch in current.smooth:
        current = _refitted(current, patch)
    current = as_sheets(current)
    # A rough patch may be only a detail of its neighbours, which a looser fit can take in.
    largest = max(current.patches, key=lambda patch: patch.members[current.runs.fair].sum())
    bar = max(_ROUGHER * largest.typical_error, _ROUGH)
    rough = tuple(patch for patch in current.smooth if patch.typical_error > bar)
    if 0 < len(rough) < len(current.smooth):
        trial, everywhere = current.replacing(rough, ()), np.ones(len(current.runs), dtype=bool)
        for patch in trial.smooth:
            trial = _refitted(trial, patch)
        current = min(current, trial, key=lambda each: each.error(everywhere))
    return current


def polished(current: Segmentation) -> Segmentation:
    """For runs to which none will be added: with the most accurate fits, however slow they are."""
    runs = current.runs
    for patch in current.smooth:
        if patch.piece.mean_miss > _ROUGH and patch.members.sum() > _FEWEST * runs.dim:
            points, values = runs.points[patch.members], runs.values[patch.members]
            piece = KrigingPiece.fit_closely(points, values, runs.limits.chart)
            if piece.mean_miss < _TUNED * patch.piece.mean_miss:
                current = current.replacing((patch,), (Patch(runs, patch.members, piece),))
    return current


def undivided(runs: Runs, kinds: Sequence[type[Piece]]) -> Iterator[Segmentation]:
    """Accounts of the runs that have no jump."""
    return (Segmentation((p,)) for p in _rivals(runs, np.ones(len(runs), dtype=bool), kinds))


def _refitted(current: Segmentation, patch: Patch) -> Segmentation:
    """Try every kind of fit for the patch, alone and with its strays."""
    members = current.catchment(patch) & ~current.on_ramp
    if current.misses[members].mean() < _GOOD_ENOUGH:
        return current
    pools = [patch.members, members] if (members & ~patch.members).sum() > 2 else [patch.members]
    # A formula that has found the model's form needs more steps, and no costly fresh start.
    kinds = _CHEAP if patch.is_settled else KINDS
    rivals = chain(
        [patch.refit(patch.members, 4)], *(_rivals(current.runs, pool, kinds) for pool in pools)
    )
    for rival in rivals:
        if current.patches[1:] and rival.is_thin_layer:  # it would take over half of a smeared jump
            continue
        trial = current.replacing((patch,), (rival,))
        gain = 1 if type(rival.piece) is type(patch.piece) else _GAIN
        to_beat = gain * _handicap(patch) * current.error(members)
        if _handicap(rival) * trial.error(members) < to_beat:
            current, patch = trial, rival
    return current


def _handicap(patch: Patch) -> float:
    return patch.piece.handicap(patch.typical_error)


def _rivals(runs: Runs, members: Bools, kinds: Sequence[type[Piece]]) -> Iterator[Patch]:
    points, values = runs.points[members], runs.values[members]
    plain = PolynomialPiece.fit(points, values, runs.limits)
    yield Patch(runs, members, plain)
    best = plain.mean_miss
    enough = max(best / _BREAKTHROUGH, _GOOD_ENOUGH)
    for kind in kinds:
        if best > enough and (piece := kind.attempt(points, values, runs.limits, plain)):
            best = min(best, piece.mean_miss)
            yield Patch(runs, members, piece)
