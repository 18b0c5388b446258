"""What the pieces suggest about the form of a border between them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.bayes.decay import Decay
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion
from jumpset.core.polynomials.gradient import chart_gradient, cube_gradient
from jumpset.core.polynomials.variables import Projected, Through, Variables
from jumpset.fitting.partitions.fitted import PairBorder

from .facet import Facet

_MOST_DIRECTIONS = 4  # along more, a border is hardly simpler than in the inputs themselves
_DISTINCT = 0.05  # a direction of one piece adds to the others' if it is this far from their span
_BAND, _BAND_DEVIATIONS = 0.06, 5  # about a rough border, in the cube and in its own deviations


class Witness(Protocol):
    """All that a border needs to know of a piece."""

    @property
    def directions(self) -> Floats | None: ...

    @property
    def clue(self) -> Expansion | None: ...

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
        self, chart: Chart, inner: int, outer: int, band: Expansion
    ) -> Iterator[tuple[Variables, Decay]]:
        """Each set of variables in which to try a border, with its prior."""
        if found := [p.directions for p in self.pieces.values() if p.directions is not None]:
            axes, sizes, _ = np.linalg.svd(np.hstack(found), full_matrices=False)
            yield led_by(chart, axes[:, sizes > _DISTINCT])
        through = self.through(chart, inner, outer, band)
        if through.functions and chart.dim > 1:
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


def principal_directions(level: Expansion, chart: Chart, points: Floats) -> Floats:
    """(d, k): the few directions in which the level's normal lies, at these points of its zero."""
    slopes = chart_gradient(level, chart, points)
    normals = slopes / (np.linalg.norm(slopes, axis=1, keepdims=True) + 1e-300)
    sizes, axes = (each[..., ::-1] for each in np.linalg.eigh(normals.T @ normals))
    gaps = -np.diff(np.log(np.abs(sizes[1 : _MOST_DIRECTIONS + 1]) + 1e-12))
    return axes[:, : 2 + gaps.argmax()]
