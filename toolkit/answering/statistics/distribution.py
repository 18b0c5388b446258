"""The distribution of an output, which may have gaps and atoms."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from jumpset.core.arrays import Floats, Ints

_KNOTS = 8192  # in the table of the continuous part
_NEIGHBOURS = 32  # a gap is wider than this many spacings on either side of it together
_NARROWEST, _WIDEST = 256, 4096  # values on either side from which a density is taken


@dataclass(frozen=True, eq=False)
class Distribution:
    """Atoms, as sorted values and their probabilities, and a continuous part.

    The continuous part holds the probability `below` each of the sorted `knots`, and its
    `density` there. It is linear in between.
    """

    atoms: tuple[Floats, Floats]
    knots: Floats
    below: Floats
    density: Floats

    @classmethod
    def of(cls, values: Floats, weights: Floats, atoms: tuple[Floats, Floats]) -> "Distribution":
        """From a large weighted sample of the continuous part, and the atoms."""
        if not len(values):
            return cls(atoms, atoms[0][:1], np.zeros(1), np.zeros(1))
        order = np.argsort(values)
        values, edges = values[order], np.concatenate([[0], np.cumsum(weights[order])])
        tables = [
            _table(values[start:stop], edges[start : stop + 1], (stop - start) / len(values))
            for start, stop in pairwise([0, *_gaps(values), len(values)])
        ]
        return cls(atoms, *np.concatenate(tables, axis=1))

    @property
    def total(self) -> float:
        """The probability that it was made from. Its answers are shares of that."""
        return float(self.below[-1] + self.atoms[1].sum())

    def cdf(self, y: Floats) -> Floats:
        return np.where(
            np.isnan(y), np.nan, self._mass(y, np.searchsorted(self.atoms[0], y, "right"))
        )

    def pdf(self, y: Floats) -> Floats:
        """The density of the continuous part."""
        density = np.interp(y, self.knots, self.density, left=0, right=0)
        return np.where(np.isnan(y), np.nan, density)

    def ppf(self, q: Floats) -> Floats:
        """The least value at which the cdf reaches q. NaN outside [0, 1]."""
        values, levels = self._graph
        upper = np.searchsorted(levels, q).clip(1, len(levels) - 1)
        rise = np.maximum(levels[upper] - levels[upper - 1], 1e-300)
        short = (levels[upper] - np.clip(q, 0, 1)) / rise
        quantiles = values[upper] - short * (values[upper] - values[upper - 1])
        return np.where((q >= 0) & (q <= 1), quantiles, np.nan)

    def _mass(self, y: Floats, n_atoms: Ints) -> Floats:
        """The probability of the continuous part up to y and of the first atoms."""
        discrete = np.concatenate([[0], np.cumsum(self.atoms[1])])
        mass = np.interp(y, self.knots, self.below) + discrete[n_atoms]
        return mass / (self.below[-1] + discrete[-1])

    @cached_property
    def _graph(self) -> tuple[Floats, Floats]:
        """The corners of the cdf's graph, with a vertical step at each atom."""
        y = np.union1d(self.knots, self.atoms[0])
        before, after = (
            self._mass(y, np.searchsorted(self.atoms[0], y, s)) for s in ("left", "right")
        )
        before[0] = 0
        return np.repeat(y, 2), np.column_stack([before, after]).ravel()


def _gaps(values: Floats) -> Ints:
    """The positions in a sorted sample that follow a stretch without probability."""
    padded = np.pad(values, _NEIGHBOURS, mode="edge")
    around = padded[2 * _NEIGHBOURS + 1 :] - padded[: -2 * _NEIGHBOURS - 1]
    spacing = np.diff(values)
    resolved = spacing > 4 * np.abs(np.spacing(values[1:]))
    gaps = 1 + np.flatnonzero((2 * spacing > around) & resolved)
    # The last few values of a tail are far apart too, but belong to it.
    return gaps[(gaps > 8) & (gaps < len(values) - 8)]


def _table(values: Floats, edges: Floats, share: float) -> Floats:
    """Knots, probabilities and densities (3, m) for sorted values without a gap.

    Value i carries the probability from `edges[i]` to `edges[i + 1]`.
    """
    last = len(values) - 1
    below = (edges[:-1] + edges[1:]) / 2
    below[0], below[-1] = edges[0], edges[-1]
    crowded_at_ends = np.sin(np.linspace(0, np.pi / 2, 2 + int(_KNOTS * np.sqrt(share)))) ** 2
    at = np.unique(np.rint(last * crowded_at_ends).astype(int))
    reach = np.clip(np.minimum(at, last - at) // 10, _NARROWEST, _WIDEST)
    low, high = np.maximum(at - reach, 0), np.minimum(at + reach, last)
    span = values[high] - values[low]
    density = np.divide(below[high] - below[low], span, out=np.zeros(len(at)), where=span > 0)
    before = np.nextafter(values[0], -np.inf), edges[0], 0
    after = np.nextafter(values[-1], np.inf), edges[-1], 0
    return np.vstack([before, np.column_stack([values[at], below[at], density]), after]).T
