"""A smooth piece of the model: a regression that knows how wrong it may be."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import final

import numpy as np

from jumpset.arrays import Floats
from jumpset.discovery.decay import Decay
from jumpset.discovery.gaussian import Posterior, squared_norms
from jumpset.polynomials.chart import Chart
from jumpset.polynomials.expansion import Expansion, Terms
from jumpset.scaling import Scale

MAX_TERMS = 800


class Piece(ABC):
    """Fitted to scaled values (n,) at points (n, d). `noise` is what it cannot explain."""

    noise: float
    evidence: float  # log-density of the values

    @abstractmethod
    def __call__(self, points: Floats) -> Floats:
        """The expected values."""

    @abstractmethod
    def deviation(self, points: Floats) -> Floats:
        """The standard deviation of a new run at each point, noise included."""

    @abstractmethod
    def covariance(self, points: Floats) -> Floats:
        """The covariance (m, m) of the values, noise excluded."""

    @property
    @abstractmethod
    def left_out(self) -> tuple[Floats, Floats]:
        """The residual and the deviation at each of its runs, had that run been left out."""

    @abstractmethod
    def refit(self, points: Floats, values: Floats, steps: int = 1) -> "Piece":
        """A piece of this kind for other runs, starting from what this one has learnt."""

    @abstractmethod
    def unscaled(self, scale: Scale) -> Callable[[Floats], Floats]:
        """The expected values in the output's units, as an object that can be saved."""


@dataclass(frozen=True)
class Limits:
    """What all pieces of an output share: the chart, the least noise and the most terms."""

    chart: Chart
    floor: float
    terms: int = MAX_TERMS


@final
class PolynomialPiece(Piece):
    """An expansion whose terms, coefficient sizes and noise are chosen by their evidence."""

    def __init__(
        self, points: Floats, values: Floats, limits: Limits, decay: Decay, noise: float
    ) -> None:
        self.limits, self.decay = limits, decay
        self._centre = float(np.median(values))
        count = min(limits.terms, int(1.3 * len(values)) + 10 * limits.chart.dim + 10)
        indices, self._traits = decay.leading(count, 0.03 * noise / np.sqrt(len(values)))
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
    def fit(cls, points: Floats, values: Floats, limits: Limits, steps: int) -> "PolynomialPiece":
        size = max(float(np.std(values)), limits.floor) if len(values) > 1 else 0.3
        decay = Decay.typical(limits.chart.dim, (2 * size) ** 2)
        first = cls(points, values, limits, decay, max(0.01 * size, limits.floor))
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
            if step and abs(piece.evidence - previous.evidence) < 0.5:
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
