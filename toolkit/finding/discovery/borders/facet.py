"""A smooth level set function, fitted to the sides on which runs fall."""

from functools import cached_property

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.bayes.decay import Decay
from jumpset.core.bayes.posterior import squared_norms
from jumpset.core.bayes.propagation import NOISE_COST, Belief
from jumpset.core.bayes.series import Series
from jumpset.core.polynomials.variables import Variables

from .base import LevelSet

MAX_TERMS = 300  # a sign gives one bit, so even thousands of runs determine no more
_LEAST_NOISE = 1e-12
_FIRST_NOISE = 1e-3  # small enough to respect every run of a first design
_VISIBLE = 0.1  # of the belief's resolution: a term whose prior is smaller changes nothing
_COLD_SWEEPS, _WARM_SWEEPS = 8, 3
_LOOSE_STEPS = 5
_SETTLED = 0.3  # a change in log-evidence that ends the iteration


class Facet(LevelSet):
    """A polynomial that is positive where `signs` (n,) is 1 and negative where it is -1.

    Runs with sign 0 say nothing. `noise` is how far the function may miss, for borders that are
    rough or that need more terms than there is room for.
    """

    def __init__(
        self,
        chart: Variables,
        points: Floats,
        signs: Ints,
        decay: Decay,
        noise: float = _FIRST_NOISE,
        sites: Floats | None = None,
    ) -> None:
        self.chart, self.signs, self.decay = chart, signs, decay
        self._used = np.flatnonzero(signs)
        cold = sites is None
        sites = np.zeros((2, len(signs))) if sites is None else sites
        count = min(MAX_TERMS, len(self._used) // 2 + 5 * chart.dim + 10)
        prior = decay, count, _VISIBLE / np.sqrt(sites[0].sum() + 100)
        self._features = Series(chart, *prior)
        self.noise = max(noise, self._features.omitted, _LEAST_NOISE)
        rows = self._features(points[self._used]) * signs[self._used, None]
        self._belief = Belief.settle(
            rows, sites[:, self._used], self.noise, _COLD_SWEEPS if cold else _WARM_SWEEPS
        )
        self.function = self._features.expansion(self._belief.posterior.mean)

    def refit(self, points: Floats, signs: Ints, steps: int = 1) -> "Facet":
        """The facet of other signs, at points that extend this one's."""
        facet = self
        for step in range(steps):
            kept = signs[facet._used] == facet.signs[facet._used]
            sites = np.zeros((2, len(signs)))
            sites[:, facet._used[kept]] = facet._belief.sites[:, kept]
            posterior = facet._belief.posterior
            decay = facet._features.learnt(posterior.mean, posterior.determined())
            noise = facet._belief.likeliest_noise(facet.noise)
            previous, facet = facet, Facet(self.chart, points, signs, decay, noise, sites)
            if step and abs(facet.evidence - previous.evidence) < _SETTLED:
                break
        return facet

    def loosened(self, points: Floats) -> "Facet":
        """With terms that its prior had written off, if they explain the runs better."""
        sites = np.zeros((2, len(self.signs)))
        sites[:, self._used] = self._belief.sites
        rival = Facet(self.chart, points, self.signs, self.decay.loosened(), 0, sites)
        rival = rival.refit(points, self.signs, _LOOSE_STEPS)
        return rival if rival.evidence > self.evidence else self

    @cached_property
    def evidence(self) -> float:
        roughness = NOISE_COST * np.log(self.noise / _LEAST_NOISE)
        return self._belief.evidence(self.noise) - self.decay.cost() - float(roughness)

    def spread(self, points: Floats) -> Floats:
        return self._features(points) @ self._root

    @cached_property
    def _root(self) -> Floats:
        """Of the weights, given the function's size, which no sign can tell and moves no border."""
        posterior = self._belief.posterior
        size = posterior.mean @ posterior.root
        return posterior.root - np.outer(posterior.root @ size, size / (size @ size + 1e-300))

    @property
    def root(self) -> Floats:
        """R such that `R @ R.T` is the covariance of the coefficients."""
        return self._features.sizes[:, None] * self._root

    @cached_property
    def _tightest(self) -> Ints:
        return np.argsort(-self._belief.sites[0])[: len(self._features)]

    @property
    def holding(self) -> Ints:
        """The runs that hold it in place."""
        return self._used[self._tightest]

    @property
    def blur(self) -> float:
        return float(np.sqrt(np.median(self._belief.variances[self._tightest]) + self.noise**2))

    def scores(self, points: Floats) -> Floats:
        others = np.ones(len(points), dtype=bool)
        others[self._used] = False
        scores = np.empty(len(points))
        variances = squared_norms(self._belief.posterior.spread(self._features(points[others])))
        scores[others] = self.function(points[others]) / np.sqrt(variances + self.noise**2)
        scores[self._used] = self._belief.scores(self.noise) * self.signs[self._used]
        return scores
