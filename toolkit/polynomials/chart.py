"""The variables in which polynomials of the inputs converge fast, and their recurrences."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtr, ndtri

from ..arrays import Bools, Floats

MAX_DEGREE = 80
MAX_SCORE = 7.0  # the cube's coordinates resolve little beyond seven standard deviations
_SCORES = np.linspace(-MAX_SCORE, MAX_SCORE, 2049)


@dataclass(frozen=True, eq=False)
class Chart:
    """For each coordinate of the cube, the variable that polynomials are written in.

    A model is smooth in its physical inputs, but not in their CDFs, whose inverses are singular
    at the ends. Row j of `table` (d, m) holds input j's variable at equally spaced normal
    scores. Where `warped[j]` is false the variable is the coordinate itself.
    """

    table: Floats
    warped: Bools

    @classmethod
    def uniform(cls, dim: int) -> "Chart":
        """The chart of uniform inputs, whose polynomials are Legendre's."""
        return cls(np.zeros((dim, 0)), np.zeros(dim, dtype=bool))

    @classmethod
    def of(cls, distributions: Sequence[Any]) -> "Chart":
        """The chart of distributions that have `ppf` and `isf`."""
        table = np.array([_variable(distribution) for distribution in distributions])
        coordinate = _standardised(ndtr(_SCORES))
        warped = np.abs(table - coordinate).max(axis=1) > 1e-9
        return cls(table, warped) if warped.any() else cls.uniform(len(table))

    @property
    def dim(self) -> int:
        return len(self.warped)

    def __call__(self, points: Floats) -> Floats:
        """The variables (n, d) at points of the cube. Each has mean 0 and variance 1/3."""
        if not self._splines:
            return np.ascontiguousarray(points, dtype=float)
        variables = np.array(points, dtype=float, order="C")
        for j, spline in self._splines.items():
            variables[:, j] = spline(np.clip(ndtri((points[:, j] + 1) / 2), -MAX_SCORE, MAX_SCORE))
        return variables

    @cached_property
    def _splines(self) -> dict[int, CubicSpline]:
        return {int(j): CubicSpline(_SCORES, self.table[j]) for j in np.flatnonzero(self.warped)}

    @cached_property
    def recurrence(self) -> Floats:
        """(d, 2, MAX_DEGREE + 1): the a and b of t p[k] = b[k+1] p[k+1] + a[k] p[k] + b[k] p[k-1].

        The polynomials p are orthonormal under each input's distribution.
        """
        k = np.arange(MAX_DEGREE + 1)
        legendre = np.array([0 * k, k / np.sqrt(np.abs(4 * k**2 - 1))])
        return np.array(
            [_stieltjes(self.table[j]) if self.warped[j] else legendre for j in range(self.dim)]
        )


def _weights() -> Floats:
    density = np.exp(-(_SCORES**2) / 2)
    return density / density.sum()


def _standardised(values: Floats) -> Floats:
    centred = values - _weights() @ values
    centred /= np.abs(centred).max()
    return centred / np.sqrt(3 * _weights() @ centred**2)


def _variable(distribution: Any) -> Floats:
    """The input itself; its logarithm if that is symmetric; its normal score if heavy-tailed."""
    tail = ndtr(-np.abs(_SCORES))
    x = np.where(_SCORES < 0, distribution.ppf(tail), distribution.isf(tail))
    if not np.isfinite(x).all():
        return _standardised(_SCORES)
    plain = _standardised(x)
    if x[0] > 0 and _asymmetry(_standardised(np.log(x))) < 1e-4 * _asymmetry(plain):
        return _standardised(np.log(x))
    # An exponential tail reaches 15 here. Far beyond, polynomials of x do not converge.
    return plain if np.abs(plain).max() < 25 else _standardised(_SCORES)


def _asymmetry(variable: Floats) -> float:
    return float(_weights() @ np.abs(variable + variable[::-1])) + 1e-10


def _stieltjes(variable: Floats) -> Floats:
    a, b = recurrence = np.zeros((2, MAX_DEGREE + 1))
    previous, current = np.zeros_like(variable), np.sqrt(_weights())
    for k in range(MAX_DEGREE):
        a[k] = variable @ current**2
        following = (variable - a[k]) * current - b[k] * previous
        b[k + 1] = np.linalg.norm(following)
        previous, current = current, following / b[k + 1]
    return recurrence
