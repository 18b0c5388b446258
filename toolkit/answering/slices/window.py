"""The part of the inputs' space that a picture or a mesh file shows."""

from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri

from jumpset.core.arrays import Bools, Floats, Ints, sobol_points
from jumpset.describing.inputs.columns import codes
from jumpset.describing.inputs.space import REMOTE, Inputs
from jumpset.fitting.result import Result
from jumpset.meshing.mesh import signed_volumes

from .draws import ranks_of

TAIL = 1e-3  # the probability beyond each end of the window, for an unbounded input
_KNOTS = 2049
_MOST_BANDS = 16  # levels along an axis that a mesh keeps apart. It blends more
_INSIDE = 1e-15  # keeps the end of the last band within its level


class _Bands(NamedTuple):
    """The levels shown along an axis: their `values`, and their `ends` and `edges` in between.

    The ends are in physical units, and the edges are ranks.
    """

    values: list[float]
    ends: Floats
    edges: Floats


def output_index(result: Result, output: str | int) -> int:
    count = len(result.outputs)
    if isinstance(output, str) and output in result.outputs:
        return result.outputs.index(output)
    if isinstance(output, Integral) and -count <= output < count:
        return int(output) % count
    raise ValueError(
        f"there is no output {output!r}: give one of {list(result.outputs)} "
        f"or a number from 0 to {count - 1}"
    )


def axis_of(inputs: Inputs, name: str, argument: str) -> int:
    if name not in (names := [inputs.names[j] for j in inputs.uncertain]):
        raise ValueError(f"`{argument}` names {name!r}, but the uncertain inputs are {names}")
    return names.index(name)


