"""A Gaussian process, for pieces with steep layers or weak singularities."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import final

import numpy as np
from scipy.linalg import blas, lapack
from scipy.optimize import minimize

from jumpset.core.arrays import Floats
from jumpset.core.bayes.posterior import squared_norms
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.radial import OneHot, Radials, RadialSum
from jumpset.core.scaling import Scale

from ..runs import Limits
from .base import Piece

_MOST_CENTRES = 2500  # the cost is cubic; further runs only test the fit
_LEAST_NUGGET = 1e-13
_TUNING_RUNS = 700  # enough to choose a shape, at a fraction of the cost
_RUNS_PER_INPUT = 10  # fewer cannot determine a metric
_METRIC_COST = 3  # in log-evidence for each input, since the metric is fitted to the same runs
_WORTH_A_MOVE = 0.5  # a gain in log-evidence
_LENGTHS_DIFFER = 2.0  # the prior deviation of the logarithms of the lengths
_FURTHEST, _MOST_TRIALS = 7, 30  # in such a logarithm, and of the search for them
_MOST_FLAGS = 30  # levels. An input with more has no labels, but numbers that have an order
_SMOOTHEST = 8  # a higher order is a Gaussian kernel in all but its conditioning
_LEAST_GRADIENT = 1e-3  # as a share of the largest, squared, so that no direction is written off
# It is far slower to evaluate than a polynomial, which is hardly worth it once both are accurate.
_HANDICAP, _ACCURATE, _ACCURATE_HANDICAP = 1.5, 1e-5, 10.0


@dataclass(frozen=True, eq=False)
class _Shape:
    metric: Floats
    order: int = 2
    width: float = 0.5
    nugget: float = 1e-8


@final
class KrigingPiece(Piece):
    """A Matérn process whose metric follows the model's gradients."""

    function: RadialSum

    def __init__(
        self, points: Floats, values: Floats, chart: Chart | OneHot, shape: _Shape
    ) -> None:
        self._chart, self._shape, count = chart, shape, min(len(values), _MOST_CENTRES)
        self._used = np.isin(np.arange(len(values)), np.arange(count) * len(values) // count)
        self._spare = points[~self._used], values[~self._used]
        points, values = points[self._used], values[self._used]
        centres = chart(points) @ shape.metric
        radials = Radials(chart, shape.metric, centres, np.full(count, shape.width), shape.order)
        matrix, nugget = radials.at(centres), shape.nugget
        while True:
            np.fill_diagonal(matrix, 1 + nugget)
            self._factor, failed = lapack.dpotrf(matrix.T, clean=1)
            if not failed:
                break
            nugget *= 10
        centre = float(values.mean())
        weights = lapack.dpotrs(self._factor, values - centre)[0]
        self.function = RadialSum(radials, weights, centre)
        self._variance = max(float(weights @ (values - centre)) / count, 1e-300)
        self.noise = float(np.sqrt(self._variance * nugget))
        self.evidence = float(
            -count / 2 * np.log(2 * np.pi * math.e * self._variance)
            - np.log(self._factor.diagonal()).sum()
            - _METRIC_COST * chart.dim
        )
        self.evidence *= len(self._used) / count

    @classmethod
    def attempt(
        cls, points: Floats, values: Floats, limits: Limits, guess: Piece
    ) -> "KrigingPiece | None":
        enough = len(values) > _RUNS_PER_INPUT * limits.chart.dim
        return cls.fit(points, values, limits.chart) if enough else None

    def handicap(self, error: float) -> float:
        return _HANDICAP if error > _ACCURATE else _ACCURATE_HANDICAP

    @classmethod
    def fit(cls, points: Floats, values: Floats, chart: Chart) -> "KrigingPiece":
        some = slice(None, None, 1 + len(values) // _TUNING_RUNS)
        runs = points[some], values[some]
        # Detail can pass for noise or for roughness, and no walk leads from one to the other.
        starts = _Shape(np.eye(chart.dim), 4, 0.2), _Shape(np.eye(chart.dim), 1, 0.5)
        piece = max((cls(*runs, chart, shape)._tuned(*runs) for shape in starts), key=_evidence)
        for _ in range(2):
            aligned = replace(piece._shape, metric=piece._gradient_metric())
            rival = cls(*runs, chart, aligned)._tuned(*runs)
            piece = max(piece, rival, key=_evidence)
        return piece.refit(points, values)

    @classmethod
    def fit_closely(cls, points: Floats, values: Floats, chart: Chart) -> "KrigingPiece":
        """At thrice the cost of `fit`: with a length for each input, then for each direction."""
        some = slice(None, None, 1 + len(values) // _TUNING_RUNS)
        runs = points[some], values[some]
        axes = tuple(axis for axis, own in chart.levels.items() if 2 < len(own) <= _MOST_FLAGS)
        space = OneHot(chart, axes) if axes else chart
        starts = _Shape(np.eye(space.dim), 2, 1.0, 1e-3), _Shape(np.eye(space.dim), 1, 0.3, 1e-6)
        piece = max((cls(*runs, space, shape)._stretched(*runs) for shape in starts), key=_evidence)
        piece = piece._tuned(*runs)
        metric = piece._gradient_metric() * np.linalg.norm(piece._shape.metric, 2)
        turned = cls(*runs, space, replace(piece._shape, metric=metric))._stretched(*runs)
        return max(piece, turned, key=_evidence).refit(points, values)

    @classmethod
    def sketch(cls, points: Floats, values: Floats, chart: Chart) -> "KrigingPiece":
        """A rough interpolant that needs no tuning, and hardly overshoots."""
        return cls(points, values, chart, _Shape(np.eye(chart.dim), 0, 4.0, 1e-6))

    def refit(self, points: Floats, values: Floats, steps: int = 1) -> "KrigingPiece":
        return KrigingPiece(points, values, self._chart, self._shape)

    def _tuned(self, points: Floats, values: Floats) -> "KrigingPiece":
        """Walk the width, the nugget and the smoothness uphill in evidence, one at a time."""
        moves = [
            lambda s, way: replace(s, width=s.width * 2.0**way),
            lambda s, way: replace(s, nugget=max(s.nugget * 30.0**way, _LEAST_NUGGET)),
            lambda s, way: replace(
                s, order=max(int(s.order * 2.0**way), 1), width=s.width / 2**way
            ),
        ]
        best = self
        for move in moves + moves[:1]:
            for way in (1, -1):
                start = best
                for _ in range(4):
                    rival = KrigingPiece(points, values, self._chart, move(best._shape, way))
                    if (
                        rival.evidence < best.evidence + _WORTH_A_MOVE
                        or rival._shape.order > _SMOOTHEST
                    ):
                        break
                    best = rival
                if best is not start:
                    break
        return best

    def _stretched(self, points: Floats, values: Floats) -> "KrigingPiece":
        """With the nugget, and the lengths along its metric's axes, of the most evidence."""

        def piece_at(logs: Floats) -> KrigingPiece:
            metric, nugget = self._shape.metric * np.exp(logs[1:]), float(np.exp(logs[0]))
            shape = replace(self._shape, metric=metric, nugget=nugget)
            return KrigingPiece(points, values, self._chart, shape)

        def loss(logs: Floats) -> tuple[float, Floats]:
            piece, pull = piece_at(logs), np.r_[0, logs[1:] - logs[1:].mean()] / _LENGTHS_DIFFER
            slopes = pull / _LENGTHS_DIFFER - piece._slopes()
            return (pull @ pull / 2 - piece.evidence) / len(values), slopes / len(values)

        start = np.r_[np.log(self._shape.nugget), np.zeros(self._chart.dim)]
        bounds = [(np.log(_LEAST_NUGGET), 0), *[(-_FURTHEST, _FURTHEST)] * self._chart.dim]
        options = {"maxfun": _MOST_TRIALS, "ftol": 1e-4}
        return piece_at(minimize(loss, start, jac=True, bounds=bounds, options=options).x)

    def _slopes(self) -> Floats:
        """Those of the evidence, by the logarithms of the nugget and of each axis of the metric."""
        radials, weights, shape = self.function.radials, self.function.coefficients, self._shape
        excess = np.outer(weights, weights / self._variance) - self._root @ self._root.T
        # A Matérn function's slope, over the distance, is the function of one order less.
        pulls = excess * replace(radials, order=shape.order - 1).at(radials.centres)
        at = radials.centres / shape.width
        lengths = np.sum(at * (pulls @ at), axis=0) - pulls.sum(axis=0) @ at**2
        return np.r_[shape.nugget * excess.trace() / 2, lengths / (2 * shape.order - 1)]

    def _gradient_metric(self) -> Floats:
        """The square root of the mean outer product of gradients: long where little happens."""
        at, step = self.function.radials.centres[:300], 1e-3
        rows = step * self._shape.metric
        gradients = np.array(
            [self.function.at(at + row) - self.function.at(at - row) for row in rows]
        )
        sizes, axes = np.linalg.eigh(gradients @ gradients.T)
        return axes * np.sqrt(np.maximum(sizes / max(sizes.max(), 1e-300), 0) + _LEAST_GRADIENT)

    @cached_property
    def _root(self) -> Floats:
        return lapack.dtrtri(self._factor)[0]

    def _explained(self, points: Floats) -> Floats:
        return blas.dtrmm(1.0, self._root, self.function.radials(points).T, trans_a=1).T

    def __call__(self, points: Floats) -> Floats:
        return self.function(points)

    def deviation(self, points: Floats) -> Floats:
        unexplained = np.maximum(1 - squared_norms(self._explained(points)), 0)
        return np.sqrt(self._variance * unexplained + self.noise**2)

    def covariance(self, points: Floats) -> Floats:
        variables = self._chart(points) @ self._shape.metric
        widths = np.full(len(points), self._shape.width)
        prior = replace(self.function.radials, centres=variables, widths=widths).at(variables)
        explained = self._explained(points)
        return self._variance * (prior - explained @ explained.T)

    @cached_property
    def left_out(self) -> tuple[Floats, Floats]:
        precision = squared_norms(self._root)
        residuals, deviations = np.empty((2, len(self._used)))
        residuals[self._used] = self.function.coefficients / precision
        deviations[self._used] = np.sqrt(self._variance / precision)
        points, values = self._spare
        if len(points):
            residuals[~self._used] = values - self(points)
            deviations[~self._used] = self.deviation(points)
        return residuals, deviations

    def unscaled(self, scale: Scale) -> RadialSum:
        coefficients = scale.spread * self.function.coefficients
        offset = scale.spread * self.function.offset + scale.centre
        return RadialSum(self.function.radials, coefficients, offset)


def _evidence(piece: KrigingPiece) -> float:
    return piece.evidence
