"""A field seen through small samples, and on some of its nodes, so that its size costs no time."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from jumpset.answering.slices.draws import Draws
from jumpset.core.arrays import Floats, Ints, sobol_points
from jumpset.finding.fields.approximation import FieldApproximation
from jumpset.fitting.result import Result

from .canvas import canvas_of

_SHOWN = 16_000  # nodes in a picture. More than two names share twice as many
_TELLING = 400  # nodes by which the variance is shared out
_REFITTED = 2500  # nodes in a check
_LOG2_DRAWS, _LOG2_PAIRS = 9, 10
_AT_ONCE = 64  # draws


class Pairs(NamedTuple):
    """The centred field (n, nodes, k) at `draws` and at `other` ones, and (d, n, nodes, k) with
    each input in turn `swapped` for the other's. `deviation` is that of some of its predictions.

    The nodes are scaled so that a sum of squares over them stands for one over the whole field.
    """

    draws: Draws
    own: Floats
    other: Floats
    swapped: Floats
    deviation: Floats


class Glimpse:
    """For the first so many `names`. `sample` (n, nodes, k) is the field on the `canvas`."""

    def __init__(self, result: Result, field: FieldApproximation, names: int) -> None:
        self.result, self.field, self.names = result, field, names
        self.canvas = canvas_of(field.layout, 2 * _SHOWN // max(names, 2))
        self._draws = Draws.of(result, _LOG2_DRAWS)
        self.sample = self.at(self._draws.points, self.canvas.nodes)
        self.is_layer = field.layout.places.shape[1] == 3
        # A check is on all nodes, or else on those of a coarser canvas.
        self.coarse, self.checked = self.canvas, None
        if field.size[0] > _REFITTED:
            self.coarse = canvas_of(field.layout, _REFITTED)
            self.checked = self.coarse.nodes

    def at(self, points: Floats, nodes: Ints) -> Floats:
        parts = np.array_split(points, 1 + len(points) * len(nodes) // (_AT_ONCE * _SHOWN))
        return np.vstack([self.field.at(part, nodes)[..., : self.names] for part in parts])

    @property
    def has_indices(self) -> bool:
        return self.result.inputs.chart.independent and self.result.failure is None

    @cached_property
    def pairs(self) -> Pairs:
        inputs, (nodes, weights) = self.result.inputs, self._telling()
        if self.has_indices:
            own, others = np.hsplit(sobol_points(2 * inputs.dim, _LOG2_PAIRS), 2)
            draws = Draws(inputs, own, np.ones(len(own)))
        else:
            draws = Draws.of(self.result, _LOG2_PAIRS)
            others = np.random.default_rng(0).permutation(draws.points)
        every = [draws.points, others, *(draws.swapped(j, others) for j in range(inputs.dim))]
        values = np.array([self.at(points, nodes) for points in every])
        values = np.nan_to_num(values - mean_of(values[0])) * weights  # a gap counts as the mean
        deviation = self.field.deviation_at(draws.points[:_AT_ONCE], nodes)[..., : self.names]
        return Pairs(draws, values[0], values[1], values[2:], np.nan_to_num(deviation) * weights)

    def _telling(self) -> tuple[Ints, Floats]:
        """Nodes that are drawn by their variance, which may lie in a thin front; and weights."""
        nodes = np.sort(np.random.default_rng(0).permutation(self.field.size[0])[:_SHOWN])
        if len(nodes) <= _TELLING:
            return nodes, np.ones((len(nodes), 1))
        pilot = self.at(self._draws.points[:_AT_ONCE], nodes)
        variances = np.nan_to_num(mean_of((pilot - mean_of(pilot)) ** 2))
        odds = np.sum(variances / (variances.sum(axis=0) + 1e-300), axis=1) + 0.1 / len(nodes)
        marks = (sobol_points(1, _LOG2_PAIRS)[:_TELLING, 0] + 1) / 2 * odds.sum()
        rows, counts = np.unique(np.searchsorted(odds.cumsum()[:-1], marks), return_counts=True)
        return nodes[rows], np.sqrt(counts / odds[rows])[:, None]


def mean_of(values: Floats) -> Floats:
    """Over the first axis, without the gaps."""
    counts = np.sum(~np.isnan(values), axis=0)
    return np.where(counts > 0, np.nansum(values, axis=0) / counts.clip(1), np.nan)
