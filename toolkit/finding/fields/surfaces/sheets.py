"""Fitting one piece to the nodes that belong to it."""

from dataclasses import dataclass, replace

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.scaling import Scale
from jumpset.finding.discovery.interface import Limits, PolynomialPiece

from .. import generic
from ..base import EVERYWHERE
from ..modes import fit_modes
from .divided import Sheet, depth
from .joint import Joint, Motion, extended
from .nodes import Nodes, some

_ROWS, _TERMS, _STEPS = 4000, 600, 8
_QUICK_ROWS, _QUICK_TERMS, _QUICK_STEPS = 1200, 120, 4
_FLOOR = 1e-7  # of scaled values. The fronts' errors are far larger
_WIDTHS = 0.35 * 1.6 ** np.arange(8)  # in cells
_CLEARLY = 0.6  # a refinement is kept if it leaves at most this share of the error
_FILLS = 30  # sweeps that continue the detail across the runs in which a node is elsewhere
_UNSCALED = Scale(0, 1, 0)


@dataclass(frozen=True, eq=False)
class _Variables:
    """Those of a piece: the inputs, the position in a frame, and a depth if it has a width."""

    nodes: Nodes
    motion: Motion
    width: float = 0.0

    def at(self, rows: Ints, gaps: Floats) -> Floats:
        carried = self.motion.carried(self.nodes.coordinates(rows))
        depths = [depth(gaps.flat[rows], self.width)] if self.width else []
        return np.column_stack([carried, *depths])

    def sample(self, inside: Bools, gaps: Floats, count: int, rng: np.random.Generator) -> Ints:
        """Rows, of which half lie near a front, where a polynomial is least sure."""
        near = inside & (gaps < 2 * max(self.width, self.nodes.graph.cell))
        return np.union1d(some(inside, count // 2, rng), some(near, count // 2, rng))

    def fit(self, at: Floats, values: Floats, terms: int, steps: int) -> list[PolynomialPiece]:
        chart = extended(self.nodes.chart, at.shape[1] - self.nodes.chart.dim)
        limits = Limits(chart, _FLOOR, min(terms, len(at) // 3 + 1))
        return [PolynomialPiece.fit(at, column, limits, steps) for column in values.T]

    def sheet(self, pieces: list[PolynomialPiece]) -> Sheet:
        trends = tuple(Joint(piece.unscaled(_UNSCALED), self.motion) for piece in pieces)
        misses = np.array([np.sqrt(np.mean(piece.left_out[0] ** 2)) for piece in pieces])
        return Sheet(trends, misses, self.width)


def rough_sheet(
    nodes: Nodes, at: Floats, values: Floats, terms: int, moving: bool = False
) -> Sheet:
    """A quick fit to values (r, k) at rows of inputs and position, perhaps in a moving frame."""
    motions = [Motion.still(nodes.chart, nodes.graph.places.shape[1])]
    motions += [Motion.swelling(nodes.chart, at)] if moving else []
    sheets = (
        variables.sheet(variables.fit(variables.motion.carried(at), values, terms, _QUICK_STEPS))
        for variables in (_Variables(nodes, motion) for motion in motions)
    )
    return min(sheets, key=lambda sheet: sheet.misses.sum())


def fit_sheet(nodes: Nodes, inside: Bools, gaps: Floats, rng: np.random.Generator) -> Sheet:
    """From the nodes `inside` (n, m), which are at distances `gaps` from a front."""
    variables = _best_variables(nodes, inside, gaps, rng)
    rows = variables.sample(inside, gaps, _ROWS, rng)
    at, values = variables.at(rows, gaps), nodes.values_at(rows)
    return variables.sheet(variables.fit(at, values, _TERMS, _STEPS))


def _best_variables(
    nodes: Nodes, inside: Bools, gaps: Floats, rng: np.random.Generator
) -> _Variables:
    best = _Variables(nodes, Motion.still(nodes.chart, nodes.graph.places.shape[1]))
    rows = best.sample(inside, gaps, _QUICK_ROWS, rng)

    def noise(variables: _Variables) -> float:
        at, values = variables.at(rows, gaps), nodes.values_at(rows)
        return sum(p.noise for p in variables.fit(at, values, _QUICK_TERMS, _QUICK_STEPS))

    if (least := noise(best)) < 10 * _FLOOR:
        return best
    shape = nodes.coordinates(some(inside, 10 * _ROWS, rng))
    moving = _Variables(nodes, Motion.swelling(nodes.chart, shape))
    if (error := noise(moving)) < least:
        best, least = moving, error
    smeared = [replace(best, width=width) for width in _WIDTHS * nodes.graph.cell]
    errors = [noise(variables) for variables in smeared]
    return smeared[np.argmin(errors)] if min(errors) < _CLEARLY * least else best


def detailed(sheet: Sheet, nodes: Nodes, inside: Bools, gaps: Floats, enough: float) -> Sheet:
    """The sheet with a reduced basis for what it misses, if that is predictable and matters."""
    runs = inside.any(axis=1)
    if sheet.misses.max() < enough or runs.sum() < 3:
        return sheet
    points, known = nodes.points[runs], inside[runs, :, None]
    missed = known * (
        nodes.values[runs] - sheet(points, nodes.graph.places, EVERYWHERE, gaps[runs])
    )
    detail, left = fit_modes(nodes.chart, points, _filled(nodes, points, missed, known), enough)
    if np.abs(left * known).sum() > _CLEARLY * np.abs(missed).sum():
        return sheet
    misses = np.sqrt(np.sum(known * left**2, axis=(0, 1)) / known.sum())
    return replace(sheet, detail=detail, misses=misses)


def _filled(nodes: Nodes, points: Floats, values: Floats, known: Bools) -> Floats:
    """Values (n, m, k), continued to the runs in which a node belongs to another piece."""
    terms, _ = generic.prior(nodes.chart, len(points))
    basis = np.linalg.qr(terms(points)[:, : 1 + len(points) // 4])[0]
    filled = np.where(known, values, values.sum(axis=0) / np.maximum(known.sum(axis=0), 1))
    swept = known.any(axis=(0, 2)) & ~known.all(axis=(0, 2))
    table, shown = filled[:, swept], known[:, swept]
    for _ in range(_FILLS):  # expectation maximisation
        table = np.where(shown, table, np.tensordot(basis, np.tensordot(basis.T, table, 1), 1))
    filled[:, swept] = table
    return filled
