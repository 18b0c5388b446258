"""How much probability may be on the wrong side of a limit, and where runs would settle it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from jumpset.core.arrays import Floats, Ints
from jumpset.core.polynomials.gradient import cube_gradient

from ..discovery.interface import Candidates, shortlist
from .events.base import Belief, Limit
from .sample import Sample

SURE = 3  # deviations. Further out, a Gaussian belief's tails say little
# A 95% interval does not hinge on a slight chance that the bulk is in the event, though runs do.
LIKELY = 2.2
FOLDED = np.sqrt(2 / np.pi)  # the mean size of a normal error, in deviations
_BAND = 0.02, 0.3  # the shares of the lesser side between which the level spans one band
_SIGN_NOISE = np.pi / 2 - 1  # a sign teaches as much as a value with this share of noise
_NEWTON_STEPS, _STRIDE = 4, 0.4  # towards a limit, and the longest of them in normal scores
_ASIDE = 0.03  # in normal scores. Runs right on a limit would all be equal, as on a plateau


@dataclass(frozen=True, eq=False)
class Doubt:
    """About a limit, at some `rows` (m,) of a sample, between whose `ends` (2, m) it decides.

    Each expects the probability `errors` on the wrong side. `bias` is by how much the expected
    probability of the positive side exceeds the surrogate's.
    """

    level: Belief
    sample: Sample
    rows: Ints
    ends: Floats
    errors: Floats
    bias: float

    @classmethod
    def of(cls, limit: Limit, sample: Sample, sure: float = LIKELY) -> "Doubt | None":
        """Points that are more than `sure` deviations from the limit do not count."""
        if not len(limit.rows):
            return None
        points, weights = sample.points[limit.rows], sample.weights[limit.rows]
        levels, deviations = limit.level.mean(points), limit.level.deviation(points)
        # A thin shell would slip between the points. A band that is wider and fainter does not.
        band = np.maximum(deviations, _band(levels, weights))
        odds = np.maximum(ndtr(-np.abs(levels) / band) - ndtr(-sure), 0)
        odds /= 1 - np.exp(-(sure**2) / 2)  # which restores what that takes from a thin shell
        errors = weights * odds * deviations / band
        if not errors.sum() > 0:
            return None
        bias = -float(np.sum(errors * np.sign(levels) * deviations / band))
        chosen, shares = shortlist(errors)
        return cls(limit.level, sample, limit.rows[chosen], limit.ends[:, chosen], shares, bias)

    def correlation(self) -> Floats:
        return correlation(self.level, self.sample.points[self.rows])

    def variance(self) -> float:
        """The mean squared error of the probability of either side."""
        scatter = max(self.errors @ self.correlation() @ self.errors, 0)  # rounding can break this
        return float(scatter / FOLDED**2 + self.bias**2)

    def candidates(self, rng: np.random.Generator) -> Candidates:
        """On the limit, in normal scores."""
        level, stretch, scores = self.level, self.sample.stretch, self.sample.scores[self.rows]

        def mean(at: Floats) -> Floats:
            return level.mean(stretch.of_scores(at))

        for _ in range(_NEWTON_STEPS):
            slopes = cube_gradient(mean, scores, 1e-3) * ~stretch.chart.discrete
            lengths = np.linalg.norm(slopes, axis=1, keepdims=True) + 1e-100
            normals = slopes / lengths
            scores = scores - normals * np.clip(mean(scores)[:, None] / lengths, -_STRIDE, _STRIDE)
        points, floor = stretch.of_scores(scores), level.noise**2
        covariance = level.covariance(points)
        if not level.blind:
            scores += _ASIDE * normals * rng.normal(size=lengths.shape)
            return Candidates(scores, self.errors, covariance, floor, 0 * self.errors)
        noise = _SIGN_NOISE * (covariance.diagonal() + floor)
        shifts = normals / np.maximum(lengths, level.deviation(points)[:, None] / _STRIDE)
        if level.caution:
            scores -= shifts * level.caution(points)[:, None] * rng.uniform(0, SURE, lengths.shape)
        return Candidates(scores, self.errors, covariance, floor, noise, shifts)


def correlation(belief: Belief, points: Floats) -> Floats:
    """Of the errors at the points. Noise is taken to be unresolved detail, and to cancel."""
    covariance = belief.covariance(points)
    deviations = np.sqrt(np.maximum(covariance.diagonal(), 0) + belief.noise**2)
    found = np.clip(covariance / np.outer(deviations, deviations), -1, 1)
    np.fill_diagonal(found, 1)
    return found


def _band(levels: Floats, weights: Floats) -> float:
    side = levels > 0
    side = side if weights @ side < weights @ ~side else ~side
    if not weights @ side > 0:
        return 0.0
    ends = np.quantile(np.abs(levels[side]), _BAND, weights=weights[side], method="inverted_cdf")
    return float(np.ptp(ends))
