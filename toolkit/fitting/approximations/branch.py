"""A function given implicitly, as one branch of a surface in the inputs and the output."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legder

from jumpset.core.arrays import Floats
from jumpset.core.jit import kernel
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion, Terms
from jumpset.core.polynomials.variables import Through

_STRIDE = 0.1  # of half the output's range: short enough not to step over a fold
_MOST_STEPS = 100
_NEARLY = 0.97  # of the way to a fold, so as not to pass it
_CHUNK = 4096  # points whose terms are held at once
_SHALLOW = 1.3  # a fold that turns back by less, as a share of the way to go, is a ripple


@dataclass(frozen=True, eq=False)
class Branch:
    """The root t of `terms(x) @ coefficients @ legendre(t)` that is reached from `guide(x)`.

    The polynomial rises with t on the branch. Where the branch has ended in a fold, the value is
    that of the fold. The Legendre polynomials are orthonormal.
    """

    terms: Terms
    coefficients: Floats
    guide: Callable[[Floats], Floats]

    def __call__(self, points: Floats) -> Floats:
        roots = self.guide(points)
        for start in range(0, len(points), _CHUNK):
            rows = slice(start, start + _CHUNK)
            _solve(self._series(points[rows]), roots[rows])
        return roots

    def derivatives(self, points: Floats, t: Floats) -> Floats:
        """(3, n): the polynomial, and its first two derivatives in t."""
        found = np.empty((3, len(points)))
        _derivatives(self._series(points), np.ascontiguousarray(t), found)
        return found

    def margin(self, way: int, guide: Expansion) -> Expansion:
        """The polynomial at the next fold up (1) or down (-1), which is zero where the branch ends.

        `guide` is near that fold. Past a critical point, the inflection takes the folds' place.
        """
        chart, count = self.terms.chart, self.coefficients.shape[1]
        assert isinstance(chart, Chart)
        norms = _norms(count)
        slopes = legder(self.coefficients * norms, axis=1) / norms[:-1]
        fold = Branch(self.terms, -way * slopes, guide)
        degrees = np.arange(count).repeat(len(self.terms))
        indices = np.column_stack([degrees, np.tile(self.terms.indices, (count, 1))])
        return Expansion(Terms(Through((fold,), chart), indices), way * self.coefficients.T.ravel())

    def _series(self, points: Floats) -> Floats:
        norms = _norms(self.coefficients.shape[1])
        return np.ascontiguousarray(self.terms(points) @ (self.coefficients * norms))


def _norms(count: int) -> Floats:
    return np.sqrt(2 * np.arange(count) + 1)


@kernel
def _legendre(series: Floats, t: float) -> tuple[float, float, float]:
    before, current, slope, bend = 0.0, 1.0, 0.0, 0.0
    value, first, second = series[0], 0.0, 0.0
    for k in range(1, len(series)):
        bend = t * bend + (k + 1) * slope
        slope = t * slope + k * current
        share = 1 / k  # apart, so that the recurrence need not wait for a division
        before, current = current, (2 - share) * t * current - (1 - share) * before
        value += series[k] * current
        first += series[k] * slope
        second += series[k] * bend
    return value, first, second


@kernel
def _derivatives(series: Floats, t: Floats, found: Floats) -> None:
    for i in range(len(t)):
        found[0, i], found[1, i], found[2, i] = _legendre(series[i], t[i])


@kernel
def _solve(series: Floats, roots: Floats) -> None:
    """From the given values, in place."""
    for i in range(len(roots)):
        t = _descended(series[i], _nearest_rise(series[i], min(max(roots[i], -1.0), 1.0)))
        beyond = _past_ripples(series[i], t)
        roots[i] = t if beyond == t else _descended(series[i], beyond)


@kernel
def _descended(series: Floats, t: float) -> float:
    """Newton's method, in steps that never leave the rising stretch."""
    value, slope, bend = _legendre(series, t)
    reach = _STRIDE
    for _ in range(_MOST_STEPS if slope > 0 else 0):
        folds_first = slope**2 < value * bend
        step = -_NEARLY * slope / bend if folds_first else -value / slope
        step, size = min(max(step, -reach), reach), max(1.0, abs(t))
        ahead, rise, turn = _legendre(series, t + step)
        if rise > 0 and abs(ahead) <= abs(value):
            t, value, slope, bend = t + step, ahead, rise, turn
            reach = min(2 * reach, _STRIDE * size)
        else:
            reach = abs(step) / 3
        if abs(step) < 1e-13 * size:
            break
    return t


@kernel
def _past_ripples(series: Floats, t: float) -> float:
    """A place just beyond the root, if only shallow folds lie between it and t. Otherwise t."""
    value, slope, _ = _legendre(series, t)
    place, step = t, -_STRIDE / 2 if value > 0 else _STRIDE / 2
    while abs(value) > 1e-9 * abs(slope) and abs(place) < 1:
        place += step
        ahead, rise, _ = _legendre(series, place)
        if ahead * value < 0 and rise > 0:
            return place
        if abs(ahead) > _SHALLOW * abs(value):
            break
    return t


@kernel
def _nearest_rise(series: Floats, t: float) -> float:
    """The place nearest to t where the polynomial rises, or t if there is none."""
    for step in range(_MOST_STEPS):
        place = t + _STRIDE / 4 * ((step + 1) // 2) * (-1) ** step
        if abs(place) <= 1 + _STRIDE and _legendre(series, place)[1] > 0:
            return place
    return t
