"""A surrogate seen through a sample of its inputs, which serves any number and kind of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.polynomials.chart import Chart, normal_scores
from jumpset.describing.inputs.space import Inputs
from jumpset.finding.fields.approximation import field_of
from jumpset.finding.reliability.sample import Sample
from jumpset.finding.reliability.stretch import Stretch
from jumpset.fitting.result import Result

_HINTS = 24  # runs in a rare region, from which its sample starts
_NODES = 256  # over which a field is averaged


@dataclass(frozen=True, eq=False)
class Draws:
    """Points (n, d) of the cube, each standing for the probability `weights`."""

    inputs: Inputs
    points: Floats
    weights: Floats

    @classmethod
    def of(cls, result: Result, log2_count: int, *, failures: bool = False) -> "Draws":
        """From the inputs' distribution, given that the model succeeds unless `failures`."""
        points = result.inputs.chart.probes(log2_count)
        if result.failure is not None and not failures:
            points = points[result.failure(points) == 0]
        if not len(points):
            raise ValueError("the model succeeds too rarely for a sample of its outputs")
        return cls(result.inputs, points, np.full(len(points), 1 / len(points)))

    @classmethod
    def about(cls, result: Result, inside: Callable[[Floats], Bools]) -> "Draws":
        """Gathered in and about a region that is too rare for a plain sample."""
        rng, unstretched = np.random.default_rng(0), Stretch(Chart.uniform(result.inputs.dim))
        hints = rng.permutation(normal_scores(result.points[inside(result.points)]))[:_HINTS]
        found = Sample.of(unstretched, inside, hints, rng)
        order = rng.permutation(len(found.weights))
        return cls(result.inputs, found.points[order], found.weights[order] / found.weights.sum())

    def __getitem__(self, rows: slice | Bools | Ints) -> "Draws":
        return Draws(self.inputs, self.points[rows], self.weights[rows])

    @cached_property
    def x(self) -> Floats:
        """The uncertain inputs (n, d) in physical units."""
        return self.inputs.to_physical(self.points)[:, self.inputs.uncertain]

    def swapped(self, axis: int, others: Floats) -> Floats:
        """The points, with one input taken from other points (n, d)."""
        copula = self.inputs.copula
        ranks = copula.correlated(self.points).copy()
        ranks[:, axis] = copula.correlated(others)[:, axis]
        return copula.nearest(ranks)


def ranks_of(inputs: Inputs, shares: Floats) -> Floats:
    """(n, d): the ranks of each input's quantiles."""
    if (rows := inputs.chart.rows) is not None:
        return np.quantile(rows, shares, axis=0, method="nearest")
    return inputs.chart.snapped(np.tile(2 * shares[:, None] - 1, inputs.dim))


def level_of(result: Result, output: int) -> tuple[str, Callable[[Floats], Floats]]:
    """An output as one number at each point, and its name. A field gives its average."""
    name = result.outputs[output]
    if (field := field_of(result)) is None:
        return name, result.fits[output].approximation
    nodes = np.random.default_rng(0).permutation(field.size[0])[:_NODES]

    def average(points: Floats) -> Floats:
        values = field.at(points, np.sort(nodes))[..., output]
        return np.nansum(values, axis=1) / np.maximum(np.sum(~np.isnan(values), axis=1), 1)

    return f"average of {name}", average
