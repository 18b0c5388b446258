"""A smooth level set function, fitted to the sides on which runs fall."""

from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...polynomials.chart import Chart
from ...polynomials.expansion import Expansion, Terms
from ..bayes.decay import Decay
from ..bayes.posterior import squared_norms
from ..bayes.propagation import NOISE_COST, Belief

MAX_TERMS = 300  # a sign gives one bit, so even thousands of runs determine no more
_LEAST_NOISE = 1e-12
_FIRST_NOISE = 1e-3  # small enough to respect every run of a first design
_VISIBLE = 0.1  # of the belief's resolution: a term whose prior is smaller changes nothing
_COLD_SWEEPS, _WARM_SWEEPS = 8, 3
_TIGHT = 1e-6  # a blur below which one surprising run can collapse the belief
_COLLAPSED = 0.1  # of the function's former size
_SETTLED = 0.3  # a change in log-evidence that ends the iteration


class Facet:
    """A polynomial that is positive where `signs` (n,) is 1 and negative where it is -1.

    Runs with sign 0 say nothing. `noise` is how far the function may miss, for borders that are
    rough or that need more terms than there is room for.
    """

    def __init__(
        self,
        chart: Chart,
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
        indices, self._traits = decay.leading(count, _VISIBLE / np.sqrt(sites[0].sum() + 100))
        self._terms, self._sizes = Terms(chart, indices), decay.deviations(self._traits)
        self.noise = max(noise, self._sizes[-1] if len(indices) == count else _LEAST_NOISE)
        rows = self._features(points[self._used]) * signs[self._used, None]
        self._belief = Belief.settle(
            rows, sites[:, self._used], self.noise, _COLD_SWEEPS if cold else _WARM_SWEEPS
        )

    def refit(self, points: Floats, signs: Ints, steps: int = 1) -> "Facet":
        """The facet of other signs, at points that extend this one's."""
        facet = self
        for step in range(steps):
            kept = signs[facet._used] == facet.signs[facet._used]
            sites = np.zeros((2, len(signs)))
            sites[:, facet._used[kept]] = facet._belief.sites[:, kept]
            posterior = facet._belief.posterior
            decay = facet.decay.learn(facet._traits, posterior.mean, posterior.determined())
            noise = facet._belief.likeliest_noise(facet.noise)
            previous, facet = facet, Facet(self.chart, points, signs, decay, noise, sites)
            # Runs that a very tight belief cannot satisfy shrink the whole function to nothing.
            # Noise takes them in instead, while the prior learns the terms that they call for.
            if facet._size < _COLLAPSED * previous._size and previous.blur < _TIGHT:
                facet = Facet(self.chart, points, signs, decay, noise + 3 * previous.blur, sites)
            if step and abs(facet.evidence - previous.evidence) < _SETTLED:
                break
        return facet

    def _features(self, points: Floats) -> Floats:
        return self._terms(points) * self._sizes

    @cached_property
    def function(self) -> Expansion:
        return Expansion(self._terms, self._sizes * self._belief.posterior.mean)

    @property
    def _size(self) -> float:
        return float(np.linalg.norm(self.function.coefficients))

    @cached_property
    def evidence(self) -> float:
        roughness = NOISE_COST * np.log(self.noise / _LEAST_NOISE)
        return self._belief.evidence(self.noise) - self.decay.cost() - float(roughness)

    def spread(self, points: Floats) -> Floats:
        """S such that `S @ S.T` is the covariance of the function at the points."""
        return self._belief.posterior.spread(self._features(points))

    def deviation(self, points: Floats) -> Floats:
        return np.sqrt(squared_norms(self.spread(points)) + self.noise**2)

    def gradient(self, points: Floats) -> Floats:
        """(n, d), in the cube's coordinates."""
        steps = 1e-6 * np.where(points > 0, -1, 1)  # inwards
        moved = points + steps * np.eye(self.chart.dim)[:, None]
        values = self.function(moved.reshape(-1, self.chart.dim)).reshape(self.chart.dim, -1)
        return (values - self.function(points)).T / steps

    @property
    def blur(self) -> float:
        """The typical deviation at the runs that hold the facet in place."""
        tightest = np.argsort(-self._belief.sites[0])[: len(self._terms)]
        return float(np.sqrt(np.median(self._belief.variances[tightest]) + self.noise**2))

    def scores(self, points: Floats) -> Floats:
        """The function in units of its deviation, at points that extend this facet's own.

        At a run that constrains the facet, that run is left out.
        """
        others = np.ones(len(points), dtype=bool)
        others[self._used] = False
        scores = np.empty(len(points))
        scores[others] = self.function(points[others]) / self.deviation(points[others])
        scores[self._used] = self._belief.scores(self.noise) * self.signs[self._used]
        return scores
