"""What the pieces suggest about the form of a border between them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats
from ...polynomials.chart import Chart
from ...polynomials.variables import Projected, Through, Variables
from ..bayes.decay import Decay


@dataclass(frozen=True, eq=False)
class Clues:
    """The `directions` (d, k) on which the pieces depend, if few, and their `functions` by side.

    A border often lies where a state reaches a limit, where two states are equal, or where the
    shock between them stands still. It is then far simpler in the pieces' values.
    """

    directions: Floats | None = None
    functions: Mapping[int, Callable[[Floats], Floats]] = field(default_factory=dict)

    def variables(self, chart: Chart, inner: int, outer: int) -> Iterator[tuple[Variables, Decay]]:
        """Each set of variables in which to try a border, with its prior."""
        yield chart, Decay.typical(chart.dim)
        if self.directions is not None:
            turned = Projected(chart, np.linalg.qr(self.directions, mode="complete")[0])
            yield turned, Decay.led_by(self.directions.shape[1], chart.dim)
        through = self.through(chart, inner, outer)
        if through.functions and chart.dim > 1:
            yield through, Decay.led_by(len(through.functions), through.dim).flattened()

    def through(self, chart: Chart, inner: int, outer: int) -> Through:
        return Through(
            tuple(self.functions[s] for s in (inner, outer) if s in self.functions), chart
        )


NO_CLUES = Clues()
