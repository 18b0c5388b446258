"""One mode of a series system: a quadratic with a Gaussian process, from a few dozen runs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, final

import numpy as np
from scipy.linalg import lapack
from scipy.special import erfcx

from jumpset.core.arrays import Bools, Floats
from jumpset.core.bayes.posterior import squared_norms
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.gradient import cube_gradient
from jumpset.core.polynomials.radial import Radials, RadialSum
from jumpset.finding.discovery.interface import Limits, Piece, Runs

from ..saved import Trended

_ORDER = 4  # of the Matérn process
# What each trait may be, in scaled values and in units of the runs' spread.
_CHOICES = {
    "detail": (1e-6, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1),
    "width": (0.12, 0.2, 0.35, 0.6, 1),
    "curvature": (0.003, 0.01, 0.03, 0.1, 0.3),
    "drift": (0, 0.1, 0.3),
    "looseness": (0, 0.01, 0.03, 0.1, 0.25),
    "noise": (1e-6, 1e-3, 0.01, 0.05),
}
_BOWL = 0.03  # the curvature that all directions share, on which the probability depends most
_LEAST_STRETCH = 0.05  # of a value by its drift, which to first order could turn negative
_NO_SITES = np.zeros(0)
_SLACK, _REFUTED = 2.5, -5  # deviations by which a bound holds anyway, or cannot be this mode's
_WORTH_A_MOVE = 0.7  # a gain in log-evidence
_METRIC_COST = 1.0  # in log-evidence for each input, since the metric is fitted to the same runs
_LEAST_BEND = 0.03  # as a share of the largest, squared, so that no direction is written off


@dataclass(frozen=True, eq=False)
class _Shape:
    """The prior. Offsets from `centre` count in `units`, and for bending, times `bends` (d, d).

    A value is trusted to `noise`, and to a share of its distance from `level`. So an output that
    is wild far from the threshold does not spoil the fit near it. Of that share, `looseness` is
    the run's own, and `drift` is linear in the inputs and the value, as for a distorted margin.
    """

    chart: Chart
    level: float
    centre: Floats
    units: Floats
    bends: Floats
    cost: float = 0.0
    detail: float = 0.03
    width: float = 0.35
    curvature: float = 0.03
    looseness: float = 0.0
    drift: float = 0.0
    noise: float = 1e-6

    @cached_property
    def metric(self) -> Floats:
        return self.bends / self.units[:, None]

    def radials(self, points: Floats) -> Radials:
        centres, widths = self.chart(points) @ self.metric, np.full(len(points), self.width)
        return Radials(self.chart, self.metric, centres, widths, _ORDER)

    def offsets(self, points: Floats) -> tuple[Floats, Floats]:
        offsets = self.chart(points) - self.centre
        return offsets / self.units, offsets @ self.metric

    def kernel(self, points: Floats, others: Floats) -> Floats:
        (plain, bent), (other_plain, other_bent) = self.offsets(points), self.offsets(others)
        trend = 1 + plain @ other_plain.T + (self.curvature * bent @ other_bent.T) ** 2
        bowl = _BOWL**2 * np.outer(squared_norms(plain), squared_norms(other_plain))
        return trend + bowl + self.detail**2 * self.radials(others)(points)

    def variances(self, points: Floats) -> Floats:
        plain, bent = map(squared_norms, self.offsets(points))
        return 1 + plain + (self.curvature * bent) ** 2 + (_BOWL * plain) ** 2 + self.detail**2

    def noises(self, values: Floats) -> Floats:
        return np.hypot(self.noise, np.hypot(self.looseness, self.drift) * (values - self.level))


@final
class ModePiece(Piece):
    """The last of the points may be *sites*, which stand for bounds and have variances `sites`."""

    def __init__(
        self, points: Floats, values: Floats, shape: _Shape, sites: Floats = _NO_SITES
    ) -> None:
        self._points, self._values, self._shape, self.noise = points, values, shape, shape.noise
        self._runs = slice(len(values) - len(sites))
        gaps = np.r_[values[self._runs] - shape.level, 0 * sites]
        shares = shape.drift * np.c_[shape.offsets(points)[0], 2 * gaps]
        matrix = shape.kernel(points, points) + (drifts := gaps[:, None] * shares) @ drifts.T
        nuggets = np.r_[shape.noise**2 + (shape.looseness * gaps[self._runs]) ** 2, sites]
        while (factored := lapack.dpotrf(matrix + np.diag(nuggets), clean=1))[1]:
            nuggets *= 10
        self._factor = factored[0]
        self._weights = lapack.dpotrs(self._factor, values)[0]
        volume = np.log(np.sqrt(2 * np.pi) * self._factor.diagonal()).sum()
        # Without the Jacobian, a drift would gain by shrinking the values.
        amounts = self._weights @ drifts
        stretches = 1 - (shares @ amounts + shares[:, -1] * amounts[-1])[self._runs]
        volume -= np.log(np.maximum(stretches, _LEAST_STRETCH)).sum()
        self.evidence = float(-values @ self._weights / 2 - volume - shape.cost)

    @classmethod
    def attempt(cls, points: Floats, values: Floats, limits: Limits, guess: Piece) -> None:
        """It is no rival to other kinds, since it needs a level to aim at."""

    @classmethod
    def fit(cls, runs: Runs, members: Bools, level: float) -> "ModePiece":
        chart = runs.limits.chart
        variables = chart(runs.points)
        units = variables.std(axis=0) * np.sqrt(max(runs.dim / 4, 1)) + 1e-9
        shape = _Shape(chart, level, variables[members].mean(axis=0), units, np.eye(runs.dim))
        piece = cls(runs.points[members], runs.values[members], shape)._tuned()
        for _ in range(2):
            rival = max(piece._reshaped(), key=_evidence)
            if rival.evidence < piece.evidence:
                break
            piece = rival._tuned()
        return piece

    def refit(self, points: Floats, values: Floats, steps: int = 1) -> "ModePiece":
        return ModePiece(points, values, self._shape)._tuned()

    def bounded(self, points: Floats, bounds: Floats, signs: Floats) -> "ModePiece":
        """Given that it is above the bounds where `signs` is 1, and below where it is -1.

        Each is replaced by the observation of the same effect (assumed density filtering).
        """
        means, covariance = self(points), self.covariance(points)
        noises, sites = self._shape.noises(bounds) ** 2, dict[int, tuple[float, float]]()
        for _ in points:
            variances = np.maximum(covariance.diagonal(), 0)
            scores = signs * (means - bounds) / np.sqrt(variances + noises)
            scores[list(sites)], scores[scores < _REFUTED] = np.inf, np.inf
            if (score := scores[i := int(scores.argmin())]) > _SLACK:
                break
            hazard, total = (
                np.sqrt(2 / np.pi) / erfcx(-score / np.sqrt(2)),
                variances[i] + noises[i],
            )
            step, width = (
                signs[i] * np.sqrt(total) / (hazard + score),
                total / hazard / (hazard + score),
            )
            sites[i] = means[i] + step, width - variances[i]
            means = means + covariance[i] * step / width
            covariance = covariance - np.outer(covariance[i], covariance[i] / width)
        targets, variances = np.reshape(list(sites.values()), (-1, 2)).T
        points = np.vstack([self._points, points[list(sites)]])
        return ModePiece(points, np.r_[self._values, targets], self._shape, variances)

    def _with(self, **traits: Any) -> "ModePiece":
        return ModePiece(self._points, self._values, replace(self._shape, **traits))

    def _tuned(self) -> "ModePiece":
        """Walk each trait uphill in evidence."""
        best = self
        for trait in (*_CHOICES, "detail"):
            choices, now = _CHOICES[trait], _CHOICES[trait].index(getattr(best._shape, trait))
            for way in (choices[now + 1 :], choices[:now][::-1]):
                start = best
                for choice in way:
                    rival = best._with(**{trait: choice})
                    if rival.evidence < best.evidence:
                        break
                    best = rival if rival.evidence > best.evidence + _WORTH_A_MOVE else best
                if best is not start:
                    break
        return best

    def _reshaped(self) -> Iterator["ModePiece"]:
        """With little bending along the mean slope, and with it where the slopes vary."""
        shape, dim = self._shape, self._points.shape[1]
        slopes = cube_gradient(self, self._points, 1e-4) * ~shape.chart.discrete * shape.units
        normal = slopes.mean(axis=0) / (np.linalg.norm(slopes.mean(axis=0)) + 1e-300)
        yield self._with(
            bends=np.eye(dim) - (1 - _LEAST_BEND**0.5) * np.outer(normal, normal), cost=0
        )
        if not shape.chart.levels:
            sizes, axes = np.linalg.eigh(np.atleast_2d(np.cov(slopes.T)))
            bends = axes * np.sqrt(np.abs(sizes) / (sizes.max() + 1e-300) + _LEAST_BEND)
            yield self._with(bends=bends, cost=_METRIC_COST * dim)

    @cached_property
    def function(self) -> Trended:  # type: ignore[override]
        shape, weights = self._shape, self._weights
        plain, bent = shape.offsets(self._points)
        detail = RadialSum(shape.radials(self._points), shape.detail**2 * weights, weights.sum())
        curvatures = shape.curvature**2 * shape.metric @ (bent.T * weights) @ bent @ shape.metric.T
        curvatures += np.diag(_BOWL**2 * weights @ squared_norms(plain) / shape.units**2)
        return Trended(detail, shape.centre, weights @ plain / shape.units, curvatures)

    @cached_property
    def _root(self) -> Floats:
        return lapack.dtrtri(self._factor)[0]

    def __call__(self, points: Floats) -> Floats:
        return self.function(points)

    def deviation(self, points: Floats) -> Floats:
        shape, kernel = self._shape, self._shape.kernel(points, self._points)
        unexplained = np.maximum(shape.variances(points) - squared_norms(kernel @ self._root), 0)
        return np.sqrt(unexplained + shape.noises(kernel @ self._weights) ** 2)

    def covariance(self, points: Floats) -> Floats:
        explained = self._shape.kernel(points, self._points) @ self._root
        return self._shape.kernel(points, points) - explained @ explained.T

    @cached_property
    def left_out(self) -> tuple[Floats, Floats]:
        precision = squared_norms(self._root)
        return (self._weights / precision)[self._runs], 1 / np.sqrt(precision[self._runs])


def _evidence(piece: ModePiece) -> float:
    return piece.evidence
