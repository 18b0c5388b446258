"""A mixture of normals that follows a cloud of particles, and moves that leave it unchanged."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jumpset.core.arrays import Floats, Ints

_POINTS_PER_INPUT = 5  # that a component needs, for a covariance that is of use
_MOST_COMPONENTS = 24
_ITERATIONS = 5  # of expectation and maximisation. A proposal need not be the best
_ROOMY = 1.2  # times a component's variance, so that proposals reach beyond the particles
_DEFENCE, _WIDER = 0.05, 2.0  # the weight of a component that spans all others, and its width


@dataclass(frozen=True, eq=False)
class Mixture:
    """k components with `weights` (k,), `means` (k, d) and Cholesky factors `roots` (k, d, d)."""

    weights: Floats
    means: Floats
    roots: Floats

    @classmethod
    def of(cls, points: Floats, weights: Floats, rng: np.random.Generator) -> "Mixture":
        """For points (n, d) with weights (n,)."""
        weights = weights * weights.sum() / (weights @ weights)  # to sum to the effective number
        whole = cls._fitted(points, weights[None])
        count = int(weights.sum() / (_POINTS_PER_INPUT * points.shape[1]))
        count = min(max(count, 1), _MOST_COMPONENTS)
        shares = np.eye(count)[_clusters(whole._whitened(points)[0].T, weights, count, rng)].T
        for _ in range(_ITERATIONS):
            mixture = cls._fitted(points, shares * weights)
            shares = mixture.shares(points)[1]
        return cls(
            np.r_[(1 - _DEFENCE) * mixture.weights, _DEFENCE],
            np.vstack([mixture.means, whole.means]),
            np.vstack([mixture.roots, _WIDER * whole.roots]),
        )

    @classmethod
    def _fitted(cls, points: Floats, shares: Floats) -> "Mixture":
        dim, counts = points.shape[1], shares.sum(axis=1)
        kept = counts >= min(dim + 2, counts.max())
        shares, counts = shares[kept] / counts[kept, None], counts[kept]
        means = shares @ points
        offsets = points.T - means[..., None]
        covariances = (offsets * shares[:, None]) @ offsets.transpose(0, 2, 1)
        covariances *= (_ROOMY + dim / counts)[
            :, None, None
        ]  # few points understate some direction
        covariances += np.eye(dim) * (1e-12 * covariances + 1e-12 * points.var(axis=0) + 1e-28)
        return cls(counts / counts.sum(), means, np.linalg.cholesky(covariances))

    def shares(self, points: Floats) -> tuple[Floats, Floats]:
        """The log-density (n,), up to a constant, and each component's share (k, n) of it."""
        heights = np.log(self.weights) - np.log(np.diagonal(self.roots, 0, 1, 2)).sum(axis=1)
        each = heights[:, None] - np.square(self._whitened(points)).sum(axis=1) / 2
        top = each.max(axis=0)
        shares = np.exp(np.maximum(each - top, -50))
        return top + np.log(shares.sum(axis=0)), shares / shares.sum(axis=0)

    def moved(
        self, points: Floats, shares: Floats, steps: Floats, rng: np.random.Generator
    ) -> Floats:
        """Crank-Nicolson steps within the points' components, or for a step of 1 a fresh draw.

        Both are reversible with respect to the mixture.
        """
        shares = np.where(steps == 1, self.weights[:, None], shares)
        chosen = (shares.cumsum(axis=0)[:-1] < rng.random(len(points))).sum(axis=0)
        means, steps = self.means[chosen], steps[:, None]
        kicks = np.einsum("nij,nj->ni", self.roots[chosen], rng.standard_normal(points.shape))
        return means + np.sqrt(1 - steps**2) * (points - means) + steps * kicks

    def _whitened(self, points: Floats) -> Floats:
        """(k, d, n)."""
        return self._inverses @ (points.T - self.means[..., None])

    @cached_property
    def _inverses(self) -> Floats:
        return np.asarray(np.linalg.inv(self.roots), dtype=float)


def _clusters(points: Floats, weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """The nearest of some centres, which are chosen as in k-means++."""
    labels, least = np.zeros(len(points), dtype=np.int64), np.full(len(points), 1e100)
    for label in range(count):
        chances = np.cumsum(weights * least)
        centre = points[np.searchsorted(chances, rng.random() * chances[-1])]
        distances = np.square(points - centre).sum(axis=1)
        labels[distances < least] = label
        least = np.minimum(least, distances)
    return labels
