"""Integrals over the cube: a rule across the lines of `lines.py`."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Legendre

from jumpset.core.arrays import Floats, sobol_points
from jumpset.fitting.result import FAILED

from .integrand import Integrand
from .lines import ALONG, FIRST, MASS, SECOND, STRATA, Lines, stratum
from .measure import BLOCKS, blocks, combinations, sampled, standard_error, stretch, weighted_points

# Lobatto's rule has nodes at both ends, so no jump can hide between two intervals.
_NODES = np.concatenate([[-1], Legendre.basis(5).deriv().roots().real, [1]])
_WEIGHTS = 1 / (15 * Legendre.basis(5)(_NODES) ** 2)
_FIRST_INTERVALS, _MOST_INTERVALS, _MOST_HALVINGS = 32, 1024, 36
_LOG2_LINES = 15
_ALONG_ONE_LINE, _ALONG_MANY_LINES = 1e-10, 3e-6  # the relative accuracy along each
_MOST_LINES, _MOST_PLANES = 4096, 64  # combinations of levels that each get a rule of full accuracy


@dataclass(frozen=True, eq=False)
class Integrals:
    """Moments of a scaled output and probabilities of its strata, given that the model succeeds.

    `variance_along` is the mean variance along the lines of the rule. The errors are the rule's
    own, as standard deviations.
    """

    mean: float
    variance: float
    variance_along: float
    strata: Floats
    mean_error: float
    variance_error: float
    strata_errors: Floats

    @classmethod
    def of(cls, row: Floats, errors: Floats) -> "Integrals":
        row, errors = row / row[MASS], np.hypot(errors, row / row[MASS] * errors[MASS]) / row[MASS]
        return cls(
            *(row[FIRST], max(row[SECOND] - row[FIRST] ** 2, 0.0), row[ALONG], row[STRATA]),
            *(
                errors[FIRST],
                np.hypot(errors[SECOND], 2 * row[FIRST] * errors[FIRST]),
                errors[STRATA],
            ),
        )


def integrate(integrand: Integrand, axis: int | None = None) -> Integrals:
    """Integrate on lines parallel to `axis`, by default the one that crosses the jumps best."""
    continuous = integrand.continuous
    if not continuous:
        return Integrals.of(*_summed(integrand))
    axis = _crossing_axis(integrand) if axis is None else axis
    count = math.prod(map(len, integrand.levels.values()))
    if len(continuous) == 1 and count <= _MOST_LINES:
        scan = 2 ** max(16 - int(np.log2(count)) // 2, 10)
        origins, weights = _origins(integrand, axis, log2_count=_MOST_LINES.bit_length())
        row = weights @ Lines(integrand, axis, scan, halvings=36, panels=scan // 64)(origins)
        errors = _allowed(integrand, row, _ALONG_ONE_LINE)
    elif len(continuous) == 2 and count <= _MOST_PLANES:
        row, errors = _planes(integrand, axis)
    else:
        row, errors = _scattered(integrand, axis)
    return Integrals.of(row, errors)


def _summed(integrand: Integrand) -> tuple[Floats, Floats]:
    """The integrals where all inputs are discrete."""
    pairs, weights = sampled(
        lambda points: np.column_stack([integrand.cell(points), integrand(points)]),
        *(integrand.warped, 20, integrand.levels),
    )
    succeeds = pairs[:, 0] != FAILED
    (cells, values), weights, row = pairs[succeeds].T, weights[succeeds], np.zeros(STRATA.stop)
    row[[MASS, FIRST, SECOND]] = [weights @ values**power for power in range(3)]
    np.add.at(row, STRATA.start + stratum(cells.astype(np.int64)), weights)
    complete = len(pairs) == math.prod(map(len, integrand.levels.values()))
    return row, _allowed(integrand, row, 0 if complete else len(pairs) ** -0.5)


def _planes(integrand: Integrand, axis: int) -> tuple[Floats, Floats]:
    """Adaptive lines in the plane of two continuous inputs, for each combination of levels."""
    (across,) = set(integrand.continuous) - {axis}
    discrete, middles, shares = combinations(integrand.levels, _MOST_PLANES)
    lines = _resolved(
        Lines(integrand, axis, _scan(integrand), 24, 4), integrand.tolerance / 10, 256
    )
    total, anchor = np.zeros((2, STRATA.stop)), np.zeros(integrand.dim)
    for anchor[discrete], share in zip(middles, shares, strict=True):
        rarity = max(1 / (share * len(shares)), 1)
        loose = replace(integrand, tolerance=min(integrand.tolerance * rarity, 1e-3))
        total += share * _adaptive(
            replace(lines, integrand=loose, scan=_scan(loose)), anchor, across
        )
    return total[0], total[1]


def _scan(integrand: Integrand) -> int:
    """The scan misses the tip of a corner, whose area is about the square of its step."""
    return 2 ** int(np.clip(np.log2(0.1 / np.sqrt(integrand.tolerance)), 8, 11))


def _origins(integrand: Integrand, axis: int, log2_count: int) -> tuple[Floats, Floats]:
    """Weighted points across the lines along a continuous axis."""
    levels = {other - (other > axis): own for other, own in integrand.levels.items()}
    return weighted_points(np.delete(integrand.warped, axis), log2_count, levels)


def _crossing_axis(integrand: Integrand) -> int:
    """The axis along which the output varies most, with jumps counting far more than slopes."""
    points, others = np.hsplit(sobol_points(2 * integrand.dim, 11), 2)
    cells, values = integrand.cell(points), integrand(points)
    variation = []
    for axis in integrand.continuous:
        moved = np.where(np.arange(integrand.dim) == axis, others, points)
        change = (integrand(moved) - values) ** 2
        crosses = integrand.cell(moved) != cells
        variation.append(np.sum(np.where(crosses, change + 0.1, 1e-3 * change)))
    return integrand.continuous[int(np.argmax(variation))]


def _scattered(integrand: Integrand, axis: int) -> tuple[Floats, Floats]:
    """Lines through Sobol points. With many inputs, their number matters more than their detail."""
    scan = 96 if len(integrand.continuous) <= 3 else 32
    lines = Lines(integrand, axis, scan, halvings=14, panels=1)
    log2_count, along = _LOG2_LINES - integrand.thinning, _ALONG_MANY_LINES * 2**integrand.thinning
    origins, weights = _origins(integrand, axis, log2_count)
    rows = _resolved(lines, along, most_panels=16)(origins)
    combination, block = blocks(integrand.dim - 1, log2_count, integrand.levels)
    sums = np.column_stack([np.bincount(combination, weights * column) for column in rows.T])
    departures = rows - (sums / np.bincount(combination, weights)[:, None])[combination]
    across = standard_error((block == np.arange(BLOCKS)[:, None]) * weights @ departures)
    return weights @ rows, np.hypot(across, _allowed(integrand, weights @ rows, along))


def _resolved(lines: Lines, tolerance: float, most_panels: int) -> Lines:
    """The lines with as many panels as a trial on a few of them shows the pieces to need."""
    origins, weights = _origins(lines.integrand, lines.axis, log2_count=6)
    total = weights @ lines(origins)
    while lines.panels < most_panels:
        finer = replace(lines, panels=2 * lines.panels)
        coarse, total = total, weights @ finer(origins)
        if np.all(np.abs(total - coarse) <= _allowed(lines.integrand, total, tolerance)):
            break
        lines = finer
    return lines


def _adaptive(lines: Lines, anchor: Floats, across: int) -> Floats:
    """Halve the intervals across the lines through `anchor` until each agrees with its halves.

    Returns the integrals and their errors, as two rows.
    """
    width = 2 / _FIRST_INTERVALS
    starts = np.arange(-1, 1, width)
    wholes = _lobatto(lines, anchor, across, starts, width)
    total, spare = wholes.sum(axis=0), _MOST_INTERVALS
    squares = np.zeros_like(total)
    for _ in range(_MOST_HALVINGS):
        width /= 2
        starts = starts[:, None] + [0, width]
        halves = _lobatto(lines, anchor, across, starts.ravel(), width).reshape(len(starts), 2, -1)
        changes = halves.sum(axis=1) - wholes
        total += changes.sum(axis=0)
        allowed = _allowed(lines.integrand, total, lines.integrand.tolerance)
        excess = np.max(np.abs(changes) / allowed, axis=1)
        # A rough partition could use any number of lines. Spend them on the worst intervals.
        worst = np.argsort(-excess)[: min(np.sum(excess > 1), spare // 16)]
        squares += np.sum(np.delete(changes, worst, axis=0) ** 2, axis=0)
        if not len(worst):
            break
        spare -= 2 * len(worst)
        starts, wholes = starts[worst].ravel(), halves[worst].reshape(2 * len(worst), -1)
    return np.array([total, np.sqrt(squares + allowed**2)])


def _allowed(integrand: Integrand, total: Floats, tolerance: float) -> Floats:
    """The error allowed in each column. It follows the variance, which a rare jump keeps small."""
    variance = max(total[SECOND] - total[FIRST] ** 2 / max(total[MASS], 1e-300), 1e-6)
    sizes = np.ones_like(total)
    sizes[FIRST], sizes[[SECOND, ALONG]] = np.sqrt(variance), variance
    return sizes * max(tolerance, integrand.scale.rounding / 10)


def _lobatto(lines: Lines, anchor: Floats, across: int, starts: Floats, width: float) -> Floats:
    t, node = np.unique(starts[:, None] + width * (1 + _NODES) / 2, return_inverse=True)
    points = np.tile(anchor, (len(t), 1))
    points[:, across], density = stretch(t, lines.integrand.warped[across])
    rows = density[:, None] * lines(np.delete(points, lines.axis, axis=1))
    return width / 2 * _WEIGHTS @ rows[node]
