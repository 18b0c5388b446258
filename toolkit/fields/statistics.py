"""The statistics of a field at each of its points."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from ..arrays import Bools, Floats, sobol_points
from ..partitions.base import Partition
from ..statistics.sobol import SobolIndices
from .approximation import FieldApproximation
from .modes import Modes

_WORK = 24  # log2 of the values that a statistic may evaluate, within the limits below
_FEWEST, _MOST = 11, 15  # log2 of the sample's size
_SOBOL_BLOCKS = 8  # held at once, since narrow ones spend their time on the polynomials
_CONSTANT = 1e-7  # a scaled deviation that is only rounding
_MOST_ANSWERS = 2**28  # values in one answer


@dataclass(frozen=True, eq=False)
class FieldStatistics:
    """Statistics given that the model succeeds. Every answer ends in the axes (m, k).

    They come from the coefficients if the field is a polynomial, and else from one Sobol sample,
    a few nodes at a time. `shift` and `lift` displace the fronts and the values by so many of
    their deviations.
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

    def cdf(self, y: Floats) -> Floats:
        """The probability of at most y, for each entry of y."""

        def shares(values: Floats) -> Floats:
            return np.array([np.mean(values <= level, axis=0) for level in y.ravel()])

        return self._pointwise(shares, y)

    def ppf(self, q: Floats) -> Floats:
        """The least value at which `cdf` reaches q."""
        count = len(self._sample)
        ranks = np.clip(np.ceil(np.nan_to_num(q.ravel()) * count) - 1, 0, count - 1).astype(int)
        return self._pointwise(lambda values: _sorted(values)[ranks], q)

    def pdf(self, y: Floats) -> Floats:
        """The density in a window of Silverman's width, without the field's atoms."""
        atoms = self.field.units.atoms

        def densities(values: Floats) -> Floats:
            reach = np.maximum(1.8 * values.std(axis=0) * len(values) ** -0.2, 1e-300)
            spread = ~(values[..., None] == atoms).any(axis=-1)
            near = [np.mean(spread & (np.abs(values - level) < reach), 0) for level in y.ravel()]
            return np.array(near) / (2 * reach)

        return self._pointwise(densities, y)

    @cached_property
    def sobol(self) -> SobolIndices:
        """Arrays (d, m, k), and (d, d, m, k), with NaN where the field is constant."""
        dim, note = self.field.chart.dim, ""
        self._require_room(dim * (dim + 2))
        parts = np.broadcast_to(np.nan, (dim + 2, dim, *self.field.size))
        if not self.field.chart.independent:
            note = "undefined: the inputs are correlated"
        elif self._fails:
            note = "undefined: given success, the inputs are not independent"
        else:
            parts = _shares_of_series(self._modes) if self._modes else self._shares_of_pairs()
            parts[range(2, dim + 2), range(dim)] = 0
            parts[:, :, self._moments[1] <= (_CONSTANT * self.field.units.spreads) ** 2] = np.nan
        total = np.clip(parts[1], 0, 1)
        second = np.clip(parts[2:], 0, np.minimum(total[:, None], total))
        return SobolIndices(np.clip(parts[0], 0, total), total, note, second=second)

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
        return np.min(answers, axis=0), np.max(answers, axis=0)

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
    def _log2_count(self) -> int:
        return int(np.clip(_WORK - np.log2(np.prod(self.field.size)), _FEWEST, _MOST))

    @cached_property
    def _sample(self) -> Floats:
        points = sobol_points(self.field.chart.dim, self._log2_count)
        good = points if self.failure is None else points[self.failure(points) == 0]
        if not len(good):
            raise ValueError("the model succeeds too rarely for statistics of its field")
        return good

    @property
    def _fails(self) -> bool:
        return len(self._sample) < 2**self._log2_count

    @cached_property
    def _modes(self) -> Modes | None:
        """The form, if its coefficients give the moments."""
        plain = self.field.chart.independent and not self._fails and not self.lift
        return self.field.form if plain and isinstance(self.field.form, Modes) else None

    def _values(self) -> Iterator[tuple[slice, Floats]]:
        field, points = self.field, self._sample
        for nodes in field.stretches(len(points)):
            values = field.at(points, nodes, self.shift)
            if self.lift:
                values += self.lift * field.units.spreads * field.scatter(points, nodes)
            yield nodes, values

    def _require_room(self, count: int) -> None:
        if (size := count * int(np.prod(self.field.size))) > _MOST_ANSWERS:
            raise ValueError(
                f"{count:,} answers at every point make {size:,}, "
                f"above the limit of {_MOST_ANSWERS:,}"
            )

    def _pointwise(self, summary: Callable[[Floats], Floats], levels: Floats) -> Floats:
        """The summary (levels, nodes, k) of the sample (n, nodes, k), shaped as the levels are."""
        self._require_room(levels.size)
        answers = np.empty((levels.size, *self.field.size))
        for nodes, values in self._values() if levels.size else ():
            answers[:, nodes] = summary(values)
        answers[np.isnan(levels.ravel())] = np.nan
        return answers.reshape(*levels.shape, *self.field.size)

    @cached_property
    def _moments(self) -> Floats:
        if modes := self._modes:
            mean = self.field.units.restored(np.tensordot(modes.coefficients[0], modes.shapes, 1))
            variance = _variance(modes, modes.terms.indices.sum(axis=1) > 0)
            return np.array([mean, variance * self.field.units.spreads**2])

        def moments(values: Floats) -> Floats:
            offsets = values - values[0]  # so that a constant is exact
            return np.array([values[0] + offsets.mean(axis=0), offsets.var(axis=0)])

        return self._pointwise(moments, np.zeros(2))

    def _shares_of_pairs(self) -> Floats:
        """The first, total and second indices (2 + d, d, m, k), by Saltelli's scheme of 2002."""
        field, dim = self.field, self.field.chart.dim
        pairs = np.hsplit(sobol_points(2 * dim, self._log2_count), 2)
        swaps = np.vstack([np.zeros(dim, dtype=bool), np.eye(dim, dtype=bool)])[:, None]
        points = np.array([np.where(swaps, *pairs[::-1]), np.where(swaps, *pairs)])
        parts = np.empty((dim + 2, dim, *field.size))
        for nodes in field.stretches(points.size // dim // _SOBOL_BLOCKS + 1):
            values = np.array([[field.form(each, nodes) for each in half] for half in points])
            parts[:, :, nodes] = _estimates(values - values[:, 0].mean(axis=(0, 1)))
        return parts


def _estimates(values: Floats) -> Floats:
    """From (2, 1 + d, n, m, k): at two samples, each plain and with each input from the other."""
    plain, changes = values[:, 0], values[:, 1:] - values[:, :1]
    first = np.einsum("hnmk,hinmk->imk", plain[::-1], changes) / 2
    total = np.einsum("hinmk,hinmk->imk", changes, changes) / 4
    second = np.einsum("inmk,jnmk->ijmk", *changes)
    variance = np.maximum(np.sum(plain**2, axis=(0, 1)) / 2, 1e-300)
    return np.array([first, total, *(second + second.swapaxes(0, 1)) / 2]) / variance


def _shares_of_series(modes: Modes) -> Floats:
    involved = modes.terms.indices.T > 0
    inputs = involved.sum(axis=0)
    groups = involved & (inputs == 1), involved, *(involved[:, None] & involved & (inputs == 2))
    parts = np.array([[_variance(modes, terms) for terms in group] for group in groups])
    return parts / np.maximum(_variance(modes, inputs > 0), 1e-300)


def _variance(modes: Modes, terms: Bools) -> Floats:
    """(m, k): the scaled variance that the chosen terms hold."""
    root = np.linalg.qr(modes.coefficients * terms[:, None], mode="r")
    return np.sum(np.tensordot(root, modes.shapes, 1) ** 2, axis=0)


def _sorted(values: Floats) -> Floats:
    """Along the first axis, which is far quicker once that axis is contiguous."""
    return np.sort(np.ascontiguousarray(values.T)).T
