"""What the pieces suggest about the form of a border between them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.bayes.decay import Decay
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion
from jumpset.core.polynomials.gradient import cube_gradient
from jumpset.core.polynomials.variables import Projected, Through, Variables
from jumpset.fitting.partitions.fitted import PairBorder

from ..runs import ROUGH
from .facet import Facet

_DISTINCT = 0.05  # a direction of one piece adds to the others' if it is this far from their span
_MISSORTED = 0.05  # of the runs, which lie so near a kink that rough pieces mistake their side
_BAND, _BAND_DEVIATIONS = 0.06, 5  # about a rough border, in the cube and in its own deviations


class Witness(Protocol):
    """All that a border needs to know of a piece."""

    def __call__(self, points: Floats) -> Floats: ...

    @property
    def mean_miss(self) -> float: ...

    @property
    def directions(self) -> Floats | None: ...

    @property
    def clue(self) -> Callable[[Floats], Floats] | None: ...

    @property
    def edge(self) -> Expansion | None: ...


@dataclass(frozen=True, eq=False)
class Clues:
    """The `pieces` by side.

    A border often lies where a piece ends, where a state reaches a limit, where two states are
    equal, or where the shock between them stands still. It is then far simpler in those terms.
    """

    pieces: Mapping[int, Witness] = field(default_factory=dict)

    def variables(
        self, chart: Chart, inner: int, outer: int, band: Expansion, points: Floats, signs: Ints
    ) -> Iterator[tuple[Variables, Decay]]:
        """Each set of variables in which to try a border, with its prior."""
        if found := [p.directions for p in self.pieces.values() if p.directions is not None]:
            axes, sizes, _ = np.linalg.svd(np.hstack(found), full_matrices=False)
            yield led_by(chart, axes[:, sizes > _DISTINCT])
        through = self.through(chart, inner, outer, band)
        pieces = [self.pieces[side] for side in (inner, outer) if side in self.pieces]
        if through.functions and chart.dim > 1 and _telling(pieces, points, signs):
            yield through, Decay.led_by(len(through.functions), through.dim).flattened()

    def through(self, chart: Chart, inner: int, outer: int, band: Expansion) -> Through:
        """`band` is below -1 where the side is surely `inner`, and above 1 where it is `outer`."""
        functions: list[Callable[[Floats], Floats]] = []
        for side, way in ((inner, -1), (outer, 1)):
            if (piece := self.pieces.get(side)) and piece.edge:
                functions.append(_confined(piece.edge, band.rescaled(way, 0)))
            elif piece and piece.clue:
                functions.append(piece.clue)
        return Through(tuple(functions), chart)


NO_CLUES = Clues()


def _telling(pieces: list[Witness], points: Floats, signs: Ints) -> bool:
    """Whether the pieces may place their border. Rough ones can mimic one that they do not follow.

    So those must show it plainly: they cross there, or the value of one sorts the runs by side.
    """
    if all(piece.mean_miss < ROUGH for piece in pieces):
        return True
    values = [piece(points) for piece in pieces]
    crossing = np.sign(values[0] - values[-1])[signs != 0] * signs[signs != 0]
    orders = (np.sign(v[signs > 0, None] - v[signs < 0]).mean() for v in values)
    return abs(crossing.mean()) > 1 - 2 * _MISSORTED or any(abs(order) == 1 for order in orders)


def band_of(facet: Facet, points: Floats) -> Expansion:
    """Its function, scaled so that the true border surely lies between -1 and 1."""
    near = points[facet.holding]
    slope = np.median(np.linalg.norm(cube_gradient(facet.function, near), axis=1))
    width = max(_BAND * slope, _BAND_DEVIATIONS * np.median(facet.deviation(near)))
    return facet.function.rescaled(1 / width, 0)


def _confined(edge: Expansion, band: Expansion) -> PairBorder:
    """The edge, clipped to `band` plus or minus 1. Far from its runs it can have false zeros."""
    return PairBorder(0, 1, ((edge, band.rescaled(1, 1)), (band.rescaled(1, -1),)), 1.0)


def led_by(chart: Chart, directions: Floats) -> tuple[Variables, Decay]:
    """Turned variables, with a prior that expects only these directions to matter."""
    turned = Projected(chart, np.linalg.qr(directions, mode="complete")[0])
    return turned, Decay.led_by(directions.shape[1], chart.dim)
