"""Polynomials of the inputs and the position together, in a frame that moves with the inputs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from jumpset.core.arrays import Floats, Ints
from jumpset.core.jit import kernel
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion, Terms

_STEP = 1e-6  # of finite differences in position
_BLOCK = 256  # nodes at a time: enough to vectorise, few enough to stay in cache
_ROUNDNESS = 0.25  # of a shape's mean size, added to each side, so that a flat one keeps a depth


def extended(chart: Chart, count: int) -> Chart:
    """The chart with more variables, which are uniform."""
    factor = None if chart.factor is None else block_diag(chart.factor, np.eye(count))
    table, warped = np.pad(chart.table, ((0, count), (0, 0))), np.pad(chart.warped, (0, count))
    return replace(chart, table=table, warped=warped, factor=factor)


@dataclass(frozen=True, eq=False)
class Motion:
    """A frame whose origin and log-unit, along each axis, are linear in the inputs' variables.

    A shape that travels and swells needs far fewer terms in the frame that goes with it.
    `origins` and `units` (1 + d, D) hold the constant and the slopes.
    """

    chart: Chart
    origins: Floats
    units: Floats

    @classmethod
    def still(cls, chart: Chart, space: int) -> "Motion":
        return cls(chart, *np.zeros((2, 1 + chart.dim, space)))

    @classmethod
    def travelling(cls, chart: Chart, shape: Floats, unit: float) -> "Motion":
        """A frame of fixed size that follows the middle of a shape, given rows (r, d + D) of it."""
        origins = _linear_fit(chart, *np.hsplit(shape, [chart.dim]))
        units = np.zeros_like(origins)
        units[0] = np.log(unit)
        return cls(chart, origins, units)

    @classmethod
    def swelling(cls, chart: Chart, shape: Floats) -> "Motion":
        """A frame that also follows the shape's size, so that it always fills the box."""
        rigid = cls.travelling(chart, shape, 1)
        offsets = np.abs(rigid.carried(shape)[:, chart.dim :])
        offsets += _ROUNDNESS * offsets.mean() + _STEP
        units = _linear_fit(chart, shape[:, : chart.dim], offsets / offsets.mean(axis=0))
        reach = np.abs(replace(rigid, units=units).carried(shape)[:, chart.dim :]).max(axis=0)
        units[0] += np.log(np.maximum(reach, _STEP))
        return replace(rigid, units=units)

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        """The origins and the units (n, D)."""
        design = _design(self.chart, points)
        return design @ self.origins, np.exp(design @ self.units)

    def carried(self, rows: Floats) -> Floats:
        """Rows of inputs and position, with the position in this frame."""
        points, places = np.hsplit(rows, [self.chart.dim])
        origins, units = self(points)
        return np.hstack([points, (places - origins) / units])


def _linear_fit(chart: Chart, points: Floats, values: Floats) -> Floats:
    """Coefficients (1 + d, D), with a ridge on the slopes for shapes that few runs show."""
    design = _design(chart, points)
    ridge = np.diag(np.arange(len(design.T)) > 0) * (1 + 1e-3 * len(design))
    return np.asarray(np.linalg.solve(design.T @ design + ridge, design.T @ values), dtype=float)


def _design(chart: Chart, points: Floats) -> Floats:
    return np.column_stack([np.ones(len(points)), chart(points)])


@dataclass(frozen=True, eq=False)
class Joint:
    """An expansion in the inputs, then the position in a frame, and then perhaps a depth."""

    expansion: Expansion
    motion: Motion

    def __call__(self, points: Floats, places: Floats, depths: Floats | None = None) -> Floats:
        """(n, m): at all pairs of points and places, which lie at depths (n, m)."""
        terms, shapes, table = self._separated
        values = np.zeros((len(points), len(places)))
        depths = values[:, :0] if depths is None else depths
        weights, frames = terms(points) @ table, np.stack(self.motion(points))
        _evaluate(weights, shapes, frames, places.T.copy(), np.ascontiguousarray(depths), values)
        return values

    def slopes(self, points: Floats, places: Floats, aspect: Floats, values: Floats) -> Floats:
        """The gradient's length where it has these values, in a box with sides in that ratio."""
        steps = _STEP * np.diag(1 / aspect)
        return np.sqrt(sum((self(points, places + step) - values) ** 2 for step in steps)) / _STEP

    @cached_property
    def _separated(self) -> tuple[Terms, Ints, Floats]:
        """The distinct factors in the inputs and in the rest, and their products' coefficients."""
        chart, factors = self.motion.chart, dict[tuple[int, ...], int]()
        inputs, rest = np.hsplit(self.expansion.terms.indices, [chart.dim])
        rows = [factors.setdefault(tuple(index), len(factors)) for index in inputs.tolist()]
        shapes, columns = np.unique(rest, axis=0, return_inverse=True)
        table = np.zeros((len(factors), len(shapes)))
        table[rows, columns.ravel()] = self.expansion.coefficients * np.sqrt(2 * rest + 1).prod(1)
        padded = np.pad(shapes, ((0, 0), (0, 4 - shapes.shape[1])))
        return Terms(chart, np.array(list(factors))), np.ascontiguousarray(padded), table


@kernel
def _evaluate(
    weights: Floats, shapes: Ints, frames: Floats, axes: Floats, depths: Floats, values: Floats
) -> None:
    """Sum products of Legendre polynomials in up to four variables, of degrees `shapes` (j, 4)."""
    legendre = np.ones((4, shapes.max() + 2, _BLOCK))
    degrees = np.array([shapes[:, axis].max() for axis in range(4)])
    for run in range(len(values)):
        for start in range(0, axes.shape[1], _BLOCK):
            total = values[run, start : start + _BLOCK]
            for axis in range(len(axes)):
                origin, unit = frames[0, run, axis], frames[1, run, axis]
                _fill(
                    legendre[axis], degrees[axis], axes[axis, start : start + _BLOCK], origin, unit
                )
            if depths.shape[1] and degrees[len(axes)]:
                some = depths[run, start : start + _BLOCK]
                _fill(legendre[len(axes)], degrees[len(axes)], some, 0.0, 1.0)
            for j in range(len(shapes)):
                weight, a, b = weights[run, j], legendre[0, shapes[j, 0]], legendre[1, shapes[j, 1]]
                c, d = legendre[2, shapes[j, 2]], legendre[3, shapes[j, 3]]
                for i in range(len(total)):
                    total[i] += weight * a[i] * b[i] * c[i] * d[i]


@kernel
def _fill(legendre: Floats, degree: int, places: Floats, origin: float, unit: float) -> None:
    first = legendre[1]
    for i in range(len(places)):
        first[i] = (places[i] - origin) / unit
    for k in range(1, degree):
        before, now, after = legendre[k - 1], legendre[k], legendre[k + 1]
        up, down = (2 * k + 1) / (k + 1), k / (k + 1)
        for i in range(len(places)):
            after[i] = up * first[i] * now[i] - down * before[i]
