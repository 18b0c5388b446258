"""The runs of a field, as every form sees them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.chart import Chart

_NEAREST = 3  # runs that share a probe's probability
_LEAST = 0.1  # of a probe, so that any subset of the runs has a weight
_NODES = 1000  # that stand for all, at least
_GOLDEN = (5**0.5 - 1) / 2  # its multiples fall in with no pattern, such as the rows of a grid


@dataclass(frozen=True, eq=False)
class Sample:
    """Scaled `values` (n, m, k) at `points` (n, d), each standing for a probability `shares`.

    Predictions will be kept within `bounds` (2, k). Errors count where values are `present`.
    """

    chart: Chart
    points: Floats
    values: Floats
    shares: Floats
    bounds: Floats
    present: Bools | None = None

    @classmethod
    def of(cls, chart: Chart, points: Floats, values: Floats, probes: Floats) -> "Sample":
        """Planned runs crowd in the corners and tails, so each counts by the probes near it."""
        ranks = np.arange(min(_NEAREST, len(points))) + 1
        nearest = KDTree(chart(points)).query(chart(probes), ranks)[1]
        counts = np.bincount(nearest.ravel(), minlength=len(points)).astype(float)
        unbounded = np.outer([-np.inf, np.inf], np.ones(values.shape[2]))
        return cls(chart, points, values, counts + _LEAST, unbounded)

    def __len__(self) -> int:
        return len(self.points)

    def among(self, runs: Bools) -> "Sample":
        if runs.all():
            return self
        return replace(
            self,
            points=self.points[runs],
            values=self.values[runs],
            shares=self.shares[runs],
            present=None if self.present is None else self.present[runs],
        )

    def misses(self, guesses: Iterable[Floats]) -> Floats:
        """(n, k): the mean absolute error of a guess (m, k) at each run."""
        pairs = zip(guesses, self.values, strict=True)
        return self.sizes(np.clip(guess, *self.bounds) - run for guess, run in pairs)

    def sizes(self, fields: Iterable[Floats]) -> Floats:
        """(n, k): the mean size of a field (m, k) for each run."""
        counted = np.ones(len(self)) if self.present is None else self.present
        pairs = zip(fields, counted, strict=True)
        return np.array([np.abs(field * present).mean(axis=0) for field, present in pairs])

    def average(self, rows: Floats) -> Floats:
        """The mean over the inputs of something (n, ...) that each run has."""
        return np.tensordot(self.shares / self.shares.sum(), rows, 1)


def offsets(count: int) -> Floats:
    """Numbers between 0 and 1, of which any stretch is evenly spread."""
    return np.arange(1, count + 1, dtype=float) * _GOLDEN % 1


def some_of(count: int, wanted: int) -> Bools:
    """(count,): marks up to `wanted` items from all over a sequence."""
    return np.argsort(np.argsort(offsets(count))) < wanted


def some_nodes(count: int) -> slice:
    """Nodes from all over. An odd stride seldom falls in step with the rows of a grid."""
    return slice(None, None, count // _NODES | 1)
