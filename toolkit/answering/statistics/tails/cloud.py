"""Weighted points in normal scores, where tails have room, and random walks that spread them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from jumpset.core.arrays import Bools, Floats, Ints

OnScores = Callable[[Floats], Floats]

EDGE = 8.0  # the largest score that the cube's coordinate tells from 1
_GROWTH, _SHRINKAGE = 1.8, 0.6  # of a walker's step, which then succeeds about half of the time
_REDRAWN = 0.2  # the share of the coordinates that a walker tries to draw afresh


def on_scores(function: Callable[[Floats], Floats]) -> OnScores:
    """A function on the cube as one of standard normal scores."""
    return lambda scores: function(2 * ndtr(np.clip(scores, -EDGE, EDGE)) - 1)


@dataclass(frozen=True, eq=False)
class Cloud:
    """Points (n, d) with the function's `values`, each standing for the probability `weights`."""

    scores: Floats
    values: Floats
    weights: Floats

    @classmethod
    def of(cls, function: OnScores, scores: Floats) -> "Cloud":
        return cls(scores, function(scores), np.full(len(scores), 1 / len(scores)))

    @classmethod
    def joined(cls, clouds: list["Cloud"], factor: float = 1.0) -> "Cloud":
        return cls(
            np.concatenate([cloud.scores for cloud in clouds]),
            np.concatenate([cloud.values for cloud in clouds]),
            np.concatenate([cloud.weights for cloud in clouds]) * factor,
        )

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Bools | Ints) -> "Cloud":
        return Cloud(self.scores[rows], self.values[rows], self.weights[rows])

    @property
    def mass(self) -> float:
        return float(self.weights.sum())

    def below(self, ceiling: float) -> "Cloud":
        return self[self.values < ceiling]

    def quantile(self, share: float) -> float:
        order = np.argsort(self.values)
        rank = np.searchsorted(np.cumsum(self.weights[order]), share * self.mass)
        return float(self.values[order[min(int(rank), len(self) - 1)]])

    def resampled(self, count: int) -> "Cloud":
        """Points of equal weight, of which copies are neighbours."""
        marks = (np.arange(count) + 0.5) / count * self.mass
        rows = np.searchsorted(np.cumsum(self.weights), marks).clip(max=len(self) - 1)
        return Cloud(self.scores[rows], self.values[rows], np.full(count, self.mass / count))


class Walk:
    """Metropolis walks that keep the normal distribution, given values below `ceiling`."""

    def __init__(
        self, function: OnScores, ceiling: float, start: Cloud, rng: np.random.Generator
    ) -> None:
        self._function, self._ceiling, self._rng = function, ceiling, rng
        self.cloud = start
        self._steps = np.full(len(start), 0.3)

    def explore(self, rounds: int) -> Cloud:
        """Spread over regions of any size and shape. Steps adapt, so the result is not exact."""
        rng, shape = self._rng, self.cloud.scores.shape
        for _ in range(rounds):
            self.adapt()
            # Inputs that do not matter here mix at once, however thin the region is.
            redrawn = rng.random(shape) < _REDRAWN
            self._try(np.where(redrawn, rng.standard_normal(shape), self.cloud.scores))
            # Differences between walkers run along a slanted region.
            scores = self.cloud.scores
            stride = rng.random((len(scores), 1)) * 2 / np.sqrt(shape[1])
            moved = scores + stride * (scores[rng.permutation(len(scores))] - np.roll(scores, 1, 0))
            odds = np.sum(scores**2 - moved**2, axis=1) / 2
            self._try(np.where((odds > -rng.exponential(size=len(odds)))[:, None], moved, scores))
        return self.cloud

    def adapt(self) -> None:
        """One step, after which each walker corrects its length."""
        accepted = self._step(self._steps)
        self._steps = np.minimum(self._steps * np.where(accepted, _GROWTH, _SHRINKAGE), 1)

    def advance(self) -> Cloud:
        """One exact step: its length does not depend on where the walker is."""
        self._step(self._rng.permutation(self._steps))
        return self.cloud

    def _step(self, lengths: Floats) -> Bools:
        scores, lengths = self.cloud.scores, lengths[:, None]
        noise = self._rng.standard_normal(scores.shape)
        return self._try(np.sqrt(1 - lengths**2) * scores + lengths * noise)

    def _try(self, proposed: Floats) -> Bools:
        cloud, values = self.cloud, self._function(proposed)
        inside = values < self._ceiling
        scores = np.where(inside[:, None], proposed, cloud.scores)
        self.cloud = Cloud(scores, np.where(inside, values, cloud.values), cloud.weights)
        return inside
