"""A polynomial that is only known to lie within an interval at each run.

Expectation propagation replaces each interval by a Gaussian observation. Intervals that the
polynomial nearly leaves then count for most, which places a front well within a cell.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from jumpset.core.arrays import Floats
from jumpset.core.bayes.decay import Decay
from jumpset.core.bayes.posterior import Posterior, squared_norms
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion, Terms

_ROUNDS, _SWEEPS = 12, 3  # of learning the prior, and of updating the observations for each
_DAMPING = 0.6
_MOST_TERMS = 200
_LEAST_NOISE = 0.02  # of an interval
_NOISE_FACTORS = np.array([0.3, 0.6, 1, 1.5, 3])


@dataclass(frozen=True, eq=False)
class Bracketed:
    """The polynomial, its values (n,) with each run left out, and their typical deviation."""

    function: Expansion
    left_out: Floats
    deviation: float


def fit_brackets(chart: Chart, points: Floats, low: Floats, high: Floats) -> Bracketed:
    """Either end of an interval may be infinite, as long as some intervals are closed."""
    closed = np.isfinite(high - low)
    middles, width = (low[closed] + high[closed]) / 2, float(np.median((high - low)[closed]))
    centre, size = middles.mean(), max(middles.std(), width, 0 if closed.all() else 0.1)
    low, high = low - centre, high - centre
    decay, noise = Decay.typical(chart.dim, (2 * size) ** 2), max(0.01 * size, 0.2 * width)
    precisions, pulls = closed / (noise**2 + width**2 / 12), np.zeros(len(low))
    pulls[closed] = precisions[closed] * (middles - centre)
    count = min(_MOST_TERMS, int(1.3 * len(low)) + 10 * chart.dim)
    for _ in range(_ROUNDS):
        indices, traits = decay.leading(chart.degrees, count, 0.03 * noise / np.sqrt(len(low)))
        terms, sizes = Terms(chart, indices), decay.deviations(traits)
        rows = terms(points) * sizes
        for _ in range(_SWEEPS):
            posterior, means, variances = _cavities(rows, precisions, pulls)
            precision, pull = _observations(means, variances, noise, low, high)
            precisions += _DAMPING * (precision - precisions)
            pulls += _DAMPING * (pull - pulls)
        decay = decay.learn(traits, posterior.mean, posterior.determined())
        options = np.maximum(noise * _NOISE_FACTORS, _LEAST_NOISE * width)
        spreads = np.sqrt(variances + options[:, None] ** 2)
        fits = _log_mass((low - means) / spreads, (high - means) / spreads).sum(axis=1)
        noise = float(options[fits.argmax()])
    function = Expansion(terms, sizes * posterior.mean).rescaled(1, centre)
    return Bracketed(
        function, means + centre, float(np.median(np.sqrt(variances + noise**2)[closed]))
    )


def _cavities(rows: Floats, precisions: Floats, pulls: Floats) -> tuple[Posterior, Floats, Floats]:
    """The belief, and each value's mean and variance without its own observation."""
    roots = np.sqrt(precisions)
    posterior = Posterior.of(rows * roots[:, None], pulls / np.maximum(roots, 1e-100))
    variances = squared_norms(posterior.spread(rows))
    rest = np.maximum(1 - precisions * variances, 1e-12)
    return posterior, (rows @ posterior.mean - variances * pulls) / rest, variances / rest


def _observations(
    means: Floats, variances: Floats, noise: float, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """The precision, and the precision times the target, that act as each interval does."""
    total = variances + noise**2
    a, b = (np.clip((end - means) / np.sqrt(total), -1e4, 1e4) for end in (low, high))
    mass = _log_mass(a, b)
    at_a, at_b = (np.exp(-(end**2) / 2 - mass) / np.sqrt(2 * np.pi) for end in (a, b))
    move = at_a - at_b
    shrink = np.clip(move**2 + b * at_b - a * at_a, 0, 1)
    scale = noise**2 + (1 - shrink) * variances
    return shrink / scale, (shrink * means + move * np.sqrt(total)) / scale * (shrink > 1e-12)


def _log_mass(a: Floats, b: Floats) -> Floats:
    """The log-probability that a standard normal lies between a and b, good in both tails."""
    upper, lower = log_ndtr(np.minimum(b, -a)), log_ndtr(np.minimum(a, -b))
    return upper + np.log(np.maximum(-np.expm1(lower - upper), 1e-12))
