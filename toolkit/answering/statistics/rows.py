"""Statistics over inputs that are known only as rows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.polynomials.chart import Chart

from .distribution import Distribution

_GRID = 1024  # on which a density is tabulated
_STEPS = 768  # inputs conditioned on, over all their orders, for Shapley effects
_ANCHORS, _LOG2_POOL = 128, 11  # rows that get a partner in each step, and rows that may be one
_PARTNERS = 4  # the nearest rows, of which one is drawn


@dataclass(frozen=True, eq=False)
class RowDistribution:
    """That of an output's sorted `values` at the rows. `atoms` are values that it repeats."""

    values: Floats
    atoms: Floats

    @classmethod
    def of(cls, values: Floats, points: Floats) -> "RowDistribution":
        """A value is an atom if different points have it."""
        first = np.unique(points, axis=0, return_index=True)[1]
        distinct, counts = np.unique(values[first], return_counts=True)
        return cls(np.sort(values), distinct[counts > 1])

    def cdf(self, y: Floats) -> Floats:
        below = np.searchsorted(self.values, y, "right") / len(self.values)
        return np.where(np.isnan(y), np.nan, below)

    def sf(self, y: Floats) -> Floats:
        above = len(self.values) - np.searchsorted(self.values, y, "right")
        return np.where(np.isnan(y), np.nan, above / len(self.values))

    def pdf(self, y: Floats) -> Floats:
        return self.bulk.pdf(y)

    def ppf(self, q: Floats) -> Floats:
        levels = np.arange(1, len(self.values) + 1) / len(self.values)
        return np.where(np.isnan(q), np.nan, self.values[np.searchsorted(levels[:-1], q)])

    def error(self, y: Floats) -> Floats:
        """Agresti and Coull's standard error, which does not vanish where no row has been."""
        count = len(self.values)
        share = (count * self.cdf(y) + 2) / (count + 4)
        return np.sqrt(share * (1 - share) / (count + 4))

    @cached_property
    def bulk(self) -> Distribution:
        """The atoms, and a kernel density of the rest within its range."""
        rest, count = self.values[~np.isin(self.values, self.atoms)], len(self.values)
        if len(np.unique(rest)) < 2:
            distinct, counts = np.unique(self.values, return_counts=True)
            return Distribution.of(rest[:0], rest[:0], (distinct, counts / count))
        counts, edges = np.histogram(rest, _GRID)
        quartiles, step = np.ptp(np.quantile(rest, [0.25, 0.75])), edges[1] - edges[0]
        width = 0.9 * min(rest.std(), quartiles / 1.34 or np.inf) * len(rest) ** -0.2  # Silverman's
        masses = ndimage.gaussian_filter1d(counts / count, width / step, mode="reflect")
        shares = self.cdf(self.atoms) - np.searchsorted(self.values, self.atoms) / count
        density = np.interp(edges, edges[:-1] + step / 2, masses / step)
        return Distribution((self.atoms, shares), edges, np.r_[0, masses.cumsum()], density)


def sampling_errors(values: Floats) -> tuple[float, float]:
    """The standard errors of the mean and of the variance of independent draws."""
    squares, freedom = (values - values.mean()) ** 2, max(len(values) - 1, 1)
    size = float(squares.max()) or 1.0  # so that no fourth power overflows
    return float(np.sqrt(squares.mean() / freedom)), size * float(
        np.std(squares / size)
    ) / freedom**0.5


def shapley_over_rows(
    function: Callable[[Floats], Floats], chart: Chart, evaluations: int = _STEPS * _ANCHORS
) -> Floats:
    """The variance (d, ...) that each input explains of a function with values (n, ...).

    Inputs are held one by one, in random orders, and the others redrawn given those. Each input is
    credited with the fall in variance that holding it brings.
    """
    rng, pool = np.random.default_rng(0), chart.probes(_LOG2_POOL)
    values, dim = function(pool), chart.dim
    covariance, low, high = np.atleast_2d(np.cov(pool.T)), values.min(axis=0), values.max(axis=0)
    # Labels have no order: any two that differ are further apart than any two numbers.
    scaled = pool / (pool.std(axis=0) + 1e-300) * np.where(chart.discrete, 1e3, 1)
    steps = int(np.clip(evaluations // _ANCHORS, _STEPS // 16, _STEPS))
    effects, rounds = np.zeros((dim, *values.shape[1:])), max(steps // dim**2, 1)
    for order in (np.roll(o, k) for o in rng.random((rounds, dim)).argsort() for k in range(dim)):
        anchors = rng.permutation(len(pool))[:_ANCHORS]
        distances = 1e-12 * rng.random((len(anchors), len(pool)))  # which breaks ties
        distances[np.arange(len(anchors)), anchors] = np.inf
        before, held = values.var(axis=0), np.zeros(dim, dtype=bool)
        for axis in order[:-1]:
            held[axis] = True
            distances += (scaled[anchors, axis, None] - scaled[:, axis]) ** 2
            partners = pool[_among_nearest(distances, rng)]
            redrawn = _moved(partners, pool[anchors], held, covariance, chart.discrete)
            after = np.mean((np.clip(function(redrawn), low, high) - values[anchors]) ** 2, 0) / 2
            effects[axis] += before - after
            before = after
        effects[order[-1]] += before
    return effects / (rounds * dim)


def _among_nearest(distances: Floats, rng: np.random.Generator) -> Ints:
    count = min(_PARTNERS, distances.shape[1] - 1)
    nearest = np.argpartition(distances, count - 1, axis=1)
    return nearest[np.arange(len(nearest)), rng.integers(count, size=len(nearest))]


def _moved(
    partners: Floats, anchors: Floats, held: Bools, covariance: Floats, discrete: Bools
) -> Floats:
    """The partners with the anchors' held inputs. The others follow as a regression says.

    So linear constraints and correlations are kept, even where no partner is near.
    """
    slopes = np.linalg.lstsq(covariance[np.ix_(held, held)], covariance[held], rcond=1e-9)[0]
    moved = partners + (anchors - partners)[:, held] @ slopes * ~discrete
    return np.where(held, anchors, moved.clip(-1, 1))
