"""The statistics of a field at each of its points."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtri

from ..arrays import Bools, Floats, Ints, sobol_points
from ..partitions.base import Partition
from ..statistics.rows import shapley_over_rows
from ..statistics.shapley import from_chains
from ..statistics.sobol import SobolIndices
from ..support.jit import kernel
from . import shares
from .approximation import FieldApproximation
from .base import Nodes
from .modes import Modes

_WORK, _MOST_WORK = 24, 29  # log2 of the values that a statistic evaluates, as a rule and at most
_FEWEST, _USUAL, _MOST = 7, 11, 15  # log2 of a sample's size
SOBOL_RATE = 0.6  # the power of a Sobol sample's size by which its error falls, across a jump
_CHAINED = 8  # times the sample's size, in evaluations for Shapley effects
_CONSTANT = 1e-7  # a scaled deviation that is only rounding
_CLIPPED = 1e-4  # of the deviation: a bound that moves the values less leaves them a polynomial
_TELLING = 10  # log2 of the nodes that stand for a large field
_MOST_ANSWERS = 2**28  # values in one answer


@dataclass(frozen=True, eq=False)
class FieldStatistics:
    """Statistics given that the model succeeds, and has a value at the point.

    Every answer ends in the axes (m, k). They come from the coefficients if the field is a
    polynomial, and else from one even sample of the inputs, a few nodes at a time. `shift` and
    `lift` displace the fronts and the values by so many of their deviations.
    """

    field: FieldApproximation
    failure: Partition | None = None
    shift: float = 0.0
    lift: float = 0.0

    @property
    def mean(self) -> Floats:
        return self._moments[0].copy()

    @property
    def var(self) -> Floats:
        return self._moments[1].copy()

    @property
    def presence(self) -> Floats:
        """The probability that there is a value."""
        return self._moments[2].copy()

    def cdf(self, y: Floats) -> Floats:
        """The probability of at most y, for each entry of y."""

        def below(values: Floats, counts: Floats) -> Floats:
            return np.array([np.sum(values <= level, axis=0) for level in y.ravel()]) / counts

        return self._pointwise(below, y)

    def ppf(self, q: Floats) -> Floats:
        """The least value at which `cdf` reaches q."""

        def quantiles(values: Floats, counts: Floats) -> Floats:
            ranks = np.nan_to_num(np.ceil(np.multiply.outer(q.ravel(), counts)) - 1)
            return np.take_along_axis(_sorted(values), ranks.clip(0).astype(int), axis=0)

        return self._pointwise(quantiles, q)

    def pdf(self, y: Floats) -> Floats:
        """The density in a window of Silverman's width, without the field's atoms."""
        atoms, (lowest, highest) = self.field.units.atoms, self.field.units.bounds.T

        def densities(values: Floats, counts: Floats) -> Floats:
            reach = np.maximum(1.8 * np.sqrt(_moments(values)[1]) * counts**-0.2, 1e-300)
            spread = ~(values[..., None] == atoms).any(axis=-1)
            near = [np.sum(spread & (np.abs(values - level) < reach), 0) for level in y.ravel()]
            levels = y.reshape(-1, 1, 1)
            widths = np.minimum(reach, highest - levels) + np.minimum(reach, levels - lowest)
            possible = (lowest <= levels) & (levels <= highest)
            return np.asarray(possible * np.array(near) / counts / np.maximum(widths, 1e-300))

        return self._pointwise(densities, y)

    @cached_property
    def sobol(self) -> SobolIndices:
        """Arrays (d, m, k), and (d, d, m, k). NaN where the field is constant or may have a gap."""
        dim = self.field.chart.dim
        self._require_room(dim * (dim + 2))
        return self._as_indices(self._shares(second=True))

    @cached_property
    def first_and_total(self) -> Floats:
        """(2, d, m, k): those of `sobol`, which for many inputs take far less room."""
        self._require_room(2 * self.field.chart.dim)
        first, total = self._shares(second=False).clip(0, 1)
        return np.array([np.minimum(first, total), total])

    @cached_property
    def overall_sobol(self) -> SobolIndices:
        """Arrays (d,) and (d, d): the mean over the points, weighted by their variance.

        Variables have units of their own, so each counts the same. A vector is one.
        """
        weights = np.where(self._has_shares, self.var, 0)
        for names in self.field.layout.variables.values():
            weights[:, names] /= max(weights[:, names].sum(), 1e-300)
        dim, nodes = self.field.chart.dim, np.flatnonzero(weights.any(axis=1))
        if self.why_no_indices or not len(nodes):
            reason = self.why_no_indices or "the field is constant wherever it always has a value"
            return SobolIndices.undefined(dim, reason)
        if self._modes:
            parts = shares.of_series(self._modes, True, nodes)
        else:
            if len(nodes) > 2**_TELLING:  # draw them in proportion to their weights
                sums = np.cumsum(weights.sum(axis=1))
                drawn = np.searchsorted(sums, (sobol_points(1, _TELLING)[:, 0] + 1) / 2 * sums[-1])
                nodes, counts = np.unique(drawn, return_counts=True)
                weights[nodes] *= (counts / weights[nodes].sum(axis=1))[:, None]
            parts = self._shares_of_pairs(nodes, second=True)
        overall = np.tensordot(np.nan_to_num(parts), weights[nodes] / weights[nodes].sum(), 2)
        return self._as_indices(overall)

    @cached_property
    def shapley(self) -> Floats:
        """(d, m, k), with NaN as in `sobol`."""
        chart = self.field.chart
        self._require_room(chart.dim)
        if chart.independent and chart.dim <= 3:  # the Sobol indices determine every interaction
            first, total, pairs = self.sobol.first, self.sobol.total, self.sobol.second.sum(axis=1)
            effects = first + pairs / 2 + (total - first - pairs) / 3
        elif chart.rows is not None:  # those that succeed are a Sample too
            rows = replace(chart, rows=self._succeeding(chart.rows))
            effects = self._by_stretch(partial(shapley_over_rows, chart=rows), 2**_USUAL)
        elif self._fails:
            return np.full((chart.dim, *self.field.size), np.nan)
        else:
            count = _CHAINED * 2 ** self._log2_size(self.field.layout.size, _CHAINED)
            factor = np.eye(chart.dim) if chart.factor is None else chart.factor
            estimate = partial(from_chains, factor=factor, evaluations=count)
            effects = self._by_stretch(estimate, min(count, 2**_USUAL))
        effects = np.where(self._has_shares, effects.clip(0), np.nan)
        return np.asarray(effects / np.maximum(effects.sum(axis=0), 1e-300))

    @property
    def why_no_indices(self) -> str:
        if not self.field.chart.independent:
            return "the inputs are correlated"
        return "given success, the inputs are not independent" if self._fails else ""

    def interval(
        self, statistic: Callable[["FieldStatistics"], Floats], confidence: float
    ) -> tuple[Floats, Floats]:
        """Cautious bounds on a statistic, as if all errors of the fit pulled one way."""
        score = float(ndtri(0.5 + confidence / 2))
        if score not in self._corners:  # kept, so that the mean and the deviation share the work
            self._corners[score] = [
                replace(self, shift=shift, lift=lift)
                for shift in (-score, score)
                for lift in (-score, score)
            ]
        answers = [statistic(each) for each in (self, *self._corners[score])]
        return np.fmin.reduce(answers), np.fmax.reduce(answers)

    @property
    def count(self) -> int:
        """The size of the sample."""
        return len(self._sample)

    @property
    def is_exact(self) -> bool:
        """Whether the moments come from coefficients, and not from the sample."""
        return self._modes is not None

    def examples(self, count: int) -> Floats:
        """(count, m, k): the field at inputs drawn from their distribution."""
        return self.field(self._sample[:count])

    @cached_property
    def _corners(self) -> dict[float, list["FieldStatistics"]]:
        return {}

    def _log2_size(self, size: float, repeats: int = 1) -> int:
        """Of a sample, if each of its points takes `repeats` evaluations of `size` values."""
        usual = np.clip(_WORK - np.log2(size), _USUAL, _MOST)
        return int(np.clip(_MOST_WORK - np.log2(size * repeats), _FEWEST, usual))

    @cached_property
    def _probes(self) -> Floats:
        return self.field.chart.probes(self._log2_size(self.field.layout.size))

    @cached_property
    def _sample(self) -> Floats:
        if not len(good := self._succeeding(self._probes)):
            raise ValueError("the model succeeds too rarely for statistics of its field")
        return good

    def _succeeding(self, points: Floats) -> Floats:
        return points if self.failure is None else points[self.failure(points) == 0]

    @cached_property
    def _fails(self) -> bool:
        points = self.field.chart.probes(_MOST)
        return len(self._succeeding(points)) < len(points)

    @cached_property
    def _modes(self) -> Modes | None:
        """The form, if its coefficients give the moments."""
        field, form = self.field, self.field.form
        whole = not (self.why_no_indices or self.lift or (field.gaps and field.gaps.move))
        if not (whole and isinstance(form, Modes)):
            return None
        points, nodes = self._sample[: 2**_USUAL], slice(None, None, field.size[0] >> _TELLING | 1)
        scaled = form(points, nodes)
        clipped = np.abs(field.units.scaled(field.units.restored(scaled)) - scaled).mean(
            axis=(0, 1)
        )
        return (
            form
            if (clipped <= _CLIPPED * scaled.std(axis=0).mean(axis=0) + _CONSTANT).all()
            else None
        )

    def _require_room(self, count: int) -> None:
        if (size := count * self.field.layout.size) > _MOST_ANSWERS:
            raise ValueError(
                f"{count:,} answers at every point make {size:,}, "
                f"above the limit of {_MOST_ANSWERS:,}"
            )

    def _values(self) -> Iterator[tuple[slice, Floats, Floats]]:
        """Some nodes, the sample there, and its moments. A whole pass leaves those behind."""
        moments = np.empty((3, *self.field.size))
        for nodes in self.field.stretches(self.count):
            values = self.field.at(self._sample, nodes, self.shift, self.lift)
            moments[:, nodes] = _moments(values)
            yield nodes, values, moments[:, nodes]
        self._passes[:] = [moments]

    @cached_property
    def _passes(self) -> list[Floats]:
        return []

    def _pointwise(self, summary: Callable[[Floats, Floats], Floats], levels: Floats) -> Floats:
        """A summary (levels, nodes, k), shaped as the levels are.

        It takes the sample (n, nodes, k), and how many values that has at each node, or NaN.
        """
        self._require_room(levels.size)
        answers = np.empty((levels.size, *self.field.size))
        for nodes, values, (_, _, presence) in self._values() if levels.size else ():
            counts = np.where(presence > 0, np.rint(presence * self.count), np.nan)
            answers[:, nodes] = summary(values, counts)
        answers[np.isnan(levels.ravel())] = np.nan
        return answers.reshape(*levels.shape, *self.field.size)

    @cached_property
    def _moments(self) -> Floats:
        """(3, m, k): the mean, the variance, and the probability that there is a value."""
        field = self.field
        if modes := self._modes:
            mean = field.units.restored(np.tensordot(modes.coefficients[0], modes.shapes, 1))
            variance = shares.variance(modes, modes.terms.indices.sum(axis=1) > 0)
            moments = np.array([mean, variance * field.units.spreads**2, np.ones(field.size)])
            if field.gaps:
                moments[:, field.gaps.mask] = [[np.nan], [np.nan], [0]]
            return moments
        for _ in () if self._passes else self._values():
            pass
        return self._passes[0]

    @property
    def _has_shares(self) -> Bools:
        """Given that there is a value, the inputs are no longer independent."""
        _, variance, presence = self._moments
        return np.asarray(
            (variance > (_CONSTANT * self.field.units.spreads) ** 2) & (presence == 1)
        )

    def _shares(self, second: bool) -> Floats:
        dim, everywhere = self.field.chart.dim, np.arange(self.field.size[0])
        if self.why_no_indices:
            return np.broadcast_to(np.nan, (2 + second * dim, dim, *self.field.size))
        if self._modes:
            parts = shares.of_series(self._modes, second, everywhere)
        else:
            parts = self._shares_of_pairs(everywhere, second)
        parts[:, :, ~self._has_shares] = np.nan
        return parts

    def _shares_of_pairs(self, nodes: Ints, second: bool) -> Floats:
        dim, size = self.field.chart.dim, len(nodes) * self.field.size[1]
        pairs = shares.swapped_pairs(dim, self._log2_size(size, 2 * (dim + 1)))
        estimate = partial(shares.of_pairs, pairs=pairs, second=second)
        return self._by_stretch(estimate, pairs.size // dim, nodes)

    def _by_stretch(
        self,
        estimate: Callable[[Callable[[Floats], Floats]], Floats],
        held: int,
        nodes: Ints | None = None,
    ) -> Floats:
        """An estimate (..., nodes, k) from the field as a function. It holds so many points."""
        parts = [
            estimate(partial(self._scaled, nodes=some if nodes is None else nodes[some]))
            for some in self.field.stretches(held, None if nodes is None else len(nodes))
        ]
        return np.concatenate(parts, axis=-2)

    def _scaled(self, points: Floats, nodes: Nodes) -> Floats:
        """Within the bounds, and without gaps."""
        units = self.field.units
        return np.clip(self.field.form(points, nodes), *units.scaled(units.bounds.T))

    def _as_indices(self, parts: Floats) -> SobolIndices:
        reason = self.why_no_indices
        found = shares.as_indices(parts, reason and f"undefined: {reason}")
        pairs = 2 ** self._log2_size(self.field.layout.size, 2 * (self.field.chart.dim + 1))
        return found if self.is_exact else replace(found, _errors=pairs**-SOBOL_RATE)


def _moments(values: Floats) -> Floats:
    """(3, nodes, k): the mean and the variance of values (n, nodes, k), and the share not NaN."""
    table = np.ascontiguousarray(values).reshape(len(values), -1)
    return _column_moments(table).reshape(3, *values.shape[1:])


@kernel
def _column_moments(table: Floats) -> Floats:
    """About each column's first value, so that a constant is exact."""
    origins, sums = np.full(table.shape[1], np.nan), np.zeros((3, table.shape[1]))
    for row in table:
        for j in range(len(row)):
            if not np.isnan(row[j]):
                origins[j] = origins[j] if sums[2, j] else row[j]
                offset = row[j] - origins[j]
                sums[0, j] += offset
                sums[1, j] += offset * offset
                sums[2, j] += 1
    for j in range(table.shape[1]):
        mean, count = sums[0, j] / sums[2, j], sums[2, j]
        sums[0, j], sums[1, j] = origins[j] + mean, abs(sums[1, j] / count - mean * mean)
        sums[2, j] = 1.0 if count == len(table) else count / len(table)
    return sums


def _sorted(values: Floats) -> Floats:
    """Along the first axis, which is far quicker once that axis is contiguous. NaN comes last."""
    return np.sort(np.ascontiguousarray(values.T)).T
