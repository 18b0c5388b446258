"""A prior for a typical smooth function of the inputs, for judgements that must be quick."""

from dataclasses import dataclass, replace

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.bayes.decay import Decay
from jumpset.core.bayes.posterior import Posterior, squared_norms
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Terms

NOISE = 3e-3  # relative to the function's variation
_MOST_TERMS = 300
_FLAT = 0.6  # of the error's variance


def prior(chart: Chart, runs: int, noise: float = NOISE) -> tuple[Terms, Floats]:
    """The terms that so many runs could tell apart, and their coefficients' deviations."""
    decay = Decay.typical(chart.dim)
    indices, traits = decay.leading(
        chart.degrees, min(2 * runs + chart.dim, _MOST_TERMS), noise / 10
    )
    return Terms(chart, indices), decay.deviations(traits)


def left_out(features: Floats, values: Floats) -> Floats:
    """The residuals of values (n, ...) when each row is predicted from the others."""
    if len(values) == 1:
        return np.ones_like(values)
    inverse = np.linalg.inv(features @ features.T + 1 + NOISE**2 * np.eye(len(values)))
    return np.tensordot(inverse / inverse.diagonal()[:, None], values - values.mean(axis=0), 1)


@dataclass(frozen=True, eq=False)
class Remoteness:
    """How the error grows away from the runs: 1 at a typical run that was left out."""

    chart: Chart
    terms: Terms
    root: Floats
    floor: float

    @classmethod
    def of(cls, chart: Chart, points: Floats, noise: float = NOISE) -> "Remoteness":
        terms, sizes = prior(chart, len(points), noise)
        rows = terms(points) * sizes / noise
        posterior = Posterior.of(rows, np.zeros(len(points)))
        rest = np.maximum(1 - squared_norms(posterior.spread(rows)), 1e-10)
        typical = float(np.mean(rest**-0.5))
        return cls(chart, terms, sizes[:, None] * posterior.root / (noise * typical), 1 / typical)

    def calibrated(self, typical: float, wanted: float) -> "Remoteness":
        """Scaled from one mean to another, and with a part of the error that is the same all over.

        A real field is rougher than the prior, so it is also missed close to the runs.
        """
        factor = wanted / typical * np.sqrt(1 - _FLAT)
        floor = np.hypot(factor * self.floor, wanted * np.sqrt(_FLAT))
        return replace(self, root=factor * self.root, floor=float(floor))

    def spread(self, points: Floats) -> Floats:
        """S such that `S @ S.T` is the covariance at the points, in the same units."""
        return self.terms(points) @ self.root

    def __call__(self, points: Floats) -> Floats:
        return np.sqrt(squared_norms(self.spread(points)) + self.floor**2)


def weights(wanted: Floats, features: Floats) -> Floats:
    """(m, n): the weights of the values at n rows of features in the predictions at m others."""
    covariance = features @ features.T + 1 + NOISE**2 * np.eye(len(features))
    return np.asarray(np.linalg.solve(covariance, features @ wanted.T + 1).T, dtype=float)
