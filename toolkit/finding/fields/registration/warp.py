"""The deformation that takes the template to each run."""

from dataclasses import dataclass

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.polynomials.expansion import Terms

from .lattice import PIXEL, Lattice

_BLOCK = 2**21  # moves of knots that are held at a time


@dataclass(frozen=True, eq=False)
class Warp:
    """Moves the `knots` by `terms`, less the constant, times `moves` (p - 1, knots, D)."""

    terms: Terms
    knots: Lattice
    moves: Floats

    def images(self, points: Floats, places: Floats) -> Floats:
        """(n, s, D): where places (s, D) of the template lie in the runs at these points."""
        spread = self.knots.linear(places)
        found = np.empty((len(points), *places.shape), PIXEL)
        for row, moves in zip(found, self._moved(points), strict=True):
            row[:] = places + spread @ moves
        return found

    def origins(self, points: Floats, places: Floats) -> Floats:
        """(n, s, D): where places (s, D) of the runs at these points lie in the template."""
        step = 1 + _BLOCK // self.moves[0].size
        blocks = np.split(points, range(step, len(points), step))
        return np.concatenate([self.knots.origins(self._moved(some), places) for some in blocks])

    def _moved(self, points: Floats) -> Floats:
        return np.tensordot(self.terms(points)[:, 1:].astype(PIXEL), self.moves, 1)
