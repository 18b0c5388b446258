"""A fitted field, in its own units."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import final

import numpy as np
from scipy.special import ndtri

from jumpset.core.arrays import Floats, Ints
from jumpset.core.polynomials.chart import Chart
from jumpset.describing.fields.layout import Layout
from jumpset.fitting.approximations.base import Approximation
from jumpset.fitting.partitions.base import Partition, Whole
from jumpset.fitting.result import Result

from .base import EVERYWHERE, Form, Nodes
from .gaps import Gaps
from .generic import Remoteness
from .regimes import Regimes
from .units import Units

_BLOCK = 2**23  # values at a time, so that little memory is needed beyond the answer
_MOST_NODES = 2**13  # at a time, since each has a row of polynomials
_SHIFTS = 1.3 * ndtri((np.arange(6) + 0.5) / 6)  # equally likely, and wide enough for the tails


@final
@dataclass(frozen=True, eq=False)
class FieldApproximation(Approximation):
    """Unlike other approximations, it answers with shape (n, m, k): k names at m points.

    `errors` (k,) holds each name's estimated relative l1 error. Its regions are the regimes
    between which the whole field jumps. The form has values everywhere, but in the `gaps` the
    answers are NaN.
    """

    layout: Layout
    form: Form
    units: Units
    remoteness: Remoteness
    errors: Floats
    gaps: Gaps | None = None

    def __call__(self, points: Floats) -> Floats:
        out = np.empty((len(points), *self.size))
        for rows, nodes in self._blocks(len(points)):
            out[rows, nodes] = self.at(points[rows], nodes)
        return out

    def deviation(self, points: Floats) -> Floats:
        """The standard deviation of the prediction, with the doubt about the side of a front."""
        out = np.empty((len(points), *self.size))
        for rows, nodes in self._blocks(len(points)):
            out[rows, nodes] = self.deviation_at(points[rows], nodes)
        return out

    def at(
        self, points: Floats, nodes: Nodes = EVERYWHERE, shift: float = 0.0, lift: float = 0.0
    ) -> Floats:
        """The values at some nodes. Fronts move by `shift` deviations, and values by `lift`."""
        scaled = self.form(points, nodes, shift)
        if lift:
            scaled = scaled + lift * self.scatter(points, nodes)
        return self._blanked(self.units.restored(scaled), points, nodes, shift)

    def deviation_at(self, points: Floats, nodes: Nodes = EVERYWHERE) -> Floats:
        values = self.form(points, nodes)
        moved = sum((self.form(points, nodes, shift) - values) ** 2 for shift in _SHIFTS)
        variance = moved / len(_SHIFTS) + self.scatter(points, nodes) ** 2
        if isinstance(self.form, Regimes):
            others, odds = self.form.rival(points, nodes)
            variance += odds[:, None, None] * (others - values) ** 2
        return self._blanked(np.sqrt(variance) * self.units.spreads, points, nodes)

    def scatter(self, points: Floats, nodes: Nodes = EVERYWHERE) -> Floats:
        """The scaled deviation between the fronts."""
        own = self.form.scatter(points, nodes)
        if self.gaps:
            own = np.hypot(own, self.gaps.misses[nodes])
        return own * self.remoteness(points)[:, None, None]

    def chance(self, points: Floats, nodes: Nodes = EVERYWHERE) -> Floats | float:
        """The probability that the model has a value at all."""
        return self.gaps.chance(points, nodes) if self.gaps else 1.0

    @property
    def size(self) -> tuple[int, int]:
        """m and k."""
        return len(self.layout.points), len(self.layout.names)

    @property
    def chart(self) -> Chart:
        return self.remoteness.chart

    @property
    def partition(self) -> Partition:
        return self.form.partition if isinstance(self.form, Regimes) else Whole()

    @property
    def n_regions(self) -> int:
        return self.partition.n_regions

    def region(self, points: Floats) -> Ints:
        return self.partition(points)

    def stretches(self, count: int, nodes: int | None = None) -> list[slice]:
        """The nodes in turn, or so many, few enough at a time for the values of `count` points."""
        step = int(np.clip(_BLOCK // (count * self.size[1]), 1, _MOST_NODES))
        return [slice(start, start + step) for start in range(0, nodes or self.size[0], step)]

    def _blanked(self, values: Floats, points: Floats, nodes: Nodes, shift: float = 0.0) -> Floats:
        if self.gaps:
            values[self.gaps.missing(points, nodes, shift)] = np.nan
        return values

    def _blocks(self, count: int) -> Iterator[tuple[slice, slice]]:
        step = min(max(_BLOCK // min(self.size[0], _MOST_NODES), 1), _MOST_NODES)
        for start in range(0, count, step):
            for nodes in self.stretches(min(step, count)):
                yield slice(start, start + step), nodes


def field_of(result: Result) -> FieldApproximation | None:
    """The result of a field has one fit for all names, and its runs are rows of m k values."""
    approximation = result.fits[0].approximation
    return approximation if isinstance(approximation, FieldApproximation) else None
