"""Integrals over the cube: a rule across the lines of `lines.py`."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Legendre

from ..arrays import Floats, sobol_points
from .integrand import Integrand
from .lines import ALONG, FIRST, MASS, SECOND, STRATA, Lines
from .measure import stretch, weighted_points

# Lobatto's rule has nodes at both ends, so no jump can hide between two intervals.
_NODES = np.concatenate([[-1], Legendre.basis(5).deriv().roots().real, [1]])
_WEIGHTS = 1 / (15 * Legendre.basis(5)(_NODES) ** 2)
_FIRST_INTERVALS, _MOST_INTERVALS, _MOST_HALVINGS = 32, 1024, 36


@dataclass(frozen=True, eq=False)
class Integrals:
    """Moments of a scaled output and probabilities of its strata, given that the model succeeds.

    `variance_along` is the mean variance along the lines of the rule.
    """

    mean: float
    variance: float
    variance_along: float
    strata: Floats

    @classmethod
    def of(cls, row: Floats) -> "Integrals":
        row = row / row[MASS]
        return cls(row[FIRST], max(row[SECOND] - row[FIRST] ** 2, 0.0), row[ALONG], row[STRATA])


def integrate(integrand: Integrand, axis: int | None = None) -> Integrals:
    """Integrate on lines parallel to `axis`, by default the one that crosses the jumps best."""
    axis = _crossing_axis(integrand) if axis is None else axis
    if integrand.dim == 1:
        row = Lines(integrand, axis, scan=2**16, halvings=36, panels=2**10)(np.empty((1, 0)))[0]
    elif integrand.dim == 2:
        # The scan misses the tip of a corner, whose area is about the square of its step.
        scan = 2 ** int(np.clip(np.log2(0.1 / np.sqrt(integrand.tolerance)), 8, 11))
        lines = Lines(integrand, axis, scan, halvings=24, panels=4)
        row = _adaptive(_resolved(lines, integrand.tolerance / 10, most_panels=256))
    else:
        row = _scattered(integrand, axis)
    return Integrals.of(row)


def _crossing_axis(integrand: Integrand) -> int:
    """The axis along which the output varies most, with jumps counting far more than slopes."""
    points, others = np.hsplit(sobol_points(2 * integrand.dim, 11), 2)
    cells, values = integrand.cell(points), integrand(points)
    variation = []
    for axis in range(integrand.dim):
        moved = np.where(np.arange(integrand.dim) == axis, others, points)
        change = (integrand(moved) - values) ** 2
        crosses = integrand.cell(moved) != cells
        variation.append(np.sum(np.where(crosses, change + 0.1, 1e-3 * change)))
    return int(np.argmax(variation))


def _scattered(integrand: Integrand, axis: int) -> Floats:
    """Lines through Sobol points. With many inputs, their number matters more than their detail."""
    lines = Lines(integrand, axis, scan=96 if integrand.dim == 3 else 32, halvings=14, panels=1)
    origins, weights = weighted_points(np.delete(integrand.warped, axis), log2_count=15)
    return weights @ _resolved(lines, tolerance=3e-6, most_panels=16)(origins)


def _resolved(lines: Lines, tolerance: float, most_panels: int) -> Lines:
    """The lines with as many panels as a trial on a few of them shows the pieces to need."""
    origins, weights = weighted_points(np.delete(lines.integrand.warped, lines.axis), log2_count=6)
    total = weights @ lines(origins)
    while lines.panels < most_panels:
        finer = replace(lines, panels=2 * lines.panels)
        coarse, total = total, weights @ finer(origins)
        if np.all(np.abs(total - coarse) <= _allowed(lines.integrand, total, tolerance)):
            break
        lines = finer
    return lines


def _adaptive(lines: Lines) -> Floats:
    """Halve the intervals across the lines until each agrees with its two halves."""
    width = 2 / _FIRST_INTERVALS
    starts = np.arange(-1, 1, width)
    wholes = _lobatto(lines, starts, width)
    total, spare = wholes.sum(axis=0), _MOST_INTERVALS
    for _ in range(_MOST_HALVINGS):
        width /= 2
        starts = starts[:, None] + [0, width]
        halves = _lobatto(lines, starts.ravel(), width).reshape(len(starts), 2, -1)
        changes = halves.sum(axis=1) - wholes
        total += changes.sum(axis=0)
        allowed = _allowed(lines.integrand, total, lines.integrand.tolerance)
        excess = np.max(np.abs(changes) / allowed, axis=1)
        # A rough partition could use any number of lines. Spend them on the worst intervals.
        worst = np.argsort(-excess)[: min(np.sum(excess > 1), spare // 16)]
        if not len(worst):
            break
        spare -= 2 * len(worst)
        starts, wholes = starts[worst].ravel(), halves[worst].reshape(2 * len(worst), -1)
    return total


def _allowed(integrand: Integrand, total: Floats, tolerance: float) -> Floats:
    """The error allowed in each column. It follows the variance, which a rare jump keeps small."""
    variance = max(total[SECOND] - total[FIRST] ** 2 / max(total[MASS], 1e-300), 1e-6)
    sizes = np.ones_like(total)
    sizes[FIRST], sizes[[SECOND, ALONG]] = np.sqrt(variance), variance
    return sizes * max(tolerance, integrand.scale.rounding / 10)


def _lobatto(lines: Lines, starts: Floats, width: float) -> Floats:
    t, node = np.unique(starts[:, None] + width * (1 + _NODES) / 2, return_inverse=True)
    coordinates, density = stretch(t, lines.integrand.warped[1 - lines.axis])
    rows = density[:, None] * lines(coordinates[:, None])
    return width / 2 * _WEIGHTS @ rows[node]
