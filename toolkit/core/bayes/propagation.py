"""Expectation propagation: a Gaussian belief about weights, from the signs of `rows @ w`.

Each constraint is replaced by a Gaussian observation, its *site*, chosen so that the belief has
the right mean and variance along that row (Minka, UAI 2001).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from ..arrays import Floats
from ..jit import kernel
from .posterior import Posterior, squared_norms

NOISE_COST = 0.2  # in log-evidence per factor of e: a border is taken to be sharp if it can be
_SLACK = 4.5  # deviations beyond which a constraint says nothing
_SETTLED = 0.1  # deviations: a smaller move of the mean ends the sweeps
_NOISE_FACTORS = np.array([0.01, 0.1, 0.4, 0.7, 1, 1.5, 3, 10])  # it may fall faster than it rises


@dataclass(frozen=True, eq=False)
class Belief:
    """Weights w ~ N(0, I), given that every entry of `rows @ w`, plus noise, is positive.

    `sites` (2, n) holds each site's precision and target. `means` and `variances` (n,) describe
    each entry without its own constraint.
    """

    sites: Floats
    posterior: Posterior
    means: Floats
    variances: Floats

    @classmethod
    def settle(cls, rows: Floats, sites: Floats, noise: float, sweeps: int) -> "Belief":
        """Iterate from the given sites."""
        sites, change = sites.copy(), np.inf
        for sweep in range(sweeps + 1):
            precisions, targets = sites
            held = np.flatnonzero(precisions)
            roots = np.sqrt(precisions[held])
            posterior = Posterior.of(rows[held] * roots[:, None], targets[held] * roots)
            # Each sweep starts in coordinates that whiten the belief, which is very narrow.
            spread, means = posterior.spread(rows), rows @ posterior.mean
            variances = squared_norms(spread)
            if sweep == sweeps or change < _SETTLED:
                break
            live = (precisions > 0) | (means < _SLACK * np.sqrt(variances + noise**2))
            updated = np.ascontiguousarray(sites[:, live])
            change = _sweep(np.ascontiguousarray(spread[live]), means[live], updated, noise**2)
            sites[:, live] = updated
        rest = np.maximum(1 - precisions * variances, 1e-12)
        return cls(sites, posterior, targets + (means - targets) / rest, variances / rest)

    def scores(self, noise: float) -> Floats:
        """By how many deviations the other constraints already imply each one."""
        return self.means / np.sqrt(self.variances + noise**2)

    def evidence(self, noise: float) -> float:
        """The log-probability of all the constraints under the prior."""
        precisions, targets = self.sites
        gain = precisions * self.variances
        replaced = np.log1p(gain) + precisions * (self.means - targets) ** 2 / (1 + gain)
        return self.posterior.evidence + float(np.sum(log_ndtr(self.scores(noise)) + replaced / 2))

    def likeliest_noise(self, noise: float) -> float:
        """The noise near the given one that best predicts each sign from the others."""
        options = noise * _NOISE_FACTORS
        fits = log_ndtr(self.means / np.sqrt(self.variances + options[:, None] ** 2)).sum(axis=1)
        return float(options[np.argmax(fits - NOISE_COST * np.log(options))])


@kernel
def _sweep(spread: Floats, means: Floats, sites: Floats, noise: float) -> float:
    """Update each site in turn. Returns the largest move of the mean, in deviations."""
    count, size = spread.shape
    covariance, shift, column = np.eye(size), np.zeros(size), np.empty(size)
    largest = 0.0
    for i in range(count):
        row, precision, target = spread[i], sites[0, i], sites[1, i]
        mean, variance = means[i], 0.0
        for j in range(size):
            total = 0.0
            for k in range(size):
                total += covariance[j, k] * row[k]
            column[j] = total
            variance += total * row[j]
            mean += shift[j] * row[j]
        rest = 1 - precision * variance
        if variance <= 0 or rest <= 1e-9:
            continue
        sites[0, i], sites[1, i] = _site(target + (mean - target) / rest, variance / rest, noise)
        added = sites[0, i] - precision
        damping = 1 / (1 + added * variance)
        move = (sites[0, i] * (sites[1, i] - mean) - precision * (target - mean)) * damping
        largest = max(largest, abs(move) * math.sqrt(variance))
        if added != 0 or move != 0:
            for j in range(size):
                shift[j] += move * column[j]
                factor = added * damping * column[j]
                for k in range(size):
                    covariance[j, k] -= factor * column[k]
    return largest


@kernel
def _site(mean: float, variance: float, noise: float) -> tuple[float, float]:
    """The Gaussian observation that has the effect of learning that a value is positive."""
    deviation = math.sqrt(variance + noise)
    score = mean / deviation
    if score > _SLACK:
        return 0.0, 0.0
    score = max(score, -25.0)  # beyond this the tail underflows; later sweeps finish the move
    hazard = math.exp(-(score**2) / 2) * math.sqrt(2 / math.pi) / math.erfc(-score / math.sqrt(2))
    shrink = hazard * (hazard + score)
    return shrink / (noise + (1 - shrink) * variance), deviation * (score + 1 / (hazard + score))
