"""Where a field has no value: on land, in a dry cell, or after a series has ended."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from jumpset.core.arrays import Bools, Floats

from .base import EVERYWHERE, Form, Nodes


@dataclass(frozen=True, eq=False)
class Gaps:
    """`mask` (m, k) marks what every run lacks, and `blanks` (m, k) is how the model shows a gap:
    as NaN, or by a fill value.

    Gaps that move have `depths`, some for each name: forms of one variable, which is negative in a
    gap. `misses` (m, k) is the scaled error that comes from having fewer runs at a point.
    """

    mask: Bools
    blanks: Floats
    depths: tuple[tuple[Form, ...], ...]
    misses: Floats

    @property
    def move(self) -> bool:
        return any(self.depths)

    def missing(self, points: Floats, nodes: Nodes = EVERYWHERE, shift: float = 0.0) -> Bools:
        """(n, nodes, k), with the gaps grown by `shift` deviations of their borders."""
        if not self.move:
            return np.broadcast_to(self.mask[nodes], (len(points), *self.mask[nodes].shape))
        return self._scores(points, nodes) < shift

    def chance(self, points: Floats, nodes: Nodes = EVERYWHERE) -> Floats:
        """(n, nodes, k): the probability that the model has a value."""
        return np.asarray(ndtr(self._scores(points, nodes)))

    @property
    def fills(self) -> list[float]:
        return [float(fill) for fill in np.unique(self.blanks[~np.isnan(self.blanks)])]

    def sentences(self) -> list[str]:
        """What a summary says of them."""
        said = [f"{fill:g} is taken for a fill value, which marks a gap" for fill in self.fills]
        if count := np.count_nonzero(self.mask.all(axis=1)):
            said.append(f"No run has a value at {count:,} of the points")
        return said + ["Gaps move: statistics are given that there is a value"] * self.move

    def _scores(self, points: Floats, nodes: Nodes) -> Floats:
        """By how many deviations each value lies outside the gaps."""
        scores = np.tile(np.where(self.mask[nodes], -np.inf, np.inf), (len(points), 1, 1))
        for depth in {depth for own in self.depths for depth in own}:
            score = depth(points, nodes) / np.maximum(depth.scatter(points, nodes), 1e-12)
            names = [k for k, own in enumerate(self.depths) if depth in own]
            scores[..., names] = np.minimum(scores[..., names], score)
        return scores
