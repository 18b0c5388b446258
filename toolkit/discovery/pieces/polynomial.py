"""Polynomial chaos with a learnt prior, for pieces that are analytic."""

from functools import cached_property
from typing import final

import numpy as np

from ...arrays import Floats
from ...polynomials.expansion import Expansion, Terms
from ...scaling import Scale
from ..bayes.decay import Decay
from ..bayes.posterior import Posterior, squared_norms
from ..runs import Limits
from .base import Piece

_TERMS_PER_RUN = 1.3  # the prior holds spare terms in check, and they keep the deviations honest
_VISIBLE = 0.03  # of the noise in a coefficient: a term whose prior is smaller changes nothing
_FIRST_NOISE = 0.01  # of the values' spread. Started higher, the evidence takes detail for noise
_LONE_SPREAD = 0.3  # assumed of a single scaled value
_STEPS = 10  # of the evidence iteration, for a fit from nothing
_SETTLED = 0.5  # a change in log-evidence that ends the iteration


@final
class PolynomialPiece(Piece):
    """An expansion whose terms, coefficient sizes and noise are chosen by their evidence."""

    def __init__(
        self, points: Floats, values: Floats, limits: Limits, decay: Decay, noise: float
    ) -> None:
        self.limits, self.decay = limits, decay
        self._centre = float(np.median(values))
        count = min(limits.terms, int(_TERMS_PER_RUN * len(values)) + 10 * limits.chart.dim + 10)
        indices, self._traits = decay.leading(count, _VISIBLE * noise / np.sqrt(len(values)))
        if len(values) > 1 and np.ptp(values) <= limits.floor:
            indices, self._traits, noise = indices[:1], self._traits[:1], limits.floor
        self._terms, self._sizes = Terms(limits.chart, indices), decay.deviations(self._traits)
        # Terms that found no room act as noise.
        self.noise = max(noise, 2 * self._sizes[-1]) if len(indices) == count else noise
        self._rows, targets = self.features(points), values - self._centre
        self._posterior = Posterior.of(self._rows / self.noise, targets / self.noise)
        self._residuals = targets - self._rows @ self._posterior.mean
        normaliser = len(values) * np.log(self.noise * np.sqrt(2 * np.pi))
        self.evidence = self._posterior.evidence - normaliser - decay.cost()

    @classmethod
    def attempt(cls, points: Floats, values: Floats, limits: Limits) -> "PolynomialPiece":
        return cls.fit(points, values, limits)

    @classmethod
    def fit(
        cls, points: Floats, values: Floats, limits: Limits, steps: int = _STEPS
    ) -> "PolynomialPiece":
        size = max(float(np.std(values)), limits.floor) if len(values) > 1 else _LONE_SPREAD
        decay = Decay.typical(limits.chart.dim, (2 * size) ** 2)
        first = cls(points, values, limits, decay, max(_FIRST_NOISE * size, limits.floor))
        return first.refit(points, values, steps)

    def refit(
        self, points: Floats, values: Floats, steps: int = 1, limits: Limits | None = None
    ) -> "PolynomialPiece":
        limits = limits or self.limits
        if len(self._terms) == 1 and np.ptp(values) > limits.floor:
            return self.fit(points, values, limits, steps + 3)
        piece = self
        for step in range(steps):
            previous, piece = piece, PolynomialPiece(points, values, limits, *piece._learn())
            if step and abs(piece.evidence - previous.evidence) < _SETTLED:
                break
        return piece

    def _learn(self) -> tuple[Decay, float]:
        determined = self._posterior.determined()
        # One run's worth of a smaller noise, so that an interpolant keeps trying for less.
        misfit = self._residuals @ self._residuals + 0.1 * self.noise**2
        noise = np.sqrt(misfit / (max(len(self._residuals) - determined.sum(), 0) + 0.5))
        decay = self.decay.learn(self._traits, self._posterior.mean, determined)
        return decay, max(float(noise), self.limits.floor)

    def features(self, points: Floats) -> Floats:
        """The terms (n, p), each times the prior deviation of its coefficient."""
        return self._terms(points) * self._sizes

    @cached_property
    def _expansion(self) -> Expansion:
        return Expansion(self._terms, self._sizes * self._posterior.mean).rescaled(1, self._centre)

    def __call__(self, points: Floats) -> Floats:
        return self._expansion(points)

    def deviation(self, points: Floats) -> Floats:
        spread = self._posterior.spread(self.features(points))
        return np.sqrt(squared_norms(spread) + self.noise**2)

    def covariance(self, points: Floats) -> Floats:
        spread = self._posterior.spread(self.features(points))
        return spread @ spread.T

    @cached_property
    def left_out(self) -> tuple[Floats, Floats]:
        leverage = squared_norms(self._posterior.spread(self._rows)) / self.noise**2
        rest = np.maximum(1 - leverage, 1e-10)
        return self._residuals / rest, self.noise / np.sqrt(rest)

    def unscaled(self, scale: Scale) -> Expansion:
        return self._expansion.rescaled(scale.spread, scale.centre)
