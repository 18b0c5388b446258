"""A piece in which many inputs act through a few linear combinations."""

from typing import final

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.bayes.decay import Decay
from jumpset.core.bayes.regression import SETTLED, VISIBLE, Regression
from jumpset.core.bayes.turning import TurningSeries
from jumpset.core.polynomials.expansion import Expansion
from jumpset.core.polynomials.gradient import chart_gradient
from jumpset.core.polynomials.variables import Projected

from ..runs import Limits
from .base import Piece

_MOST_DIRECTIONS = 5
_RUNS_PER_UNKNOWN = 1.5  # for each component of each direction
_MOST_TERMS = 300
_STEPS = 14
_WORTH_A_DIRECTION = 0.5  # of the error that is left with one fewer


@final
class RidgePiece(Regression, Piece):
    """A polynomial of a projection, which turns by a Gauss-Newton step from that of `about`."""

    function: Expansion

    def __init__(
        self,
        points: Floats,
        values: Floats,
        limits: Limits,
        about: Expansion,
        decay: Decay,
        noise: float,
    ) -> None:
        self._limits, self.noise = limits, noise
        count, floor = min(_MOST_TERMS, len(values)), VISIBLE * noise / np.sqrt(len(values))
        self._series = TurningSeries(about, decay, count, floor)
        self._condition(self.features(points), values, self._noise_at(points))
        self.function = self._series.expansion(self._posterior.mean)
        self._residuals = values - self.function(points)
        promised = values / noise - self._rows @ self._posterior.mean
        shortfall = float(np.sum((self._residuals / noise) ** 2 - promised**2))
        self.evidence -= decay.cost() + shortfall / 2

    @classmethod
    def attempt(
        cls, points: Floats, values: Floats, limits: Limits, guess: Piece
    ) -> "RidgePiece | None":
        """With ever more directions, each the one along which the guess varies most."""
        dim, best = limits.chart.dim, None
        most = min(_MOST_DIRECTIONS, (dim + 1) // 2, int(len(values) / (_RUNS_PER_UNKNOWN * dim)))
        if dim < 3 or most < 1:
            return None
        slopes = chart_gradient(guess, limits.chart, points)
        axes = np.linalg.svd(slopes, full_matrices=False)[2].T
        for count in range(1, most + 1):
            directions = axes[:, :count]
            if best is not None:
                directions = np.column_stack([best.directions, best._next_direction(slopes)])
            flat = Expansion.constant(Projected(limits.chart, directions), 0)
            noise = max(0.05 * float(np.std(values)), limits.floor)
            piece = cls(points, values, limits, flat, Decay.typical(count), noise).refit(
                points, values, _STEPS
            )
            if best is not None and not piece.mean_miss < _WORTH_A_DIRECTION * best.mean_miss:
                return min(best, piece, key=lambda each: each.mean_miss)
            best = piece
        return best

    def _next_direction(self, slopes: Floats) -> Floats:
        """Where the guess's slopes vary most, outside the directions held."""
        held = np.linalg.qr(self.directions)[0]
        return np.linalg.svd(slopes - slopes @ held @ held.T, full_matrices=False)[2][0]

    @property
    def directions(self) -> Floats:
        assert isinstance(self.function.terms.chart, Projected)
        return self.function.terms.chart.directions

    @property
    def clue(self) -> Expansion:
        return self.function

    def features(self, points: Floats) -> Floats:
        return self._series(points)

    def refit(self, points: Floats, values: Floats, steps: int = 1) -> "RidgePiece":
        piece = self
        for step in range(steps):
            decay = piece._series.learnt(piece._posterior.mean, piece._posterior.determined())
            previous, noise = piece, piece._learnt_noise(self._limits.floor)
            piece = RidgePiece(points, values, self._limits, piece.function, decay, noise)
            if step > 1 and abs(piece.evidence - previous.evidence) < SETTLED:
                break
        return piece
