"""A weighted sample of the inputs that gathers where a rare event has its probability."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri, softmax

from jumpset.core.arrays import Bools, Floats, sobol_points

from .stretch import Stretch

_WIDTHS = np.array([1, 1.5, 2.2, 3.2])  # of the normal distributions that leave no place out
_BROAD = 0.3  # their share of a sample
_CENTRES = 24
_ROUNDS, _STEPS = 3, 3  # of sampling, and of expectation-maximisation after each
_TEMPER = 0.6  # the power of the weights, which keeps lesser regions in the sample
_LOG2_PILOT, _LOG2_FINAL = 12, 13


@dataclass(frozen=True, eq=False)
class Sample:
    """Normal `scores` (n, d), each standing for the probability `weights`, about `centres`."""

    stretch: Stretch
    scores: Floats
    weights: Floats
    centres: Floats

    @cached_property
    def points(self) -> Floats:
        """In the stretched cube."""
        return self.stretch.of_scores(self.scores)

    @classmethod
    def about(
        cls, stretch: Stretch, centres: Floats, log2_count: int, rng: np.random.Generator
    ) -> "Sample":
        """From unit normal distributions about the centres (m, d), and broad ones about zero."""
        count, dim = centres.shape
        normal = ndtri((sobol_points(dim, log2_count, rng) + 1) / 2)
        means = np.vstack([np.zeros((len(_WIDTHS), dim)), centres])
        widths = np.r_[_WIDTHS, np.ones(count)]
        shares = np.r_[np.full(len(_WIDTHS), _BROAD / len(_WIDTHS)), np.full(count, 1 - _BROAD)]
        shares[len(_WIDTHS) :] /= max(count, 1)
        shares /= shares.sum()
        own = np.searchsorted(np.cumsum(shares), (np.arange(len(normal)) + 0.5) / len(normal))
        scores = means[own] + widths[own, None] * normal
        squares = np.sum(scores**2, axis=1)
        distances = squares[:, None] - 2 * scores @ means.T + np.sum(means**2, axis=1)
        ratios = np.exp(np.clip((squares[:, None] - distances / widths**2) / 2, -50, 500))
        return cls(stretch, scores, 1 / (ratios @ (shares / widths**dim)) / len(scores), centres)

    @classmethod
    def of(
        cls,
        stretch: Stretch,
        happens: Callable[[Floats], Bools],
        hints: Floats,
        rng: np.random.Generator,
    ) -> "Sample":
        """For an event, given on the stretched cube. It may lie near the `hints` (m, d)."""
        centres = hints
        for _ in range(_ROUNDS):
            pilot = cls.about(stretch, centres, _LOG2_PILOT, rng)
            inside = happens(pilot.points) & (pilot.weights > 0)
            if not inside.any():
                break
            centres = _centres(pilot.scores[inside], pilot.weights[inside] ** _TEMPER, rng)
        return cls.about(stretch, centres, _LOG2_FINAL, rng)


def _centres(scores: Floats, weights: Floats, rng: np.random.Generator) -> Floats:
    """Those of a mixture of unit normal distributions, fitted to the weighted points."""
    marks = (np.arange(_CENTRES) + rng.random()) / _CENTRES
    centres = scores[np.searchsorted(np.cumsum(weights)[:-1] / weights.sum(), marks)]
    for _ in range(_STEPS):
        shares = softmax(scores @ centres.T - np.sum(centres**2, axis=1) / 2, axis=1)
        shares = shares * (weights / weights.max())[:, None] + 1e-300
        centres = shares.T @ scores / shares.sum(axis=0)[:, None]
    return centres
