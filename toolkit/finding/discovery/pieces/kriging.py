"""A Gaussian process, for pieces that polynomials resolve slowly."""

from functools import cached_property
from typing import final

import numpy as np
from scipy.linalg import orth

from jumpset.core.arrays import Bools, Floats
from jumpset.core.bayes.process import Process, Shape, likeliest
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.radial import Bent, Kriged, OneHot, Radials, RadialSum, bent
from jumpset.core.scaling import Scale
from jumpset.fitting.approximations.formulas import Rescaled

from ..runs import EXACT, Limits
from .base import Piece

_MOST_CENTRES, _TUNING_RUNS = 2000, 400  # the cost is cubic; further runs only test the fit
_RUNS_PER_INPUT = 3  # fewer cannot determine a metric
_MOST_FLAGS = 30  # levels. An input with more has no labels, but numbers that have an order
_UNSURE = 0.2  # of the runs on each side of a step


@final
class KrigingPiece(Piece):
    """The process of a given `shape`, in the variables of `space`."""

    function: Rescaled
    handicap, rough = 1.0, True

    def __init__(self, points: Floats, values: Floats, space: Chart | OneHot, shape: Shape) -> None:
        self._space, self._span, self._runs = space, Scale.of(values), (points, values)
        self._used = _some(len(values), _MOST_CENTRES)
        scaled = self._span.apply(values[self._used]).clip(-1, 1)
        self._process = Process(space(points[self._used]), scaled, shape)
        self._mean = _mean_of(self._process, space)
        self.function = Rescaled(self._mean, self._span.centre, self._span.spread)
        self.noise = self._process.noise * float(self._stretch(scaled).mean())
        self.evidence = len(values) * float(
            self._process.evidence / len(scaled) - np.log(self._span.spread)
        )

    @classmethod
    def attempt(
        cls, points: Floats, values: Floats, limits: Limits, guess: Piece
    ) -> "KrigingPiece | None":
        if len(values) <= _RUNS_PER_INPUT * limits.chart.dim or guess.mean_miss < EXACT:
            return None
        return cls.fit(points, values, limits.chart)

    @classmethod
    def fit(cls, points: Floats, values: Floats, chart: Chart) -> "KrigingPiece":
        """The likeliest of three: smooth, with a rough part too, and that with no directions."""
        axes = tuple(axis for axis, own in chart.levels.items() if 2 < len(own) <= _MOST_FLAGS)
        space, some = OneHot(chart, axes) if axes else chart, _some(len(values), _TUNING_RUNS)
        runs = space(points[some]), Scale.of(values).apply(values[some]).clip(-1, 1)
        trend = np.linalg.lstsq(runs[0] - runs[0].mean(axis=0), runs[1])[0]
        trend /= np.linalg.norm(trend) + 1e-300
        starts = ((4,), trend), ((4, 1), trend), ((4, 1), 0 * trend)
        shapes = [likeliest(*runs, Shape.typical(*start)) for start in starts]
        return cls(points, values, space, max(shapes, key=lambda s: Process(*runs, s).evidence))

    def refit(self, points: Floats, values: Floats, steps: int = 1) -> "KrigingPiece":
        return KrigingPiece(points, values, self._space, self._process.given.shape)

    @property
    def clue(self) -> Rescaled:
        return self.function

    def halves(self) -> tuple[Bools, ...]:
        """Along its last direction, where a step adds most to a plane and a cubic.

        The runs next to the step are in neither half, since the direction is only rough.
        """
        given = self._process.given
        along = given.variables @ given.shape.directions[-1]
        if not along.any() or not self._used.all():
            return ()
        trend = np.column_stack([given.variables, np.vander(along / along.std(), 4)])
        basis, ranks = orth(trend), np.argsort(np.argsort(along))
        cuts = np.arange(1, len(along), 1 + len(along) // _TUNING_RUNS)
        steps = ranks[:, None] >= cuts
        steps = steps - basis @ (basis.T @ steps)
        cut = cuts[np.argmax((given.targets @ steps) ** 2 / (np.sum(steps**2, axis=0) + 1e-9))]
        return ranks < cut * (1 - _UNSURE), ranks >= cut + (len(along) - cut) * _UNSURE

    def _stretch(self, scaled: Floats) -> Floats:
        """The change in the values for a unit of the process, where they are so large."""
        return self._span.spread * (1 + self._mean.rate * scaled.clip(-1, 1))

    def __call__(self, points: Floats) -> Floats:
        return self.function(points)

    def deviation(self, points: Floats) -> Floats:
        return self._stretch(self._mean(points)) * self._process.deviation(self._space(points))

    def covariance(self, points: Floats) -> Floats:
        stretch = self._stretch(self._mean(points))
        return np.outer(stretch, stretch) * self._process.covariance(self._space(points))

    @cached_property
    def left_out(self) -> tuple[Floats, Floats]:
        (points, values), used, span = self._runs, self._used, self._span
        means, deviations = np.empty((2, len(used)))
        means[used], deviations[used] = self._process.left_out()
        means[used] = bent(means[used], self._mean.rate)
        if not used.all():
            means[~used] = self._mean(points[~used])
            deviations[~used] = self._process.deviation(self._space(points[~used]))
        return values - span.centre - span.spread * means, self._stretch(means) * deviations

    def unscaled(self, scale: Scale) -> Rescaled:
        centre = scale.centre + scale.spread * self._span.centre
        return Rescaled(self._mean, centre, scale.spread * self._span.spread)


def _mean_of(process: Process, space: Chart | OneHot) -> Kriged:
    given, shape = process.given, process.given.shape
    variables, widths = Bent(space, shape.bends), np.ones(len(given.weights))
    parts = tuple(
        RadialSum(
            Radials(variables, metric, given.variables @ metric, widths, order),
            variance * given.weights,
            float(given.weights.sum()) / len(shape.orders),
        )
        for metric, order, variance in zip(
            shape.metrics, shape.orders, shape.variances, strict=True
        )
    )
    return Kriged(parts, shape.plane * given.weights @ given.variables, shape.warp)


def _some(count: int, most: int) -> Bools:
    """At random, since every other point of a Sobol sequence lies in one half of the cube."""
    return np.random.default_rng(0).permutation(count) < most
