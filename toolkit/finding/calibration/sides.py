"""Comparing measurements with a forecast that may be on either side of a jump."""

from dataclasses import dataclass

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.jit import kernel

from .density import LARGE
from .forecast import Forecast

_WILD, _WILD_CHANCE = 8.0, 1e-4  # a stated deviation may be so many times too small
_IRRELEVANT = 20  # a log-density so far below another adds nothing to it


@dataclass(frozen=True, eq=False)
class Comparison:
    """Measured less predicted (n, m), on the side that suits each measurement best.

    All is in units of the noise. `deviations` are the surrogate's, and `widened` allows for a wild
    one. A side's `chances` are raised by those of the sides that explain the measurement as well.
    """

    residuals: Floats
    deviations: Floats
    widened: Floats
    chances: Floats

    @classmethod
    def of(cls, forecast: Forecast, measured: Floats, noise: Floats) -> "Comparison":
        found = np.empty((4, *forecast.values.shape[1:]))
        residuals, deviations = (measured - forecast.values) / noise, forecast.deviations / noise
        _choose_sides(residuals, deviations, forecast.odds, found)
        return cls(*found)


@kernel
def _choose_sides(residuals: Floats, deviations: Floats, odds: Floats, found: Floats) -> None:
    sides, count, size = residuals.shape
    scores, wild = np.empty(sides), np.empty(sides, dtype=np.bool_)
    for i in range(count):
        for j in range(size):
            best, total = 0, 1.0
            for k in range(sides):
                scores[k], wild[k] = _score(residuals[k, i, j], deviations[k, i, j], odds[k, i, j])
                best = k if scores[k] > scores[best] else best
            for k in range(sides):
                if k != best and scores[k] > scores[best] - _IRRELEVANT:
                    total += np.exp(scores[k] - scores[best])
            width, chance = (_WILD, _WILD_CHANCE) if wild[best] else (1.0, 1.0)
            found[0, i, j], found[1, i, j] = residuals[best, i, j], deviations[best, i, j]
            found[2, i, j] = width * deviations[best, i, j]
            found[3, i, j] = chance * min(odds[best, i, j] * total, 1)


@kernel
def _score(residual: float, deviation: float, odds: float) -> tuple[float, bool]:
    """The log-density of one side, and whether it takes a wild deviation."""
    if not odds > 0:
        return -np.inf, False
    variance = 1 + (LARGE * deviation) ** 2
    tame = (np.log(odds**2 / variance) - residual**2 / variance) / 2
    if residual**2 < -2 * np.log(_WILD_CHANCE) * variance:
        return tame, False
    variance = 1 + (_WILD * LARGE * deviation) ** 2
    wild = (np.log((_WILD_CHANCE * odds) ** 2 / variance) - residual**2 / variance) / 2
    return max(wild, tame), wild > tame