class Window:
    """A box along up to `max_dim` inputs, with the others held still.

    Its own coordinates run from -1 to 1. They are halfway between being even in the input and
    even in probability, so that a mesh in them resolves both the tails and the bulk.
    Along a discrete input each level gets a band of the same width. `axes` are the uncertain
    inputs that it spans, and `centre` holds the ranks (see `Inputs.ranks`) of a point in it.
    """

    def __init__(
        self,
        result: Result,
        outputs: Sequence[int],
        axes: Sequence[str] | None,
        at: Mapping[str, float | str] | None,
        max_dim: int,
    ) -> None:
        self._inputs = inputs = result.inputs
        self._all_names = [inputs.names[j] for j in inputs.uncertain]
        held = {axis_of(inputs, name, "at"): value for name, value in (at or {}).items()}
        self.centre = ranks_of(inputs, np.array([0.5]))[0]
        for axis, value in held.items():
            self.centre[axis] = self._coordinate(axis, value)
        if axes is None:
            free = [axis for axis in range(inputs.dim) if axis not in held]
            self.axes = _most_influential(result, outputs, free, max_dim)
        else:
            named = [axes] if isinstance(axes, str) else axes
            self.axes = [axis_of(inputs, name, "axes") for name in named]
        self.names = [self._all_names[axis] for axis in self.axes]
        self.dim = len(self.axes)
        if len(set(self.axes) - set(held)) < self.dim:
            raise ValueError(f"the axes {self.names} must differ, and none may be held by `at`")
        if not 1 <= self.dim <= max_dim:
            raise ValueError(f"`axes` and `at` must leave 1 to {max_dim} inputs, not {self.dim}")
        reach = _reach(result, outputs)
        self._bands = [self._levels(axis, *reach[:, axis]) for axis in self.axes]
        self._tables = [
            (np.linspace(-1, 1, len(bands.edges)), bands.edges)
            if bands
            else self._table(axis, *reach[:, axis])
            for axis, bands in zip(self.axes, self._bands, strict=True)
        ]

    @property
    def held(self) -> dict[str, float | str]:
        """The value, or the label, of each uncertain input that the window does not span."""
        values, labels = self.physical(self.centre[None])[0].tolist(), self._inputs.labels
        return {
            name: labels[name][int(value)] if name in labels else value
            for name, value in zip(self._all_names, values, strict=True)
            if name not in self.names
        }

    @property
    def ticks(self) -> list[dict[float, str]]:
        """For each axis, the values and names of its levels, if it has few enough to name."""
        ticks: list[dict[float, str]] = [{} for _ in self.axes]
        for own, name, bands in zip(ticks, self.names, self._bands, strict=True):
            labels = self._inputs.labels.get(name)
            if bands and (labels or len(bands.values) <= _MOST_BANDS):
                own.update({x: labels[int(x)] if labels else f"{x:g}" for x in bands.values})
        return ticks

    def to_ranks(self, points: Floats) -> Floats:
        """From the window (n, dim) to the ranks of all uncertain inputs."""
        ranks = np.tile(self.centre, (len(points), 1))
        for axis, column, table in zip(self.axes, points.T, self._tables, strict=True):
            ranks[:, axis] = np.interp(column, *table)
        return ranks

    def to_cube(self, points: Floats) -> Floats:
        """From the window (n, dim) to the cube."""
        return self._inputs.copula.nearest(self.to_ranks(points))

    def ruled_out(self, points: Floats) -> Bools:
        """Where no run would go, given the inputs' correlations or their rows."""
        if (chart := self._inputs.chart).rows is not None:
            return chart.index.remoteness(chart.snapped(self.to_ranks(points))) > REMOTE
        cube = self._inputs.copula.independent(
            self.to_ranks(points), within=-ndtri(self._inputs.tail)
        )
        return np.isnan(cube[:, 0])

    def band(self, points: Floats) -> Ints:
        """A number for each combination of levels that the window shows apart."""
        band = np.zeros(len(points), dtype=np.int64)
        for column, bands in zip(points.T, self._bands, strict=True):
            if bands and (count := len(bands.values)) <= _MOST_BANDS:
                band = band * count + ((column + 1) * count / 2).astype(int).clip(0, count - 1)
        return band

    def from_cube(self, cube: Floats) -> Floats:
        """The nearest points (n, dim) of the window."""
        ranks = self._inputs.copula.correlated(cube)
        pairs = zip(self.axes, self._tables, strict=True)
        return np.column_stack([np.interp(ranks[:, axis], *table[::-1]) for axis, table in pairs])

    def to_physical(self, points: Floats) -> Floats:
        """From the window (n, dim) to the physical units of its axes, where a level is a band."""
        x = self.physical(self.to_ranks(points))[:, self.axes]
        for k, bands in enumerate(self._bands):
            if bands:
                x[:, k] = np.interp(points[:, k], self._tables[k][0], bands.ends)
        return x

    def physical(self, ranks: Floats) -> Floats:
        """The uncertain inputs that have these ranks."""
        return self._inputs.quantiles(ranks)[:, self._inputs.uncertain]

    def probabilities(self, points: Floats, cells: Ints) -> Floats:
        """The probability of each cell of a mesh. The outermost cells take in the tails."""
        if (rows := self._inputs.chart.rows) is not None:  # each counts for the nearest cell
            nearest = KDTree(points[cells].mean(axis=1)).query(self.from_cube(rows))[1]
            return np.bincount(nearest, minlength=len(cells)) / len(rows)
        ranks = self.to_ranks(points)
        density = self._inputs.copula.log_density(ranks[cells].mean(axis=1))
        corners = np.where(np.abs(points) == 1, points, ranks[:, self.axes])
        volumes = np.abs(signed_volumes(corners, cells)) * np.exp(density - density.max())
        return volumes / volumes.sum()

    def _coordinate(self, axis: int, value: float | str) -> float:
        name, labels = self._all_names[axis], self._inputs.labels
        value = (
            codes(name, value, labels[name]).item()
            if name in labels and isinstance(value, str)
            else value
        )
        if not isinstance(value, Real):
            raise TypeError(f"in `at`, {name!r} must be a number, not {value!r}")
        x = self._inputs.to_physical(np.zeros((1, self._inputs.dim)))
        x[0, self._inputs.uncertain[axis]] = value
        coordinate = self._inputs.ranks(x)[0, axis]
        if np.isnan(coordinate):
            raise ValueError(f"in `at`, {self._inputs.why_outside(x[0])}")
        return float(coordinate)

    def _levels(self, axis: int, low: float, high: float) -> _Bands | None:
        if (levels := self._inputs.chart.levels.get(axis)) is None:
            return None
        values = self._inputs.marginals[self._all_names[axis]].values
        first, last = (
            levels.at(np.array([low, high])) if len(levels) > _MOST_BANDS else (0, len(levels) - 1)
        )
        padded = np.pad(values, 1, mode="reflect", reflect_type="odd")
        ends, edges = (
            each[first : last + 2].copy() for each in ((padded[1:] + padded[:-1]) / 2, levels.edges)
        )
        edges[-1] -= _INSIDE
        return _Bands(values[first : last + 1].tolist(), ends, edges)

    def _table(self, axis: int, low: float, high: float) -> tuple[Floats, Floats]:
        """Rising coordinates of the window along one axis, and the input's rank at each."""
        chart = self._inputs.chart
        if not chart.warped[axis]:
            return np.array([-1.0, 1.0]), np.array([-1.0, 1.0])
        cube = np.zeros((_KNOTS, self._inputs.dim))
        # Chebyshev's points crowd towards the ends, where the input changes fastest.
        cube[:, axis] = np.interp(-np.cos(np.linspace(0, np.pi, _KNOTS)), [-1, 1], [low, high])
        even = unit_box(np.column_stack([cube[:, axis], self.physical(cube)[:, axis]]))
        return even.sum(axis=1) - 1, cube[:, axis]


