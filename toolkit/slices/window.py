"""The part of the inputs' space that a picture or a mesh file shows."""

from collections.abc import Mapping, Sequence
from numbers import Integral, Real

import numpy as np

from jumpset.meshing.mesh import signed_volumes

from ..arrays import Floats, Ints, sobol_points
from ..result import Result

TAIL = 1e-3  # the probability beyond each end of the window, for an unbounded input
_KNOTS = 2049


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


class Window:
    """A box along up to `max_dim` inputs, with the others held still.

    Its own coordinates run from -1 to 1. They are halfway between being even in the input and
    even in probability, so that a mesh in them resolves both the tails and the bulk.
    `axes` are the cube's coordinates that it spans, and `centre` a point of the cube in it.
    """

    def __init__(
        self,
        result: Result,
        outputs: Sequence[int],
        axes: Sequence[str] | None,
        at: Mapping[str, float] | None,
        max_dim: int,
    ) -> None:
        self._inputs = inputs = result.inputs
        self._all_names = [inputs.names[j] for j in inputs.uncertain]
        held = {self._axis(name, "at"): value for name, value in (at or {}).items()}
        self.centre = np.zeros(inputs.dim)
        for axis, value in held.items():
            self.centre[axis] = self._coordinate(axis, value)
        if axes is None:
            free = [axis for axis in range(inputs.dim) if axis not in held]
            self.axes = _most_influential(result, outputs, free, max_dim)
        else:
            named = [axes] if isinstance(axes, str) else axes
            self.axes = [self._axis(name, "axes") for name in named]
        self.names = [self._all_names[axis] for axis in self.axes]
        self.dim = len(self.axes)
        if len(set(self.axes) - set(held)) < self.dim:
            raise ValueError(f"the axes {self.names} must differ, and none may be held by `at`")
        if not 1 <= self.dim <= max_dim:
            raise ValueError(f"`axes` and `at` must leave 1 to {max_dim} inputs, not {self.dim}")
        reach = _reach(result, outputs)
        self._tables = [self._table(axis, *reach[:, axis]) for axis in self.axes]

    @property
    def held(self) -> dict[str, float]:
        """The value of each uncertain input that the window does not span."""
        values = self.physical(self.centre[None])[0]
        pairs = zip(self._all_names, values.tolist(), strict=True)
        return {name: value for name, value in pairs if name not in self.names}

    def to_cube(self, points: Floats) -> Floats:
        """From the window (n, dim) to the cube."""
        cube = np.tile(self.centre, (len(points), 1))
        for axis, column, table in zip(self.axes, points.T, self._tables, strict=True):
            cube[:, axis] = np.interp(column, *table)
        return cube

    def from_cube(self, cube: Floats) -> Floats:
        """The nearest points (n, dim) of the window."""
        pairs = zip(self.axes, self._tables, strict=True)
        return np.column_stack([np.interp(cube[:, axis], *table[::-1]) for axis, table in pairs])

    def to_physical(self, points: Floats) -> Floats:
        """From the window (n, dim) to the physical units of its axes."""
        return self.physical(self.to_cube(points))[:, self.axes]

    def physical(self, cube: Floats) -> Floats:
        """The uncertain inputs at points of the cube."""
        return self._inputs.to_physical(cube)[:, self._inputs.uncertain]

    def probabilities(self, points: Floats, cells: Ints) -> Floats:
        """The probability of each cell of a mesh. The outermost cells take in the tails."""
        cube = np.where(np.abs(points) == 1, points, self.to_cube(points)[:, self.axes])
        volumes = np.abs(signed_volumes(cube, cells))
        return volumes / volumes.sum()

    def _axis(self, name: str, argument: str) -> int:
        if name not in self._all_names:
            raise ValueError(
                f"`{argument}` names {name!r}, but the uncertain inputs are {self._all_names}"
            )
        return self._all_names.index(name)

    def _coordinate(self, axis: int, value: float) -> float:
        if not isinstance(value, Real):
            raise TypeError(f"in `at`, {self._all_names[axis]!r} must be a number, not {value!r}")
        x = self._inputs.to_physical(np.zeros((1, self._inputs.dim)))
        x[0, self._inputs.uncertain[axis]] = value
        coordinate = self._inputs.to_cube(x)[0, axis]
        if np.isnan(coordinate):
            raise ValueError(f"in `at`, {self._inputs.why_outside(x[0])}")
        return float(coordinate)

    def _table(self, axis: int, low: float, high: float) -> tuple[Floats, Floats]:
        """Rising coordinates of the window along one axis, and the cube's at each."""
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
    """(2, d): the window's ends in the cube. It widens for a region seen only in the tails."""
    ends = np.outer([-1.0, 1.0], np.ones(result.inputs.dim))
    bounded = np.isfinite(result.inputs.to_physical(ends)[:, result.inputs.uncertain])
    reach = np.where(bounded, result.inputs.runnable(ends), ends * (1 - 2 * TAIL))
    runs = result.points
    inside = ((runs >= reach[0]) & (runs <= reach[1])).all(axis=1)
    labels = [result.fits[k].approximation.region(runs) for k in outputs]
    labels += [result.failure(runs)] if result.failure else []
    if all(np.isin(label, label[inside]).all() for label in labels):
        return reach
    wide = np.vstack([reach, result.inputs.runnable(runs)])
    return np.array([wide.min(axis=0), wide.max(axis=0)])


def _most_influential(
    result: Result, outputs: Sequence[int], axes: list[int], count: int
) -> list[int]:
    """Those `count` axes, in order, along which the outputs change most."""
    if len(axes) <= count:
        return axes
    dim = result.inputs.dim
    base, other = np.hsplit(sobol_points(2 * dim, 10), 2)
    influence = np.zeros(len(axes))
    for k in outputs:
        approximation = result.fits[k].approximation
        values = approximation(base)
        moved = [approximation(np.where(np.arange(dim) == axis, other, base)) for axis in axes]
        change = np.abs(moved - values).mean(axis=1)
        influence += change / (change.sum() or 1)
    return sorted(axes[i] for i in np.argsort(-influence, kind="stable")[:count])
