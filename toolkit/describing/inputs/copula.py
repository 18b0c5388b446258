"""The Gaussian copula: between the cube's independent coordinates and the inputs' own ranks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.chart import MAX_SCORE, coupled, normal_scores

_SLACK = 1 + 1e-4  # the rounding of a coordinate at MAX_SCORE, as a factor on its score


@dataclass(frozen=True, eq=False)
class Copula:
    """A rank is 2 cdf(x) - 1. The ranks' normal scores are `factor` times the cube's.

    Axes that are not `coupled` pass through untouched.
    """

    correlation: Floats

    @cached_property
    def factor(self) -> Floats:
        return np.linalg.cholesky(self.correlation).astype(float)

    @cached_property
    def coupled(self) -> Bools:
        return coupled(self.correlation)

    def correlated(self, points: Floats) -> Floats:
        """The ranks (n, d) at points of the cube."""
        if not self.coupled.any():
            return points
        return self._with(points, self._mixed(normal_scores(points[:, self.coupled])))

    def independent(self, ranks: Floats, within: float = MAX_SCORE) -> Floats:
        """The points (n, d) of the cube, or rows of NaN where a score would not be `within`."""
        if not self.coupled.any():
            return ranks
        scores = self._unmixed(ranks)
        points = self._with(ranks, scores)
        points[np.abs(scores).max(axis=1) > within * _SLACK] = np.nan
        return points

    def nearest(self, ranks: Floats) -> Floats:
        """As `independent`, but a point that is ruled out goes to the cube's surface."""
        return self.independent(ranks, np.inf)

    def drawn_in(self, points: Floats, limit: float) -> Floats:
        """The points, moved towards the centre until no input's own score exceeds `limit`."""
        if not self.coupled.any():
            return points
        scores = normal_scores(points[:, self.coupled])
        excess = np.abs(self._mixed(scores)).max(axis=1, keepdims=True) / limit
        return np.where(excess > _SLACK, self._with(points, scores / np.maximum(excess, 1)), points)

    def log_density(self, ranks: Floats) -> Floats:
        """(n,), up to a constant."""
        own = normal_scores(ranks[:, self.coupled])
        return np.sum(own**2 - self._unmixed(ranks) ** 2, axis=1) / 2

    def least_likely(self, ranks: Floats) -> int:
        """The axis of one point (d,) that fits worst with those before it."""
        return int(np.flatnonzero(self.coupled)[np.abs(self._unmixed(ranks[None])).argmax()])

    @cached_property
    def _block(self) -> Floats:
        return self.factor[np.ix_(self.coupled, self.coupled)]

    def _mixed(self, scores: Floats) -> Floats:
        # Not BLAS, whose rounding depends on the batch: a run's inputs must not.
        mixed = np.zeros_like(scores)
        for column, weights in zip(scores.T, self._block.T, strict=True):
            mixed += column[:, None] * weights
        return mixed

    def _unmixed(self, ranks: Floats) -> Floats:
        return normal_scores(ranks[:, self.coupled]) @ np.linalg.inv(self._block).T

    def _with(self, points: Floats, scores: Floats) -> Floats:
        points = points.copy()
        points[:, self.coupled] = 2 * ndtr(np.clip(scores, -MAX_SCORE, MAX_SCORE)) - 1
        return points