def unit_box(points: Floats) -> Floats:
    """The points, with each axis stretched onto [0, 1]."""
    return (points - points.min(axis=0)) / np.ptp(points, axis=0)


def _reach(result: Result, outputs: Sequence[int]) -> Floats:
    """(2, d): the ranks of the window's ends. It widens for a region seen only in the tails."""
    inputs, runs = result.inputs, result.points
    ends, ranks = np.outer([-1.0, 1.0], np.ones(inputs.dim)), inputs.copula.correlated(runs)
    bounded = np.isfinite(inputs.quantiles(ends)[:, inputs.uncertain])
    bounded &= ~inputs.chart.discrete | (inputs.reach == 1)
    reach = ends * np.where(bounded, inputs.reach, 1 - 2 * TAIL)
    inside = ((ranks >= reach[0]) & (ranks <= reach[1])).all(axis=1)
    labels = [result.fits[k].approximation.region(runs) for k in outputs]
    labels += [result.failure(runs)] if result.failure else []
    if (known := result.fits[0].uncertainty) and known.threshold is not None:
        labels.append((result.values[:, 0] > known.threshold).astype(np.int64))
    if all(np.isin(label, label[inside]).all() for label in labels):
        return reach
    wide = np.vstack([reach, np.clip(ranks, -inputs.reach, inputs.reach)])
    return np.array([wide.min(axis=0), wide.max(axis=0)])


def _most_influential(
    result: Result, outputs: Sequence[int], axes: list[int], count: int
) -> list[int]:
    """Those `count` axes, in order, along which the outputs change most. Continuous come first."""
    if len(axes) <= count:
        return axes
    dim = result.inputs.dim
    base, other = np.hsplit(sobol_points(2 * dim, 10), 2)
    copula = result.inputs.copula
    base_ranks, other_ranks = copula.correlated(base), copula.correlated(other)
    influence = np.zeros(len(axes))
    for k in outputs:
        approximation = result.fits[k].approximation
        values = approximation(base)
        ranks = (np.where(np.arange(dim) == axis, other_ranks, base_ranks) for axis in axes)
        moved = [approximation(copula.nearest(each)) for each in ranks]
        change = np.abs(moved - values).mean(axis=1)
        influence += change / (change.sum() or 1)
    order = np.lexsort((-influence, result.inputs.chart.discrete[axes]))
    return sorted(axes[i] for i in order[:count])
