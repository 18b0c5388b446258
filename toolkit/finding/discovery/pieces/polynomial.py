"""Polynomial chaos with a learnt prior, for pieces that are analytic."""

from typing import final

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.bayes.decay import Decay
from jumpset.core.bayes.regression import SETTLED, VISIBLE, Regression
from jumpset.core.bayes.series import Series
from jumpset.core.polynomials.expansion import Expansion
from jumpset.core.polynomials.variables import Variables
from jumpset.core.scaling import Scale

from ..runs import Limits
from .base import Piece

_TERMS_PER_RUN = 1.3  # the prior holds spare terms in check, and they keep the deviations honest
_FIRST_NOISE = 0.01  # of the values' spread. Started higher, the evidence takes detail for noise
_LONE_SPREAD = 0.3  # assumed of a single scaled value
_STEPS = 10  # of the evidence iteration, for a fit from nothing


def term_count(runs: int, dim: int) -> int:
    return int(_TERMS_PER_RUN * runs) + 10 * dim + 10


@final
class PolynomialPiece(Regression, Piece):
    """An expansion whose terms, coefficient sizes and noise are chosen by their evidence.

    It is written in the chart's variables, unless it is given others.
    """

    function: Expansion
    handicap = 1.0

    def __init__(
        self,
        points: Floats,
        values: Floats,
        limits: Limits,
        variables: Variables,
        decay: Decay,
        noise: float,
    ) -> None:
        self.limits, centre = limits, float(np.median(values))
        count = min(limits.terms, term_count(len(values), variables.dim))
        if constant := len(values) > 1 and np.ptp(values) <= limits.floor:
            count, noise = 1, limits.floor
        self._series = Series(variables, decay, count, VISIBLE * noise / np.sqrt(len(values)))
        # Terms that found no room act as noise.
        self.noise = noise if constant else max(noise, 2 * self._series.omitted)
        rows = self._series(points)
        self._condition(rows, values - centre, self._noise_at(points))
        self._residuals = values - centre - rows @ self._posterior.mean
        self.function = self._series.expansion(self._posterior.mean).rescaled(1, centre)
        self.evidence -= decay.cost()

    @classmethod
    def attempt(
        cls, points: Floats, values: Floats, limits: Limits, guess: Piece
    ) -> "PolynomialPiece":
        return cls.fit(points, values, limits)

    @classmethod
    def fit(
        cls,
        points: Floats,
        values: Floats,
        limits: Limits,
        steps: int = _STEPS,
        variables: Variables | None = None,
    ) -> "PolynomialPiece":
        variables = variables or limits.chart
        size = max(float(np.std(values)), limits.floor) if len(values) > 1 else _LONE_SPREAD
        decay, noise = Decay.typical(variables.dim, (2 * size) ** 2), _FIRST_NOISE * size
        first = cls(points, values, limits, variables, decay, max(noise, limits.floor))
        return first._iterated(points, values, steps, limits)

    @property
    def decay(self) -> Decay:
        return self._series.decay

    def refit(
        self, points: Floats, values: Floats, steps: int = 1, limits: Limits | None = None
    ) -> "PolynomialPiece":
        limits, variables = limits or self.limits, self._series.chart
        if len(self._series) == 1 and np.ptp(values) > limits.floor:
            return self.fit(points, values, limits, steps + 3, variables)
        return self._iterated(points, values, steps, limits)

    def _iterated(
        self, points: Floats, values: Floats, steps: int, limits: Limits
    ) -> "PolynomialPiece":
        piece, variables = self, self._series.chart
        for step in range(steps):
            decay = piece._series.learnt(piece._posterior.mean, piece._posterior.determined())
            previous, noise = piece, piece._learnt_noise(limits.floor)
            piece = PolynomialPiece(points, values, limits, variables, decay, noise)
            if step and abs(piece.evidence - previous.evidence) < SETTLED:
                break
        return piece

    @property
    def clue(self) -> Expansion | None:
        return self.function if len(self._series) > 1 else None

    def features(self, points: Floats) -> Floats:
        return self._series(points)

    def unscaled(self, scale: Scale) -> Expansion:
        return self.function.rescaled(scale.spread, scale.centre)
