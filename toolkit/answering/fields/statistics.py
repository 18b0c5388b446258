"""The statistics of a field at each of its points."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from jumpset.core.arrays import Floats
from jumpset.core.jit import kernel
from jumpset.finding.fields.approximation import FieldApproximation
from jumpset.finding.fields.modes import Modes
from jumpset.fitting.partitions.base import Partition

from ..statistics.sobol import SobolIndices
from . import shares
from .effort import MOST, SOBOL_RATE, TELLING, USUAL, log2_sample, require_answers
from .sensitivity import Sensitivity

_CONSTANT = 1e-7  # a scaled deviation that is only rounding
_CLIPPED = 1e-4  # of the deviation: a bound that moves the values less leaves them a polynomial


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
    def sensitivity(self) -> Sensitivity:
        """It leaves out points that may have a gap: given a value, inputs are not independent."""
        _, variance, presence = self._moments
        varies = (variance > (_CONSTANT * self.field.units.spreads) ** 2) & (presence == 1)
        chart, rows = self.field.chart, self.field.chart.rows
        if rows is not None:  # those that succeed are a Sample too
            chart = replace(chart, rows=self._succeeding(rows))
        known = None if self._fails and rows is None else chart
        variance = np.where(varies, variance, 0)
        return Sensitivity(self.field, variance, self._modes, self.why_no_indices, known)

    @property
    def sobol(self) -> SobolIndices:
        return self.sensitivity.sobol

    @property
    def first_and_total(self) -> Floats:
        return self.sensitivity.first_and_total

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
    def noise(self) -> Floats:
        """The standard error of the sample's mean, in deviations. A Sample's rows add theirs."""
        present, rows = np.maximum(self.presence, 1 / self.count), self.field.chart.rows
        own = 0.0 if rows is None else (present * len(rows)) ** -0.5
        return np.asarray(np.hypot((present * self.count) ** -SOBOL_RATE, own))

    @property
    def doubt(self) -> Floats:
        """The share of the variance that may be the fit's error, as at a misplaced front."""
        field, points = self.field, self._sample[: 2**USUAL]
        stretches = field.stretches(len(points))
        errors = [np.mean(field.deviation_at(points, nodes) ** 2, axis=0) for nodes in stretches]
        return np.asarray(
            np.concatenate(errors) / np.maximum(self.var, np.concatenate(errors) + 1e-300)
        )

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

    @cached_property
    def _sample(self) -> Floats:
        probes = self.field.chart.probes(log2_sample(self.field.layout.size))
        if not len(good := self._succeeding(probes)):
            raise ValueError("the model succeeds too rarely for statistics of its field")
        return good

    def _succeeding(self, points: Floats) -> Floats:
        return points if self.failure is None else points[self.failure(points) == 0]

    @cached_property
    def _fails(self) -> bool:
        points = self.field.chart.probes(MOST)
        return len(self._succeeding(points)) < len(points)

    @cached_property
    def _modes(self) -> Modes | None:
        """The form, if its coefficients give the moments."""
        field, form = self.field, self.field.form
        whole = not (self.why_no_indices or self.lift or (field.gaps and field.gaps.move))
        if not (whole and isinstance(form, Modes)):
            return None
        nodes = slice(None, None, field.size[0] >> TELLING | 1)
        scaled = form(self._sample[: 2**USUAL], nodes)
        clipped = np.abs(field.units.scaled(field.units.restored(scaled)) - scaled)
        room = _CLIPPED * scaled.std(axis=0).mean(axis=0) + _CONSTANT
        return form if (clipped.mean(axis=(0, 1)) <= room).all() else None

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
        require_answers(self.field.layout, levels.size)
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
            variance = np.minimum(
                variance * field.units.spreads**2, np.ptp(field.units.bounds, 1) ** 2 / 4
            )
            moments = np.array([mean, variance, np.ones(field.size)])
            if field.gaps:
                moments[:, field.gaps.mask] = [[np.nan], [np.nan], [0]]
            return moments
        if not self._passes:
            deque(self._values(), maxlen=0)
        return self._passes[0]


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
