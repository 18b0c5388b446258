"""Patches as sheets of a folded surface.

Growth misses the jump that ends in a critical point, since a smooth way leads round it.
"""

from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np

from jumpset.core.arrays import Bools, Floats

from .implicit import ImplicitPiece
from .patches import Patch
from .segmentation import Segmentation

_PAIR_GAIN, _HALVES_GAIN = 0.8, 0.3  # of the error, for two patches, and for one to become two


def as_sheets(current: Segmentation) -> Segmentation:
    """With the two roughest patches as sheets, or the roughest's two halves, if that is better."""
    ranked = sorted(current.smooth, key=lambda patch: -patch.piece.mean_miss)
    for patches in [*combinations(ranked[:2], 2), *combinations(ranked[:1], 1)]:
        parts = [current.catchment(patch) for patch in patches]
        members = np.logical_or.reduce(parts)
        before = current.error(members)
        if all(patch.is_settled for patch in patches):
            continue
        if not patches[1:]:
            low = _low(patches[0], members)
            parts = [members & low, members & ~low]
        trials = (
            current.replacing(patches, new).relabelled(2)
            for new in _sheets(current, parts, not patches[1:])
        )
        trial = min(trials, key=lambda each: each.error(members), default=current)
        if trial.error(members) < (_PAIR_GAIN if patches[1:] else _HALVES_GAIN) * before:
            return trial
    return current


def _sheets(
    current: Segmentation, parts: list[Bools], apart_too: bool
) -> Iterator[tuple[Patch, ...]]:
    """A patch for each part: all on one surface, and then each on its own."""
    runs = current.runs

    def fitted(some: list[Bools]) -> tuple[Patch, ...]:
        members = np.logical_or.reduce(some)
        points, values = runs.points[members], runs.values[members]
        pieces = ImplicitPiece.sheets(
            points, values, runs.limits, [p[members] for p in some], current.misses[members].mean()
        )
        return tuple(map(partial(Patch, runs), some, pieces))

    if min(part.sum() for part in parts) >= 3 * runs.dim + 3:
        ways = [fitted(parts), sum((fitted([part]) for part in parts if apart_too), ())]
        yield from (patches for patches in ways if len(patches) == len(parts))


def _low(patch: Patch, members: Bools) -> Bools:
    """The runs on one side of the patch's layer, or else below Otsu's threshold of the values."""
    if layer := patch.piece.layer:
        return layer.level(patch.runs.points) < 0
    ranked: Floats = np.sort(patch.runs.values[members])
    counts = np.arange(1, len(ranked))
    between = np.cumsum(ranked - ranked.mean())[:-1] ** 2 / (counts * counts[::-1])
    return patch.runs.values <= ranked[between.argmax()]
