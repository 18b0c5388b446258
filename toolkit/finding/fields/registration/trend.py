"""A polynomial of the inputs at every pixel, through the runs that show that pixel."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.expansion import Terms

from .lattice import PIXEL

_RUNS_PER_TERM = 2.5
_RIDGE = 0.3  # runs, times the squared degree: it matters only where few runs show a pixel
_UNSEEN = 1e-4  # the weight of a run that does not
_BLOCK = 2**12  # pixels at a time


@dataclass(frozen=True, eq=False)
class Trend:
    """The terms (n, p) at the runs, and their `degrees`."""

    design: Floats
    degrees: Floats

    @classmethod
    def of(cls, terms: Terms, points: Floats, degree: int) -> "Trend":
        """The leading terms up to that degree."""
        degrees = terms.indices.sum(axis=1)
        kept = np.flatnonzero(degrees <= degree)[: 1 + int(len(points) / _RUNS_PER_TERM)]
        return cls(terms(points)[:, kept], degrees[kept])

    @cached_property
    def hat(self) -> Floats:
        """(n, n): takes the runs' values to those of the polynomial."""
        return (self.design @ np.linalg.pinv(self.design)).astype(PIXEL)

    def complete(self, images: Floats, shown: Bools) -> None:
        """Put the polynomial in those pixels of the images (n, s, k) that are not shown (n, s)."""
        design, hidden = self.design, np.flatnonzero(shown.any(axis=0) & ~shown.all(axis=0))
        products = design[:, :, None] * design[:, None]
        for start in range(0, len(hidden), _BLOCK):
            block = hidden[start : start + _BLOCK]
            seen, values = shown[:, block, None], images[:, block]
            weights = seen + _UNSEEN
            grams = np.tensordot(weights[..., 0].T, products, 1) + np.diag(_RIDGE * self.degrees**2)
            moments = np.tensordot(design.T, weights * values, 1).swapaxes(0, 1)
            fitted = np.tensordot(design, np.linalg.solve(grams, moments), (1, 1))
            images[:, block] = np.where(seen, values, np.clip(fitted, -1, 1))
