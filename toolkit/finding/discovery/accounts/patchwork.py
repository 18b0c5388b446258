"""Pieces that have nothing in common, and the borders between them."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import final

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.scaling import Scale

from ..borders.clues import Clues
from ..borders.pairwise import PairwiseJumpSet
from ..borders.selection import Arrangement, arranged
from ..pieces.patches import Patch
from ..pieces.restructure import restructured, with_newcomers
from ..pieces.segmentation import Segmentation
from ..runs import Runs
from .base import Account


@final
class Patchwork(Account):
    jump_set: Arrangement

    def __init__(self, segmentation: Segmentation, earlier: Arrangement, thorough: bool) -> None:
        self.segmentation, self.runs = segmentation, segmentation.runs
        self.jump_set = arranged(earlier, self.runs, self._sides(), thorough, self._clues())

    @classmethod
    def of(cls, runs: Runs, rng: np.random.Generator) -> "Patchwork":
        return cls(restructured(Segmentation.of(runs).relabelled(2), rng), PairwiseJumpSet(), True)

    def updated(self, runs: Runs, thorough: bool, rng: np.random.Generator) -> "Patchwork":
        current = Segmentation.of(runs, self.segmentation.patches).relabelled(2)
        if thorough:
            current = restructured(current, rng)
        else:
            current = with_newcomers(current, current.outliers & ~current.on_ramp, rng)
        return Patchwork(current, self.jump_set, thorough)

    def _sides(self) -> Ints:
        """The sure labels, and all of a patch's members if none of them is sure."""
        sides = self.segmentation.sides.copy()
        for label, patch in enumerate(self.segmentation.patches):
            if not (sides[patch.members] == label).any():
                sides[patch.members] = label
        return sides

    def _clues(self) -> Clues:
        return Clues({side: patch.piece for side, patch in enumerate(self.segmentation.patches)})

    def patches_at(self, labels: Ints, points: Floats) -> Iterator[tuple[Patch, Ints, Floats]]:
        for label in np.unique(labels):
            rows = np.flatnonzero(labels == label)
            yield self.segmentation.patches[label], rows, points[rows]

    def residuals(self, labels: Ints) -> Floats:
        return self.segmentation.residuals[labels, np.arange(len(labels))]

    @property
    def labels(self) -> Ints:
        return self.segmentation.labels

    @property
    def misses(self) -> Floats:
        return self.segmentation.misses

    @cached_property
    def smeared(self) -> Floats:
        residuals = self.segmentation.residuals
        above, below = (np.where(r > 0, r, np.inf).min(axis=0) for r in (residuals, -residuals))
        on_ramp, shares = self.segmentation.on_ramp, np.zeros(len(self.runs))
        shares[on_ramp] = np.minimum(above, below)[on_ramp] / (above + below)[on_ramp]
        return shares

    def functions(self, scale: Scale) -> tuple[Callable[[Floats], Floats], ...]:
        return tuple(patch.piece.unscaled(scale) for patch in self.segmentation.patches)
