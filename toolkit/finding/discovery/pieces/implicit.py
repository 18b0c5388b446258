"""A branch that ends in a fold or a critical point is smooth as a surface in (x, y)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import final

import numpy as np
from scipy.linalg import lapack

from jumpset.core.arrays import Bools, Floats
from jumpset.core.bayes.posterior import squared_norms
from jumpset.core.bayes.process import factored
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion, Terms
from jumpset.core.polynomials.gradient import cube_gradient
from jumpset.core.polynomials.radial import Radials, RadialSum
from jumpset.core.scaling import Scale
from jumpset.fitting.approximations.branch import Branch
from jumpset.fitting.approximations.formulas import Rescaled

from ..ramps import WIDEST_RAMP, Ramp
from ..runs import Limits
from .base import Piece
from .surface import Surface

_RUNS_PER_INPUT = 8
_PROMISING, _STEPS = 2, 4  # times the miss to beat, for a sketch to get all terms, in so many steps
_AT_FOLD, _FOLD_REACH = 3, 0.25  # so many runs, within this share of half the range of values
_STEEP = 0.1 / WIDEST_RAMP  # in half-ranges for a unit of the cube: the flanks of a thin ramp


@dataclass(frozen=True, eq=False)
class _Parting:
    """A sheet's values lie on one `side` of a `plane`.

    Round a critical point one sheet leads smoothly into the other, and a piece would follow it.
    """

    plane: Expansion
    side: float

    @classmethod
    def of(cls, points: Floats, values: Floats, own: Bools, chart: Chart) -> "_Parting":
        linear = Terms.up_to(chart, 1)
        fit = np.linalg.lstsq(np.c_[linear(points), own - 0.5], values)[0]
        return cls(Expansion(linear, fit[:-1].astype(float)), fit[-1])

    def holds(self, points: Floats, values: Floats) -> Bools:
        return self.side * (values - self.plane(points)) > 0


@final
class ImplicitPiece(Piece):
    """The sheet of a surface on which its `own` runs (m,) lie. Any others are another sheet's."""

    settled = 1e-5  # polynomials on its parts would hardly do better
    handicap = 5.0  # the foot of a smeared jump can pass for a fold

    def __init__(self, surface: Surface, own: Bools, parting: "_Parting | None" = None) -> None:
        self._parting = parting
        self._surface, self._own, self._span = surface, own, surface.span
        self._points, self._t = surface.points[own], surface.span.apply(surface.values[own])
        self._guiding = parting.holds(surface.points, surface.values) if parting else own
        self._guiding = self._guiding if self._guiding.any() else own
        t = self._span.apply(surface.values[self._guiding])
        self._guide, self._guide_misses = _guide(
            surface.points[self._guiding], t, surface.limits.chart
        )
        self._branch = _branch(surface.limits.chart, surface.function, self._guide)
        self.function = Rescaled(self._branch, self._span.centre, self._span.spread)
        self._derivatives = self._branch.derivatives(self._points, self._t)
        noises = self._change(surface.noise, self._derivatives)
        self.noise = float(np.median(noises))
        self.evidence = float(surface.evidence * own.mean() - np.log(noises / surface.noise).sum())

    @classmethod
    def attempt(
        cls, points: Floats, values: Floats, limits: Limits, guess: Piece
    ) -> "ImplicitPiece | None":
        everywhere = np.ones(len(values), dtype=bool)
        return next(iter(cls.sheets(points, values, limits, [everywhere], guess.mean_miss)), None)

    @classmethod
    def sheets(
        cls, points: Floats, values: Floats, limits: Limits, parts: Sequence[Bools], to_beat: float
    ) -> list["ImplicitPiece"]:
        """A piece for each part of the runs, all on one surface, if it may beat that mean miss.

        Past a critical point the sheets then agree, wherever the border between them is drawn.
        """
        if len(values) < _RUNS_PER_INPUT * (limits.chart.dim + 1):
            return []
        surface, chart = Surface.sketch(points, values, limits), limits.chart
        partings = [None if own.all() else _Parting.of(points, values, own, chart) for own in parts]
        sketches = map(partial(cls, surface), parts, partings)
        if np.mean([piece.mean_miss for piece in sketches]) > _PROMISING * to_beat:
            return []
        surface = surface.refit(points, values, _STEPS, limits)
        pieces = list(map(partial(cls, surface), parts, partings))
        return [] if any(piece._is_smeared_shock() for piece in pieces) else pieces

    def _is_smeared_shock(self) -> bool:
        rises = cube_gradient(self._surface, np.c_[self._points, self._t])[:, :-1]
        lengths = np.abs(self._derivatives[1]) / (np.linalg.norm(rises, axis=1) + 1e-300)
        steep = lengths * _STEEP < 1
        if steep.sum() < _AT_FOLD or np.ptp(self._t[steep]) < np.ptp(self._t) / 2:
            return False
        ramp = Ramp.through(self._t[steep], lengths[steep])
        return ramp.is_smeared_shock(self.left_out[0][steep] / (2 * self._span.spread))

    @cached_property
    def edge(self) -> Expansion | None:
        """How far it is from ending in a fold, if its runs come close to one."""
        _, slopes, bends = self._derivatives
        nearness = -bends / (np.abs(slopes) + 1e-300) * _FOLD_REACH
        way = max((1, -1), key=lambda way: np.sum(way * nearness > 1))
        if (near := way * nearness > 1).sum() < _AT_FOLD:
            return None
        linear = Terms.up_to(self._surface.limits.chart, 1)
        folds = (self._t - slopes / bends)[near]
        trend = np.linalg.lstsq(linear(self._points[near]), folds - folds.mean(), rcond=0.1)[0]
        return self._branch.margin(way, Expansion(linear, trend).rescaled(1, folds.mean()))

    def refit(self, points: Floats, values: Floats, steps: int = 1) -> "ImplicitPiece":
        surface, mine = self._surface, {point.tobytes() for point in points}
        others = [
            row for row in np.flatnonzero(~self._own) if surface.points[row].tobytes() not in mine
        ]
        both = np.vstack([points, surface.points[others]]), np.r_[values, surface.values[others]]
        return ImplicitPiece(
            surface.refit(*both, steps), np.arange(len(both[1])) < len(values), self._parting
        )

    def _change(self, misses: Floats | float, derivatives: Floats) -> Floats:
        """The size of the change in the output when the surface moves. At a fold it is a root."""
        slope, bend, size = np.abs(derivatives[1]), np.abs(derivatives[2]), np.abs(misses)
        change = 2 * size / (slope + np.sqrt(slope**2 + 2 * size * bend) + 1e-300)
        return self._span.spread * np.minimum(change, 2)

    def __call__(self, points: Floats) -> Floats:
        return self.function(points)

    def _deviation(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The points on the surface, its deviation there, and that of the output."""
        t = self._branch(points)
        both = np.column_stack([points, t])
        deviation = self._surface.deviation(both)
        return both, deviation, self._change(deviation, self._branch.derivatives(points, t))

    def deviation(self, points: Floats) -> Floats:
        return self._deviation(points)[2]

    def spread(self, points: Floats) -> Floats:
        both, of_surface, of_output = self._deviation(points)
        return self._surface.spread(both) * (of_output / of_surface)[:, None]

    def covariance(self, points: Floats) -> Floats:
        spread = self.spread(points)
        return spread @ spread.T

    @cached_property
    def left_out(self) -> tuple[Floats, Floats]:
        """The misses at the runs themselves count too, since they show a wrong choice of root."""
        residuals, deviations = (each[self._own] for each in self._surface.left_out)
        further = -residuals - self._derivatives[0]
        starts = np.zeros(len(self._own))
        starts[self._guiding] = self._guide_misses
        starts = self._guide(self._points) - starts[self._own]
        own = self._span.spread * (
            self._t - replace(self._branch, guide=lambda _: starts)(self._points)
        )
        misses = own + np.sign(further) * self._change(further, self._derivatives)
        return misses, self._change(deviations, self._derivatives)

    def unscaled(self, scale: Scale) -> Rescaled:
        centre = scale.centre + scale.spread * self._span.centre
        return Rescaled(self._branch, centre, scale.spread * self._span.spread)


def _guide(points: Floats, values: Floats, chart: Chart) -> tuple[RadialSum, Floats]:
    """A rough interpolant that needs no tuning and hardly overshoots, and its left-out misses."""
    radials = Radials(chart, np.eye(chart.dim), chart(points), np.full(len(values), 4.0), 0)
    root = lapack.dtrtri(factored(radials(points), 1e-6)[0])[0]
    weights = root @ ((values - values.mean()) @ root)
    return RadialSum(radials, weights, float(values.mean())), weights / squared_norms(root)


def _branch(chart: Chart, surface: Expansion, guide: RadialSum) -> Branch:
    """With the surface's terms sorted by their degree in the output."""
    indices = surface.terms.indices
    of_inputs, rows = np.unique(indices[:, :-1], axis=0, return_inverse=True)
    coefficients = np.zeros((len(of_inputs), indices[:, -1].max() + 1))
    coefficients[rows.ravel(), indices[:, -1]] = surface.coefficients
    return Branch(Terms(chart, of_inputs), coefficients, guide)
