"""A distribution whose bulk is a table, and whose tails are sampled when first asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jumpset.core.arrays import Floats

from .distribution import Distribution
from .tails.ladder import TailSample

JOINT = 0.01  # the probability of each tail. Further out, the bulk has too few points
_AGREEMENT = 0.01  # within which a tail takes over what the bulk knows from integration
_TIES = 32  # this many equal values in a tail's sample are an atom
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class _Tail:
    """The probability below values t up to `edge`: a table's, mapped from `found` to `adopted`."""

    edge: float
    table: Distribution
    found: Floats
    adopted: Floats
    error: float = 0.0  # relative

    @classmethod
    def of(cls, edge: float, sample: TailSample, marks: Floats, known: Floats) -> "_Tail":
        """`known` is the bulk's probability up to rising `marks`, the last just below `edge`."""
        if not sample.weights.any():
            return cls(edge, _table(np.array([edge]), np.ones(1)), np.array([0, 1.0]), np.zeros(2))
        table = _table(sample.values, sample.weights)
        found = table.cdf(marks) * table.total
        agrees = (np.abs(known - found) <= _AGREEMENT * found) & (found > 0)
        # Unless the edge is an atom, which takes up the difference, the two must meet there.
        end = known[-1] if agrees[-1] or known[-1] > 0.99 * JOINT else min(table.total, JOINT)
        agrees &= found < table.total
        found, known = np.r_[0, found[agrees]], np.r_[0, known[agrees]]
        if found[-1] < (half := min(table.total, end) / 2):  # keeps that from the rest of the tail
            found, known = np.r_[found, half], np.r_[known, half]
        adopted = np.maximum.accumulate(np.r_[known, end]).clip(max=end)
        return cls(edge, table, np.r_[found / table.total, 1], adopted, sample.error)

    def mass(self, t: Floats) -> Floats:
        return np.interp(self.table.cdf(t), self.found, self.adopted)

    def quantile(self, mass: Floats) -> Floats:
        inside = self.table.ppf(np.interp(mass, self.adopted, self.found))
        return np.where(mass <= self.adopted[-1], inside, self.edge)


class JoinedDistribution:
    """`sample(sign, edge)` gives the values of `sign` times the output that lie below `edge`."""

    def __init__(self, bulk: Distribution, sample: Callable[[int, float], TailSample]) -> None:
        self.bulk, self._sample = bulk, sample
        self._low, self._high = bulk.ppf(np.array([JOINT, 1 - JOINT])).tolist()

    def cdf(self, y: Floats) -> Floats:
        return self._sides(y)[0]

    def sf(self, y: Floats) -> Floats:
        return self._sides(y)[1]

    def pdf(self, y: Floats) -> Floats:
        return self.bulk.pdf(y)

    def ppf(self, q: Floats) -> Floats:
        """The least value at which the cdf reaches q. NaN outside [0, 1]."""
        y = self.bulk.ppf(q)
        # The nudges keep ppf(cdf(y)) on an atom y, whichever way the probability was rounded.
        if (low := (q >= 0) & (q < JOINT)).any():
            y[low] = self._lower.quantile(q[low] * (1 - _ROUNDING))
        if (high := (q <= 1) & (q > 1 - JOINT)).any():
            y[high] = -self._upper.quantile((1 - q[high]) * (1 + _ROUNDING) + np.finfo(float).eps)
        return y + 0.0

    def error(self, y: Floats, bulk_error: Floats) -> Floats:
        """The standard error of `cdf` and `sf`, given that of the bulk at the same values."""
        below, above = self._sides(y)
        error, mass = bulk_error, np.minimum(below, above)
        own = np.abs(below - self.bulk.cdf(y)) > 1e-6 * mass  # or the tail adopted the bulk's
        for rows, side in ((y < self._low, "_lower"), (y >= self._high, "_upper")):
            if (rows & np.isfinite(y)).any():
                # What the bulk knows is adopted only if the tail's sample bears it out.
                sampled = np.hypot(getattr(self, side).error, _AGREEMENT / 2 * ~own) * mass
                error = np.where(rows, np.where(own, sampled, np.minimum(error, sampled)), error)
        return np.where(mass == 0, 0.0, error)

    def _sides(self, y: Floats) -> tuple[Floats, Floats]:
        """The probabilities at or below y, and above. The smaller keeps its relative accuracy."""
        below = self.bulk.cdf(y)
        if (low := np.isfinite(y) & (y < self._low)).any():
            below[low] = self._lower.mass(y[low])
        above = np.array(1 - below)
        if (high := np.isfinite(y) & (y >= self._high)).any():
            above[high] = self._upper.mass(np.nextafter(-y[high], -np.inf))
            below[high] = 1 - above[high]
        return below, above

    @cached_property
    def _lower(self) -> _Tail:
        y = self._marks[self._marks < self._low]
        y = np.r_[y, np.nextafter(self._low, -np.inf)]
        return _Tail.of(self._low, self._sample(1, self._low), y, self.bulk.cdf(y))

    @cached_property
    def _upper(self) -> _Tail:
        y = np.r_[self._marks[self._marks > self._high][::-1], self._high]
        marks, known = np.nextafter(-y, -np.inf), 1 - self.bulk.cdf(y)
        return _Tail.of(-self._high, self._sample(-1, -self._high), marks, known)

    @cached_property
    def _marks(self) -> Floats:
        """Both sides of each atom and gap, where the bulk may have integrated probabilities."""
        atoms, gaps = self.bulk.atoms[0], self.bulk.knots[self.bulk.density == 0][1:-1]
        ends = self.bulk.knots[[0, -1]] if len(atoms) else atoms
        return np.unique(np.r_[atoms, np.nextafter(atoms, -np.inf), gaps, ends])


def _table(values: Floats, weights: Floats) -> Distribution:
    distinct, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    tied = (counts >= _TIES) | (len(distinct) < _TIES)
    atoms = distinct[tied], np.bincount(which, weights)[tied].astype(float)
    return Distribution.of(values[~tied[which]], weights[~tied[which]], atoms)
