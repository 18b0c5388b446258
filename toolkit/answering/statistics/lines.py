"""Gauss rules along lines through the cube, split wherever they cross from cell to cell."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.fitting.result import FAILED

from .integrand import Integrand
from .measure import stretch

# The columns of an integral: the probability of success, the first two moments, the variance
# along the line, and the probability of each stratum of cells.
MASS, FIRST, SECOND, ALONG = range(4)
STRATA = slice(4, 20)
_N_STRATA = STRATA.stop - STRATA.start

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_MOST_CUTS = 8  # between two neighbouring points of the scan
_CHUNK = 2**17  # points held at once


def stratum(cells: Ints) -> Ints:
    """The first cells each have a stratum. The others share the last."""
    return np.minimum(cells, _N_STRATA - 1)


class Marks(NamedTuple):
    """Places on lines: the line's number, its parameter in [-1, 1], and the cell that follows."""

    line: Ints
    t: Floats
    cell: Ints

    def at(self, index: slice | Bools | Ints) -> "Marks":
        return Marks(self.line[index], self.t[index], self.cell[index])


@dataclass(frozen=True)
class Lines:
    """Integrates along lines parallel to `axis`.

    A line is searched for changes of cell in `scan` steps. Each is narrowed by `halvings`
    bisections, and splits one of the line's `panels`, whose number divides `scan`.
    """

    integrand: Integrand
    axis: int
    scan: int
    halvings: int
    panels: int

    def __call__(self, origins: Floats) -> Floats:
        """A row of integrals for each line, given by its other coordinates (n, d - 1)."""
        origins = np.insert(origins, self.axis, 0.0, axis=1)
        size = max(_CHUNK // max(self.scan, self.panels * len(_NODES)), 1)
        chunks = [origins[start : start + size] for start in range(0, len(origins), size)]
        t = np.linspace(-1, 1, self.scan + 1)
        cells = [self._scanned(chunk, t) for chunk in chunks]
        marks = self._marks(origins, t, np.concatenate(cells))
        ends = np.searchsorted(marks.line, np.arange(len(chunks) + 1) * size)
        parts = [marks.at(slice(*pair)) for pair in pairwise(ends)]
        return np.concatenate([self._integrals(origins, part) for part in parts])

    def _stretch(self, t: Floats) -> tuple[Floats, Floats]:
        return stretch(t, self.integrand.warped[self.axis])

    def _points(self, origins: Floats, coordinates: Floats) -> Floats:
        """The points (n * m, d) at coordinates (n, m) on each of n lines."""
        points = np.repeat(origins, coordinates.shape[1], axis=0)
        points[:, self.axis] = coordinates.ravel()
        return points

    def _scanned(self, origins: Floats, t: Floats) -> Ints:
        coordinates = np.broadcast_to(self._stretch(t)[0], (len(origins), len(t)))
        return self.integrand.cell(self._points(origins, coordinates)).reshape(coordinates.shape)

    def _marks(self, origins: Floats, t: Floats, cells: Ints) -> Marks:
        """The edges of the panels and the cuts between cells, in order."""
        edges = slice(None, None, self.scan // self.panels)
        every = np.repeat(np.arange(len(cells)), self.panels + 1)
        found = [Marks(every, np.tile(t[edges], len(cells)), cells[:, edges].ravel())]
        line, step = np.nonzero(cells[:, :-1] != cells[:, 1:])
        left = Marks(line, t[step], cells[line, step])
        right = Marks(line, t[step + 1], cells[line, step + 1])
        while len(left.line) and len(found) <= _MOST_CUTS:
            cut, beyond = self._bisect(origins[left.line], left, right)
            found.append(beyond._replace(t=cut))
            more = beyond.cell != right.cell
            left, right = beyond.at(more), right.at(more)
        marks = Marks._make(map(np.concatenate, zip(*found, strict=True)))
        return marks.at(np.lexsort((marks.t, marks.line)))

    def _bisect(self, origins: Floats, left: Marks, right: Marks) -> tuple[Floats, Marks]:
        """Where the left cell ends, and a place just beyond."""
        low, high, beyond = left.t, right.t, right.cell
        for _ in range(self.halvings):
            middle = (low + high) / 2
            origins[:, self.axis] = self._stretch(middle)[0]
            cell = self.integrand.cell(origins)
            same = cell == left.cell
            low, high = np.where(same, middle, low), np.where(same, high, middle)
            beyond = np.where(same, beyond, cell)
        return (low + high) / 2, Marks(left.line, high, beyond)

    def _integrals(self, origins: Floats, marks: Marks) -> Floats:
        """The rows of integrals for the consecutive lines that `marks` divides."""
        start = np.flatnonzero((np.diff(marks.line) == 0) & (marks.cell[:-1] != FAILED))
        line, cell = marks.line[start], marks.cell[start]
        half = (marks.t[start + 1] - marks.t[start])[:, None] / 2
        coordinates, density = self._stretch(marks.t[start, None] + half * (1 + _NODES))
        points = self._points(origins[line], coordinates)
        values = self.integrand.on(np.repeat(cell, len(_NODES)), points).reshape(density.shape)
        weights = half * _WEIGHTS * density
        mass, first, second = (np.sum(weights * values**power, axis=1) for power in range(3))
        rows = np.zeros((marks.line[-1] - marks.line[0] + 1, STRATA.stop))
        row = line - marks.line[0]
        for column, share in (MASS, mass), (FIRST, first), (SECOND, second):
            rows[:, column] = np.bincount(row, share, minlength=len(rows))
        np.add.at(rows, (row, STRATA.start + stratum(cell)), mass)
        rows[:, ALONG] = rows[:, SECOND] - rows[:, FIRST] ** 2 / np.maximum(rows[:, MASS], 1e-300)
        return rows
