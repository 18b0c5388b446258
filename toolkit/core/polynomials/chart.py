"""The variables in which polynomials of the inputs converge fast, and their recurrences."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtr, ndtri

from ..arrays import Bools, Floats, Ints, sobol_points
from ..jit import kernel
from .rows import RowIndex

MAX_DEGREE = 80
MAX_SCORE = 7.0  # the cube's coordinates resolve little beyond seven standard deviations
SCORES = np.linspace(-MAX_SCORE, MAX_SCORE, 2049)
_ORTHOGONAL = 1e-6  # the overlap at which rounding has spoilt a discrete input's polynomials
_HUGE = 1e20  # a norm that makes a polynomial vanish, without the NaN that infinity would bring


@dataclass(frozen=True, eq=False)
class Levels:
    """A discrete input. Level i is an interval of the cube's coordinate, of `probabilities[i]`.

    On all of it the chart's variable is `variables[i]`.
    """

    probabilities: Floats
    variables: Floats

    @classmethod
    def of(cls, values: Floats, probabilities: Floats) -> "Levels":
        centred = values - probabilities @ values
        centred /= np.abs(centred).max()
        return cls(probabilities, centred / np.sqrt(3 * probabilities @ centred**2))

    def __len__(self) -> int:
        return len(self.probabilities)

    @cached_property
    def edges(self) -> Floats:
        """The ends of the intervals, from -1 to 1."""
        return np.r_[-1, 2 * np.cumsum(self.probabilities[:-1]) - 1, 1]

    @cached_property
    def middles(self) -> Floats:
        return self.edges[:-1] / 2 + self.edges[1:] / 2

    def at(self, coordinates: Floats) -> Ints:
        """The level that holds each coordinate."""
        return np.searchsorted(self.edges[1:-1], coordinates, "right")

    @property
    def degree(self) -> int:
        """The highest of the polynomials: one below the levels, unless rounding spoils it first."""
        return self._polynomials[0]

    @property
    def recurrence(self) -> Floats:
        """As a Chart's, but such that every polynomial beyond `degree` vanishes."""
        return self._polynomials[1]

    @cached_property
    def _polynomials(self) -> tuple[int, Floats]:
        most = min(len(self) - 1, MAX_DEGREE)
        recurrence, weighted = _stieltjes(self.variables, self.probabilities, most)
        overlap = np.abs(np.tril(weighted @ weighted.T, -1)).max(axis=1)
        degree = int(np.sum(np.maximum.accumulate(overlap) < _ORTHOGONAL)) - 1
        recurrence[0, degree + 1 :] = 0
        recurrence[1, degree + 1 :] = _HUGE**2
        recurrence[1, degree + 1 : degree + 2] = _HUGE
        return degree, recurrence


