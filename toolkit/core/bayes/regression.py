"""A fit whose values are linear in its weights, at least nearby."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .posterior import Posterior, squared_norms

VISIBLE = 0.03  # of the noise in a coefficient: a term whose prior is smaller changes nothing
SETTLED = 0.5  # a change in log-evidence that ends an iteration


class Tethers(NamedTuple):
    """Beliefs beside the runs: `rows @ weights` is `targets`, with unit noise."""

    rows: Floats
    targets: Floats


class Regression(ABC):
    """A leaf sets `function`, `noise` and `_residuals`, and calls `_condition`."""

    function: Callable[[Floats], Floats]
    noise: float
    _residuals: Floats

    @abstractmethod
    def features(self, points: Floats) -> Floats:
        """(n, p): the change in the values for a unit of each weight."""

    def _noise_at(self, points: Floats) -> Floats:
        return np.full(len(points), self.noise)

    def _condition(
        self, rows: Floats, targets: Floats, noises: Floats, tethers: Tethers | None = None
    ) -> None:
        self._rows, self._noises = rows / noises[:, None], noises
        observed = self._rows, targets / noises
        if tethers:
            observed = np.vstack([observed[0], tethers.rows]), np.r_[observed[1], tethers.targets]
        self._posterior = Posterior.of(*observed)
        self.evidence = self._posterior.evidence - np.log(noises * np.sqrt(2 * np.pi)).sum()

    def _learnt_noise(self, floor: float) -> float:
        # One run's worth of a smaller noise, so that an interpolant keeps trying for less.
        misfit = self._residuals @ self._residuals + 0.1 * self.noise**2
        freedom = max(len(self._residuals) - self._posterior.determined().sum(), 0) + 0.5
        return max(float(np.sqrt(misfit / freedom)), floor)

    def __call__(self, points: Floats) -> Floats:
        return self.function(points)

    def spread(self, points: Floats) -> Floats:
        """S such that `S @ S.T` is the covariance of the values."""
        return self._posterior.spread(self.features(points))

    def deviation(self, points: Floats) -> Floats:
        return np.sqrt(squared_norms(self.spread(points)) + self._noise_at(points) ** 2)

    def covariance(self, points: Floats) -> Floats:
        spread = self.spread(points)
        return spread @ spread.T

    @cached_property
    def _freedom(self) -> Floats:
        """One less the leverage of each run."""
        return np.maximum(1 - squared_norms(self._posterior.spread(self._rows)), 1e-10)

    @cached_property
    def left_out(self) -> tuple[Floats, Floats]:
        return self._residuals / self._freedom, self._noises / np.sqrt(self._freedom)
