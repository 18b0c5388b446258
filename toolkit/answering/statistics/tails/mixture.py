"""A mixture of Gaussians that follows a cloud of points, as a density for importance sampling."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from jumpset.core.arrays import Floats, Ints

_COUNTS = 1, 2, 6, 20, 64  # of clusters to try
_WORTHWHILE = 0.04  # the gain in mean log-density that pays for more clusters
_LLOYD_STEPS = 8
_THINNEST = 1e-14  # a deviation that rounding still resolves
# Each cluster is drawn as fitted, wider, and as wide as the inputs, which bounds the weights.
_SHARES = np.array([0.75, 0.19, 0.06])


@dataclass(frozen=True, eq=False)
class Component:
    """Gaussians about `centre` with variances (3, d) along the columns of `axes` (d, d)."""

    centre: Floats
    axes: Floats
    variances: Floats

    @classmethod
    def of(cls, points: Floats) -> "Component":
        count, dim = points.shape
        centre = points.mean(axis=0)
        _, sizes, axes = np.linalg.svd(np.linalg.qr(points - centre, "r"))
        fitted = np.zeros(dim)
        fitted[: len(sizes)] = sizes**2 / count
        fitted = _evened(np.maximum(fitted[::-1], _THINNEST**2), count)
        unit = np.maximum(fitted, 1)
        variances = [np.minimum(k * fitted, unit) for k in (1 + 1 / dim, 1 + 6 / np.sqrt(dim))]
        return cls(centre, axes[::-1].T.copy(), np.array([*variances, (1 + 0.5 / dim) * unit]))

    def log_densities(self, points: Floats) -> Floats:
        """(3, n), each times its share, and less the constant that all Gaussians have."""
        squares = points @ self.axes
        squares -= self.centre @ self.axes
        squares *= squares
        peaks = np.log(_SHARES) - np.log(self.variances).sum(axis=1) / 2
        return peaks[:, None] - (0.5 / self.variances) @ squares.T


@dataclass(frozen=True, eq=False)
class Mixture:
    components: tuple[Component, ...]
    shares: Floats

    @classmethod
    def of(cls, points: Floats, rng: np.random.Generator) -> "Mixture":
        """As many clusters as help one half of the points to predict the other."""
        known, unseen = np.array_split(points, 2)
        best, least = 1, -np.inf
        for count in _COUNTS:
            if count == 1 or count * (points.shape[1] + 2) < len(known):
                score = cls._clustered(known, count, rng).log_density(unseen).mean()
                if score > least:
                    best, least = count, score + _WORTHWHILE
        return cls._clustered(points, best, rng)

    @classmethod
    def _clustered(cls, points: Floats, count: int, rng: np.random.Generator) -> "Mixture":
        labels = _k_means(points * _relevance(points), count, rng)
        sizes = np.bincount(labels)
        kept = np.flatnonzero(sizes >= min(points.shape[1] + 2, sizes.max()))
        components = tuple(Component.of(points[labels == label]) for label in kept)
        return cls(components, sizes[kept] / sizes[kept].sum())

    def blended(self, other: "Mixture", share: float) -> "Mixture":
        """With this share of the points drawn from `other`."""
        shares = np.r_[(1 - share) * self.shares, share * other.shares]
        return Mixture(self.components + other.components, shares)

    def draw(self, uniform: Floats) -> Floats:
        """Points (n, d) from uniform numbers (n, d + 1) strictly between 0 and 1."""
        edges = np.cumsum(np.outer(self.shares, _SHARES))[:-1]
        which, width = np.divmod(np.searchsorted(edges, uniform[:, 0]), len(_SHARES))
        points = ndtri(uniform[:, 1:])
        for k, each in enumerate(self.components):
            rows = np.flatnonzero(which == k)
            deviations = np.sqrt(each.variances)[width[rows]]
            points[rows] = each.centre + (points[rows] * deviations) @ each.axes.T
        return points

    def log_density(self, points: Floats) -> Floats:
        terms = np.concatenate([each.log_densities(points) for each in self.components])
        top = terms.max(axis=0)
        terms -= top
        np.exp(np.maximum(terms, -100, out=terms), out=terms)  # underflow is slow
        return top + np.log(self.shares.repeat(len(_SHARES)) @ terms)

    def weights(self, points: Floats) -> Floats:
        """The standard normal density over this one."""
        return np.exp(np.minimum(-np.sum(points**2, axis=1) / 2 - self.log_density(points), 200))


def _evened(variances: Floats, count: int) -> Floats:
    """Variances that differ only as those of a small sample must (Marchenko-Pastur), made equal."""
    noise, typical = min(np.sqrt(2 * len(variances) / count), 0.9), np.median(variances)
    alike = (variances >= typical * (1 - noise) ** 2) & (variances <= typical * (1 + noise) ** 2)
    return np.where(alike, variances[alike].mean(), variances) if alike.any() else variances


def _relevance(points: Floats) -> Floats:
    """A scale for each coordinate: its distance from a standard normal, which idle inputs keep."""
    normal = ndtri((np.arange(len(points)) + 0.5) / len(points))
    distances = np.sqrt(np.mean((np.sort(points, axis=0) - normal[:, None]) ** 2, axis=0))
    return np.minimum(distances, 0.5) / np.maximum(points.std(axis=0), _THINNEST)


def _k_means(points: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Lloyd's algorithm from a greedy k-means++ start, which leaves no far cluster out."""
    points = points - points.mean(axis=0)
    norms = np.sum(points**2, axis=1)

    def distances(centres: Floats) -> Floats:
        return np.maximum(norms + np.sum(centres**2, axis=1)[:, None] - 2 * centres @ points.T, 0)

    chosen, nearest = [], np.full(len(points), norms.max() * 4 + 1e-300)
    for _ in range(count):
        trials = np.searchsorted(np.cumsum(nearest), rng.random(6) * nearest.sum() * (1 - 1e-9))
        outcomes = np.minimum(nearest, distances(points[trials]))
        best = outcomes.sum(axis=1).argmin()
        chosen.append(trials[best])
        nearest = outcomes[best]
    centres = points[chosen]
    for _ in range(_LLOYD_STEPS if count > 1 else 1):
        labels = (points @ centres.T - np.sum(centres**2, axis=1) / 2).argmax(axis=1)
        sums = np.column_stack([np.bincount(labels, column, count) for column in points.T])
        centres = sums / np.bincount(labels, minlength=count).clip(1)[:, None]
    return labels
