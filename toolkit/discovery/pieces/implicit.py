"""A branch that ends in a fold or a critical point is smooth as a surface in (x, y)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import final

import numpy as np

from ...approximations.branch import Branch
from ...approximations.formulas import Rescaled
from ...arrays import Bools, Floats, Ints
from ...polynomials.chart import MAX_DEGREE, Chart
from ...polynomials.expansion import Expansion, Terms
from ...polynomials.gradient import chart_gradient
from ...polynomials.variables import Joined
from ...scaling import Scale
from ..runs import Limits
from .base import Piece
from .polynomial import PolynomialPiece

_SHEETS = 2, 3  # of a fold and of a cusp, the only catastrophes that are common
_PIVOTS = 2  # inputs tried, of those in which the output is most nearly monotonic
_MONOTONIC = 0.8  # the mean slope as a share of the mean absolute slope
_RUNS_PER_INPUT = 8
_GUIDE_TERMS = 40  # the guide has only to tell one sheet from another
_TRIAL_STEPS, _FINAL_STEPS = 5, 10  # of the evidence iteration
_HANDICAP = 5.0  # a true fold gains far more, and the foot of a smeared jump can pass for one


@dataclass(frozen=True, eq=False)
class _Surface:
    """One `leading` term of the inputs and the output, as a polynomial of lower ones: the `fit`.

    A power of the output gives a Hermite-Padé approximant. An input gives the inverse function.
    `span` maps the output onto [-1, 1].
    """

    points: Floats
    values: Floats
    span: Scale
    leading: Ints
    fit: PolynomialPiece

    @classmethod
    def of(cls, points: Floats, values: Floats, limits: Limits, leading: Ints) -> "_Surface":
        span, chart = Scale.of(values), limits.chart
        both = np.column_stack([points, span.apply(values)])
        variables = Joined(chart, np.where(leading, leading - 1, np.r_[chart.degrees, MAX_DEGREE]))
        fit = PolynomialPiece.fit(
            both, _term(chart, leading, both), limits, _TRIAL_STEPS, variables
        )
        return cls(points, values, span, leading, fit)

    def refit(self, points: Floats, values: Floats, steps: int) -> "_Surface":
        span = Scale.of(values)
        both = np.column_stack([points, span.apply(values)])
        fit = self.fit.refit(both, _term(self.fit.limits.chart, self.leading, both), steps)
        return _Surface(points, values, span, self.leading, fit)


@final
class ImplicitPiece(Piece):
    """The sheet of a surface on which its `own` runs (m,) lie. Any others are another sheet's."""

    settled = 1e-5  # polynomials on its parts would hardly do better

    def __init__(self, surface: _Surface, own: Bools) -> None:
        self._surface, self._own, self._span = surface, own, surface.span
        self._points, self._t = surface.points[own], surface.span.apply(surface.values[own])
        limits = replace(surface.fit.limits, terms=_GUIDE_TERMS + surface.points.shape[1])
        guide = PolynomialPiece.fit(self._points, self._t, limits, 2).function
        branch = _branch(limits.chart, surface.leading, surface.fit.function, guide)
        self._derivatives = branch.derivatives(self._points, self._t)
        self._sign = np.sign(np.median(self._derivatives[1])) or 1.0
        self._branch = replace(branch, coefficients=self._sign * branch.coefficients)
        noises = self._change(surface.fit.noise, self._derivatives)
        self.noise = float(np.median(noises))
        self.evidence = float(
            surface.fit.evidence * own.mean() - np.log(noises / surface.fit.noise).sum()
        )

    @classmethod
    def attempt(
        cls, points: Floats, values: Floats, limits: Limits, guess: Piece
    ) -> "ImplicitPiece | None":
        return next(
            iter(cls.sheets(points, values, limits, guess, [np.ones(len(values), dtype=bool)])),
            None,
        )

    @classmethod
    def sheets(
        cls, points: Floats, values: Floats, limits: Limits, guess: Piece, parts: Sequence[Bools]
    ) -> list["ImplicitPiece"]:
        """A piece for each part of the runs, all on the one surface that suits them best.

        Past a critical point the sheets then agree, wherever the border between them is drawn.
        """
        if len(values) < _RUNS_PER_INPUT * (limits.chart.dim + 1):
            return []

        def error(surface: _Surface) -> float:
            return sum(cls(surface, part).mean_miss * part.sum() for part in parts)

        terms = _leading_terms(points, limits.chart, guess)
        best = min((_Surface.of(points, values, limits, leading) for leading in terms), key=error)
        best = best.refit(points, values, _FINAL_STEPS)
        return [cls(best, part) for part in parts]

    def handicap(self, error: float) -> float:
        return _HANDICAP

    def refit(self, points: Floats, values: Floats, steps: int = 1) -> "ImplicitPiece":
        surface, mine = self._surface, {point.tobytes() for point in points}
        others = [
            row for row in np.flatnonzero(~self._own) if surface.points[row].tobytes() not in mine
        ]
        both = np.vstack([points, surface.points[others]]), np.r_[values, surface.values[others]]
        return ImplicitPiece(surface.refit(*both, steps), np.arange(len(both[1])) < len(values))

    def _change(self, misses: Floats | float, derivatives: Floats) -> Floats:
        """The size of the change in the output when the surface moves. At a fold it is a root."""
        slope, bend, size = np.abs(derivatives[1]), np.abs(derivatives[2]), np.abs(misses)
        change = 2 * size / (slope + np.sqrt(slope**2 + 2 * size * bend) + 1e-300)
        return self._span.spread * np.minimum(change, 2)

    def __call__(self, points: Floats) -> Floats:
        return self._span.centre + self._span.spread * self._branch(points)

    def _deviation(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The points on the surface, its deviation there, and that of the output."""
        t = self._branch(points)
        both = np.column_stack([points, t])
        deviation = self._surface.fit.deviation(both)
        return both, deviation, self._change(deviation, self._branch.derivatives(points, t))

    def deviation(self, points: Floats) -> Floats:
        return self._deviation(points)[2]

    def spread(self, points: Floats) -> Floats:
        both, of_surface, of_output = self._deviation(points)
        return self._surface.fit.spread(both) * (of_output / of_surface)[:, None]

    def covariance(self, points: Floats) -> Floats:
        spread = self.spread(points)
        return spread @ spread.T

    @cached_property
    def left_out(self) -> tuple[Floats, Floats]:
        """The misses at the runs themselves count too, since they show a wrong choice of root."""
        residuals, deviations = (each[self._own] for each in self._surface.fit.left_out)
        further = self._sign * (residuals - self._derivatives[0])
        own = self._span.spread * (self._t - self._branch(self._points))
        misses = own + np.sign(further) * self._change(further, self._derivatives)
        return misses, self._change(deviations, self._derivatives)

    def unscaled(self, scale: Scale) -> Rescaled:
        centre = scale.centre + scale.spread * self._span.centre
        return Rescaled(self._branch, centre, scale.spread * self._span.spread)


def _leading_terms(points: Floats, chart: Chart, guess: Piece) -> Iterator[Ints]:
    axes = np.eye(chart.dim + 1, dtype=np.int64)
    yield from (sheets * axes[-1] for sheets in _SHEETS)
    slopes = chart_gradient(guess, chart, points, step=0.1)
    steady = np.abs(slopes.sum(axis=0)) / (np.abs(slopes).sum(axis=0) + 1e-300)
    ranked = np.argsort(-(steady**4) * np.abs(np.median(slopes, axis=0)))[:_PIVOTS]
    yield from axes[ranked[steady[ranked] > _MONOTONIC]]


def _term(chart: Chart, index: Ints, both: Floats) -> Floats:
    return Terms(Joined(chart, index), np.array([0 * index, index]))(both)[:, 1]


def _branch(chart: Chart, leading: Ints, lower: Expansion, guide: Expansion) -> Branch:
    """The leading term less the lower ones, sorted by their degree in the output."""
    indices = np.vstack([lower.terms.indices, leading])
    of_inputs, rows = np.unique(indices[:, :-1], axis=0, return_inverse=True)
    coefficients = np.zeros((len(of_inputs), indices[:, -1].max() + 1))
    coefficients[rows.ravel(), indices[:, -1]] = np.r_[-lower.coefficients, 1]
    return Branch(Terms(chart, of_inputs), coefficients, guide)
