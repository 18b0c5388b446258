"""The runs of one output, as every stage of discovery sees them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion

MAX_RUNS = 20_000
MAX_TERMS = 800  # of a piece, whose cost is cubic in them
ROUGH = 1e-3  # a scaled error, from which a fit is far from having found the model's form
EXACT = 1e-5  # one that no fit across a jump reaches, and that a slower form seldom betters
OUTLIER = -1  # the label of a run that belongs to no piece
_LEAST_WEIGHT = 0.02  # of an aimed run, however many crowd about it
_MOST_NEIGHBOURS = 14  # with many inputs, further ones are hardly nearer than any other run


@dataclass(frozen=True)
class Limits:
    """What all pieces of an output share: the chart, the least noise and the most terms.

    `levels` are zero along the borders found so far, where a piece may be singular.
    """

    chart: Chart
    floor: float
    terms: int = MAX_TERMS
    levels: tuple[Expansion, ...] = ()


@dataclass(frozen=True, eq=False)
class Runs:
    """Points (n, d) with scaled values (n,). `fair` marks those placed blind to the values."""

    points: Floats
    values: Floats
    fair: Bools
    limits: Limits
    plateaus: tuple[float, ...] = ()  # values that the model returns over whole regions
    replicated: bool = False  # whether runs at one point differ

    def __len__(self) -> int:
        return len(self.values)

    @property
    def dim(self) -> int:
        return self.points.shape[1]

    @cached_property
    def weights(self) -> Floats:
        """For comparing errors. Aimed runs stand for less, the more they crowd along borders."""
        nearest = self.points[self.neighbours[:, :4]]
        room = np.sum((nearest - self.points[:, None]) ** 2, axis=(1, 2)) + 1e-300
        shares = room / np.median(room[self.fair] if self.fair.any() else room)
        return np.where(self.fair, 1, np.clip(shares, _LEAST_WEIGHT, 1))

    @cached_property
    def gridded(self) -> Bools:
        """The continuous inputs that take only a few values. Replicates do not make a grid."""
        distinct = np.unique(self.points[:, : self.limits.chart.dim], axis=0)
        counts = np.array([len(np.unique(column)) for column in distinct.T])
        return (counts > 1) & (counts <= len(distinct) / 2) & ~self.limits.chart.discrete

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.points)

    @cached_property
    def neighbours(self) -> Ints:
        """(n, k): the nearest other runs."""
        count = min(2 * self.dim + 4, _MOST_NEIGHBOURS, len(self) - 1)
        return self.tree.query(self.points, list(range(2, count + 2)))[1]


def replicates_scatter(points: Floats, values: Floats) -> float:
    """Half the typical difference between runs at one point, or 0. Their noise is no less."""
    order = np.lexsort(points.T)
    repeats = (np.diff(points[order], axis=0) == 0).all(axis=1)
    return float(np.median(np.abs(np.diff(values[order])[repeats]))) / 2 if repeats.any() else 0.0
