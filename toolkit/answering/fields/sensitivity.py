"""Which inputs matter to a field: at each of its points, and overall."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from jumpset.core.arrays import Floats, Ints, sobol_points
from jumpset.core.polynomials.chart import Chart
from jumpset.finding.fields.approximation import FieldApproximation
from jumpset.finding.fields.base import Nodes
from jumpset.finding.fields.modes import Modes

from ..statistics.rows import shapley_over_rows
from ..statistics.shapley import from_chains
from ..statistics.sobol import SobolIndices
from . import shares
from .effort import SOBOL_RATE, TELLING, USUAL, log2_sample, require_answers

_CHAINED = 8  # times a sample's size, in evaluations for Shapley effects


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Shares of the `variance` (m, k). They are NaN where it is 0.

    `modes` is the form, if its coefficients give them. If there is a reason `why_no_indices`, there
    may still be Shapley effects, over the inputs of `chart`.
    """

    field: FieldApproximation
    variance: Floats
    modes: Modes | None
    why_no_indices: str
    chart: Chart | None

    @cached_property
    def sobol(self) -> SobolIndices:
        """Arrays (d, m, k), and (d, d, m, k)."""
        return self._as_indices(self._everywhere(second=True), self.field.layout.size)

    @cached_property
    def first_and_total(self) -> Floats:
        """(2, d, m, k): those of `sobol`, which for many inputs take far less room."""
        first, total = self._everywhere(second=False).clip(0, 1)
        return np.array([np.minimum(first, total), total])

    @cached_property
    def overall(self) -> SobolIndices:
        """Arrays (d,) and (d, d): the mean over the points, weighted by their variance.

        Variables have units of their own, so each counts the same. A vector is one.
        """
        weights = self.variance.copy()
        if self.why_no_indices or not weights.any():
            reason = self.why_no_indices or "the field is constant wherever it always has a value"
            return SobolIndices.undefined(self.field.chart.dim, reason)
        for names in self.field.layout.variables.values():
            weights[:, names] /= max(weights[:, names].sum(), 1e-300)
        nodes = np.flatnonzero(weights.any(axis=1))
        if len(nodes) > 2**TELLING and not self.modes:
            nodes, weights = _drawn(weights)
        else:
            weights = weights[nodes]
        parts = np.tensordot(self._shares(nodes, second=True), weights / weights.sum(), 2)
        return self._as_indices(parts, weights.size)

    @cached_property
    def shapley(self) -> Floats:
        """(d, m, k)."""
        require_answers(self.field.layout, self.field.chart.dim)
        if self.chart is None:
            return np.full((self.field.chart.dim, *self.field.size), np.nan)
        effects = self._effects(self.chart).clip(0)
        sums = effects.sum(axis=0)
        return np.asarray(effects / np.where((self.variance > 0) & (sums > 0), sums, np.nan))

    def _effects(self, chart: Chart) -> Floats:
        if chart.independent and chart.dim <= 3:  # the Sobol indices determine every interaction
            first, total, pairs = self.sobol.first, self.sobol.total, self.sobol.second.sum(axis=1)
            return np.asarray(first + pairs / 2 + (total - first - pairs) / 3)
        count = _CHAINED * 2 ** log2_sample(self.field.layout.size, _CHAINED)
        if chart.rows is not None:
            estimate = partial(shapley_over_rows, chart=chart, evaluations=count)
        else:
            factor = np.eye(chart.dim) if chart.factor is None else chart.factor
            estimate = partial(from_chains, factor=factor, evaluations=count)
        return self._by_stretch(estimate, min(count, 4 * 2**USUAL), np.arange(self.field.size[0]))

    def _everywhere(self, second: bool) -> Floats:
        dim = self.field.chart.dim
        require_answers(self.field.layout, dim * (2 + second * dim))
        if self.why_no_indices:
            return np.broadcast_to(np.nan, (2 + second * dim, dim, *self.field.size))
        parts = self._shares(np.arange(self.field.size[0]), second)
        parts[:, :, self.variance == 0] = np.nan
        return parts

    def _shares(self, nodes: Ints, second: bool) -> Floats:
        if self.modes:
            return shares.of_series(self.modes, second, nodes)
        dim = self.field.chart.dim
        pairs = shares.swapped_pairs(dim, self._log2_pairs(len(nodes) * self.field.size[1]))
        estimate = partial(shares.of_pairs, pairs=pairs, second=second)
        return self._by_stretch(estimate, pairs.size // dim, nodes)

    def _log2_pairs(self, size: int) -> int:
        return log2_sample(size, 2 * (self.field.chart.dim + 1))

    def _by_stretch(
        self, estimate: Callable[[Callable[[Floats], Floats]], Floats], held: int, nodes: Ints
    ) -> Floats:
        """An estimate (..., nodes, k) from the field as a function. It holds so many points."""
        stretches = self.field.stretches(held, len(nodes))
        parts = [estimate(partial(self._scaled, nodes=nodes[some])) for some in stretches]
        return np.concatenate(parts, axis=-2)

    def _scaled(self, points: Floats, nodes: Nodes) -> Floats:
        """Within the bounds, and without gaps."""
        units = self.field.units
        return np.asarray(np.clip(self.field.form(points, nodes), *units.scaled(units.bounds.T)))

    def _as_indices(self, parts: Floats, size: int) -> SobolIndices:
        found = shares.as_indices(
            parts, self.why_no_indices and f"undefined: {self.why_no_indices}"
        )
        return replace(
            found, _errors=0 if self.modes else 2 ** (-SOBOL_RATE * self._log2_pairs(size))
        )


def _drawn(weights: Floats) -> tuple[Ints, Floats]:
    """Nodes drawn in proportion to their weights (m, k), and the weights that they then have."""
    sums = np.cumsum(weights.sum(axis=1))
    drawn = np.searchsorted(sums, (sobol_points(1, TELLING)[:, 0] + 1) / 2 * sums[-1])
    nodes, counts = np.unique(drawn, return_counts=True)
    return nodes, weights[nodes] * (counts / weights[nodes].sum(axis=1))[:, None]
