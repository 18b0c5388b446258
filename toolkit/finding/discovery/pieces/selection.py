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
_GOOD_ENOUGH = 10 * NEGLIGIBLE  # no other kind does better than such a fit
_BREAKTHROUGH = 100  # a kind that beats the polynomial by so much has found the model's form


def best_fitted(current: Segmentation) -> Segmentation:
    """With the best kind of fit for each patch."""
    for patch in current.smooth:
        current = _refitted(current, patch)
    return as_sheets(current)


def undivided(runs: Runs, kinds: Sequence[type[Piece]]) -> Iterator[Segmentation]:
    """Accounts of the runs that have no jump."""
    return (Segmentation((p,)) for p in _rivals(runs, np.ones(len(runs), dtype=bool), kinds))


def _refitted(current: Segmentation, patch: Patch) -> Segmentation:
    """Try every kind of fit for the patch, alone and with its outliers.

    The best is taken, of those that beat a polynomial by their handicap.
    """
    members = current.catchment(patch) & ~current.on_ramp
    if current.misses[members].mean() < _GOOD_ENOUGH:
        return current
    pools = [patch.members, members] if (members & ~patch.members).sum() > 2 else [patch.members]
    # A formula that has found the model's form needs more steps, and no costly fresh start.
    kinds = _CHEAP if patch.is_settled else KINDS
    rivals = chain(
        [patch.refit(patch.members, 4)], *(_rivals(current.runs, pool, kinds) for pool in pools)
    )
    trials = {patch: current} | {
        rival: current.replacing((patch,), (rival,))
        for rival in rivals
        # A thin layer would take over half of a smeared jump.
        if not (current.patches[1:] and rival.is_thin_layer)
    }
    errors = {rival: trial.error(members) for rival, trial in trials.items()}
    plain = min(errors[rival] for rival in trials if isinstance(rival.piece, PolynomialPiece))
    fit = [rival for rival in trials if rival.piece.handicap * errors[rival] <= plain]
    return trials[min(fit, key=errors.__getitem__)]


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
