"""How far an approximation may be from the model, in a form that can be saved."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.polynomials.gradient import cube_gradient

from .base import Approximation

SOURCES = "borders", "pieces", "smearing", "noise", "unexplained"
_NEIGHBOURS = 4  # of a table's points, that are averaged
_BEYOND_DOUBT = 6  # deviations from a border
_OVERSHOOT = 1.05  # of a step to a border, so as to land across it


@dataclass(frozen=True, eq=False)
class Table:
    """Positive `values` (m,) at `points` (m, d), read off at other points from the nearest."""

    points: Floats
    values: Floats

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points)

    def __call__(self, points: Floats) -> Floats:
        ranks = np.arange(1, 1 + min(_NEIGHBOURS, len(self.values)))
        distances, rows = self._tree.query(points, ranks)
        weights = 1 / (distances + 1e-9) ** 2
        return np.average(self.values[rows], axis=1, weights=weights)


@dataclass(frozen=True, eq=False)
class Margin:
    """A border lies at the zero of `level`, give or take `deviation` in the level's units."""

    level: Callable[[Floats], Floats]
    deviation: Table


@dataclass(frozen=True, eq=False)
class Transfers:
    """Ways in which the output's distribution may be wrong.

    In scenario j, the probability `masses[i, j]` belongs at `targets[i]` and not at `sources[i]`.
    A source of NaN is a failure of the model. The scenarios are draws from the posterior.
    """

    sources: Floats
    targets: Floats
    masses: Floats

    def deviation(self, function: Callable[[Floats], Floats], expectation: float) -> float:
        """That of the `expectation` of a function of the output, given that the model succeeds."""
        before = np.where(np.isnan(self.sources), expectation, function(self.sources))
        changes = (function(self.targets) - before) @ self.masses
        return float(np.sqrt(np.mean(changes**2)))


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """In the output's units. `sources` holds each cause's share of the error, by name.

    `noise` is the deviation of the runs about any smooth function, where it is clear. `interleaved`
    says that regimes alternate with no border between them. `cells` tabulates the deviation of
    the smooth function on each cell that has one, and `overall` serves for any other.
    A planner that can bound the probability of an unseen region sharply gives that as `unseen`.
    If the runs aimed at a `threshold`, `threshold_error` is its probability's relative deviation.
    """

    sources: dict[str, float]
    noise: float
    interleaved: bool
    cells: dict[int, Table]
    overall: float
    margins: tuple[Margin, ...]
    transfers: Transfers
    discrete: Bools
    unseen: float | None = None
    threshold: float | None = None
    threshold_error: float = 0.0

    def deviation(self, approximation: Approximation, points: Floats) -> Floats:
        """The root of the expected squared error, with the doubt about each border's side."""
        cells, variances = approximation.cell(points), np.full(len(points), self.overall**2)
        for cell in self.cells.keys() & set(np.unique(cells).tolist()):
            variances[cells == cell] = self.cells[cell](points[cells == cell]) ** 2
        for margin in self.margins:
            rows, odds, across = self.across(margin, points)
            gaps = approximation(across) - approximation(points[rows])
            variances[rows] += odds * gaps**2 * (approximation.cell(across) != cells[rows])
        return np.sqrt(variances)

    def across(self, margin: Margin, points: Floats) -> tuple[Ints, Floats, Floats]:
        """The rows that may be on the wrong side, the odds of that, and a point just across."""
        levels = margin.level(points)
        rows = np.flatnonzero(np.abs(levels) < _BEYOND_DOUBT * margin.deviation.values.max())
        odds, across = ndtr(-np.abs(levels[rows]) / margin.deviation(points[rows])), points[rows]
        for _ in range(3):  # Newton's steps
            gradient = cube_gradient(margin.level, across) * ~self.discrete + 1e-30
            short = (
                margin.level(across)
                + (_OVERSHOOT - 1) * levels[rows]
                + 1e-14 * np.sign(levels[rows])
            )
            across = np.clip(
                across - gradient * (short / np.sum(gradient**2, axis=1))[:, None], -1, 1
            )
        return rows, odds, across