@dataclass(frozen=True, eq=False)
class Chart:
    """For each coordinate of the cube, the variable that polynomials are written in.

    A model is smooth in its physical inputs, but not in their CDFs, whose inverses are singular
    at the ends. Row j of `table` (d, m) holds input j's variable at equally spaced normal
    scores. Where `warped[j]` is false the variable is the coordinate itself, or a step function
    of it if axis j has `levels`.

    Correlated inputs have the normal scores `factor` (d, d) times those of the coordinates. Their
    variables remain those of the physical inputs, in which the model is as smooth as ever. The
    price is that products of their polynomials are not orthogonal.

    If there are `rows` (n, d), the inputs' probability lies on those points, and not evenly.
    `caps` (d,) bound the degrees, where runs take too few values of an input to tell higher ones.
    """

    table: Floats
    warped: Bools
    levels: dict[int, Levels] = field(default_factory=dict)
    factor: Floats | None = None
    rows: Floats | None = None
    caps: Ints | None = None

    @classmethod
    def uniform(cls, dim: int) -> "Chart":
        """The chart of uniform inputs, whose polynomials are Legendre's."""
        return cls(np.zeros((dim, 0)), np.zeros(dim, dtype=bool))

    @classmethod
    def of(cls, distributions: Sequence[Any], factor: Floats | None = None) -> "Chart":
        """The chart of Levels, and of distributions that have `ppf` and `isf`."""
        levels = {j: each for j, each in enumerate(distributions) if isinstance(each, Levels)}
        coordinate = _standardised(ndtr(SCORES))
        table = np.array(
            [coordinate if j in levels else _variable(each) for j, each in enumerate(distributions)]
        )
        warped = np.abs(table - coordinate).max(axis=1) > 1e-9
        if factor is not None:
            warped |= coupled(factor)
        return cls(table if warped.any() else table[:, :0], warped, levels, factor)

    @property
    def dim(self) -> int:
        return len(self.warped)

    @property
    def independent(self) -> bool:
        """Whether the variables are, so that an expansion's coefficients give its moments."""
        return self.factor is None and self.rows is None

    def probes(self, log2_count: int, seed: int | np.random.Generator = 0) -> Floats:
        """An even sample of the inputs: 2**log2_count points, or all `rows` if those are fewer."""
        if self.rows is None:
            return sobol_points(self.dim, log2_count, seed)
        return self.index.spread(log2_count, seed)

    @cached_property
    def index(self) -> RowIndex:
        assert self.rows is not None
        return RowIndex(self.rows)

    @cached_property
    def discrete(self) -> Bools:
        """(d,): which axes have levels."""
        return np.isin(np.arange(self.dim), list(self.levels))

    @cached_property
    def degrees(self) -> Ints:
        """(d,): each axis's highest degree. A discrete one's polynomials beyond that vanish."""
        levels = self.levels
        own = np.array([levels[j].degree if j in levels else MAX_DEGREE for j in range(self.dim)])
        return own if self.caps is None else np.minimum(own, self.caps)

    def capped(self, points: Floats) -> "Chart":
        """For runs at these points and no others. k values of an input show degrees below k."""
        caps = np.array([max(len(np.unique(column)) - 1, 1) for column in points.T])
        binding = caps < np.minimum(self.degrees, len(points) // 2)
        return replace(self, caps=caps.clip(max=MAX_DEGREE)) if binding.any() else self

    def snapped(self, points: Floats) -> Floats:
        """The points (n, d), with each discrete coordinate at the middle of its level."""
        points = np.array(points, dtype=float)
        for j, levels in self.levels.items():
            points[..., j] = levels.middles[levels.at(points[..., j])]
        return points

    def __call__(self, points: Floats) -> Floats:
        """The variables (n, d) at points of the cube. Each has mean 0 and variance 1/3."""
        axes = self._warped_axes
        if not len(axes) and not self.levels:
            return np.ascontiguousarray(points, dtype=float)
        variables = np.array(points, dtype=float, order="C")
        if len(axes):
            scores = normal_scores(variables.take(axes, axis=1))
            if self.factor is not None:
                scores = scores @ self.factor[np.ix_(axes, axes)].T
            _interpolate(self._splines, scores, axes, variables)
        for j, levels in self.levels.items():
            variables[:, j] = levels.variables[levels.at(points[:, j])]
        return variables

    @cached_property
    def _warped_axes(self) -> Ints:
        return np.flatnonzero(self.warped)

    @cached_property
    def _splines(self) -> Floats:
        """(warped axes, intervals, 4): cubics in the score, with the leading coefficient first."""
        return np.ascontiguousarray(CubicSpline(SCORES, self.table[self.warped].T).c.T)

    @cached_property
    def recurrence(self) -> Floats:
        """(d, 2, MAX_DEGREE + 1): the a and b of t p[k] = b[k+1] p[k+1] + a[k] p[k] + b[k] p[k-1].

        The polynomials p are orthonormal under each input's distribution.
        """
        k = np.arange(MAX_DEGREE + 1)
        recurrence = np.array(self.dim * [[0 * k, k / np.sqrt(np.abs(4 * k**2 - 1))]])
        for j in self._warped_axes:
            recurrence[j] = _stieltjes(self.table[j], _weights(), MAX_DEGREE)[0]
        for axis, levels in self.levels.items():
            recurrence[axis] = levels.recurrence
        return recurrence


def normal_scores(coordinates: Floats) -> Floats:
    """The normal scores of coordinates of the cube, within MAX_SCORE."""
    return np.clip(ndtri((np.clip(coordinates, -1, 1) + 1) / 2), -MAX_SCORE, MAX_SCORE)


def coupled(matrix: Floats) -> Bools:
    """The axes that a correlation matrix, or its factor, ties to another."""
    ties = (matrix != 0) & ~np.eye(len(matrix), dtype=bool)
    return ties.any(axis=0) | ties.any(axis=1)


@kernel
def _interpolate(splines: Floats, scores: Floats, axes: Ints, variables: Floats) -> None:
    count = splines.shape[1]
    step = 2 * MAX_SCORE / count
    for k in range(len(axes)):
        for i in range(len(scores)):
            place = min(max(scores[i, k], -MAX_SCORE), MAX_SCORE) + MAX_SCORE
            interval = min(int(place / step), count - 1) if place > 0 else 0
            t, value = place - interval * step, 0.0
            for power in range(4):
                value = value * t + splines[k, interval, power]
            variables[i, axes[k]] = np.nan if np.isnan(scores[i, k]) else value


def _weights() -> Floats:
    density = np.exp(-(SCORES**2) / 2)
    return density / density.sum()


def _standardised(values: Floats) -> Floats:
    centred = values - _weights() @ values
    centred /= np.abs(centred).max()
    return centred / np.sqrt(3 * _weights() @ centred**2)


def _variable(distribution: Any) -> Floats:
    """The input itself; its logarithm if that is symmetric; its normal score if heavy-tailed."""
    tail = ndtr(-np.abs(SCORES))
    x = np.where(SCORES < 0, distribution.ppf(tail), distribution.isf(tail))
    if not np.isfinite(x).all():
        return _standardised(SCORES)
    plain = _standardised(x)
    if x[0] > 0 and _asymmetry(_standardised(np.log(x))) < 1e-4 * _asymmetry(plain):
        return _standardised(np.log(x))
    # An exponential tail reaches 15 here. Far beyond, polynomials of x do not converge.
    return plain if np.abs(plain).max() < 25 else _standardised(SCORES)


def _asymmetry(variable: Floats) -> float:
    return float(_weights() @ np.abs(variable + variable[::-1])) + 1e-10


def _stieltjes(variable: Floats, weights: Floats, degree: int) -> tuple[Floats, Floats]:
    """The recurrence, and the polynomials (degree + 1, m) times the roots of the weights."""
    a, b = recurrence = np.zeros((2, MAX_DEGREE + 1))
    rows = [np.zeros_like(variable), np.sqrt(weights)]
    for k in range(degree):
        a[k] = variable @ rows[-1] ** 2
        following = (variable - a[k]) * rows[-1] - b[k] * rows[-2]
        b[k + 1] = np.linalg.norm(following)
        rows.append(following / b[k + 1])
    return recurrence, np.array(rows[1:])
