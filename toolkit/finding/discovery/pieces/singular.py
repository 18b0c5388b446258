"""A piece that grows as a power or a logarithm of the distance to its border.

It is linearised about the level that each run's value implies. About the formula's own level, a
run that is closer to the border than the level is known would send the iteration astray.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import final

import numpy as np
from scipy.special import boxcox, inv_boxcox

from jumpset.core.arrays import Bools, Floats
from jumpset.core.bayes.decay import Decay
from jumpset.core.polynomials.expansion import Expansion
from jumpset.fitting.approximations.formulas import Singularity, growth

from ..runs import Limits
from .composite import CompositePiece, Misfit, Slope
from .singular_starts import NEAR, singular_starts

_RUNS_PER_INPUT = 8
_FIRST_POWER = 0.5  # its prior deviation, at first
_BLURS, _FEW = 3, 0.1  # a level that may be zero, and the share of the runs that may have one
_FURTHEST = 10  # a level, since a negative power takes some values nowhere


@final
class SingularPiece(CompositePiece):
    """A `Singularity`, whose level the values place far more finely than the sides of runs."""

    _about: Singularity
    _most_blur = NEAR

    @classmethod
    def _firsts(cls, points: Floats, values: Floats, limits: Limits) -> Iterator["SingularPiece"]:
        chart = limits.chart
        if len(values) < _RUNS_PER_INPUT * (chart.dim + 1) or not np.ptp(values):
            return
        for about, decay, misfit in singular_starts(points, values, limits):
            decays = dict.fromkeys(["base", "height"], Decay.typical(chart.dim))
            decays |= {"level": decay, "power": Decay.typical(chart.dim, _FIRST_POWER**2)}
            yield cls(points, values, limits, about, decays, misfit)

    @property
    def edge(self) -> Expansion:
        return self.function.level

    def _is_real(self, points: Floats, values: Floats) -> bool:
        levels = np.abs(self.function.level(points))
        return bool(levels.min() < NEAR * levels.max())

    def _linearised(self, points: Floats, values: Floats) -> tuple[Floats, dict[str, Slope]]:
        self._points, self._values = points, values
        slopes = self._slopes_at(points, _implied(self._about, points, values))
        return np.abs(slopes["level"].derivative), slopes

    def _misses(self, formula: Singularity, points: Floats, values: Floats) -> Floats:
        level, power = _implied(formula, points, values), _power(formula, points)
        tangent = boxcox(level, power) + level ** (power - 1) * (formula.level(points) - level)
        return values - formula.base(points) - formula.height(points) * tangent

    def _projected(self, points: Floats, values: Floats, weights: Floats) -> Floats:
        """It uses the formula's own levels, which mislead while many runs are within the blur."""
        blurred = np.mean(self._about.level(points) < _BLURS * self._misfit.blur)
        return super()._projected(points, values, weights) if blurred < _FEW else weights

    @cached_property
    def left_out(self) -> tuple[Floats, Floats]:
        points, values, formula = self._points, self._values, self.function
        level, power = _implied(formula, points, values), _power(formula, points)
        height, further = formula.height(points), super().left_out[0] - self._residuals
        moved = formula.level(points) - further / (height * level ** (power - 1))
        residuals = values - formula.base(points) - height * growth(moved, power, formula.blur)
        return residuals, np.minimum(self._noises, self._noise_at(points)) / np.sqrt(self._freedom)

    def _free_weights(self, name: str, coefficients: Floats) -> Bools:
        """The level's size is the height's business, and its prior would shrink it for ever."""
        return (name != "level") | (np.arange(len(coefficients)) != np.abs(coefficients).argmax())

    def _next_formula(self, misfit: Misfit) -> Singularity:
        return replace(self.function, blur=misfit.blur / 10)

    def _slopes(self, points: Floats) -> dict[str, Slope]:
        return self._slopes_at(points, np.hypot(self._about.level(points), self._about.blur))

    def _slopes_at(self, points: Floats, level: Floats) -> dict[str, Slope]:
        height, power, nudge = self._about.height(points), _power(self._about, points), 1e-5
        by_power = (boxcox(level, power + nudge) - boxcox(level, power - nudge)) / (2 * nudge)
        return {
            "base": Slope(points, np.ones(len(points))),
            "height": Slope(points, boxcox(level, power)),
            "level": Slope(points, height * level ** (power - 1)),
            "power": Slope(points, height * by_power),
        }

    def _blurring(self, points: Floats) -> Floats:
        distance = np.hypot(self._about.level(points), self._misfit.blur)
        return np.abs(self._about.height(points)) * distance ** (_power(self._about, points) - 1)


def _power(formula: Singularity, points: Floats) -> Floats:
    return np.clip(formula.power(points), -2, 2)


def _implied(formula: Singularity, points: Floats, values: Floats) -> Floats:
    """The level at which the formula takes each value, or the nearest that is within reach."""
    power, shape = _power(formula, points), (values - formula.base(points)) / formula.height(points)
    reach = boxcox(formula.blur, power), boxcox(_FURTHEST, power)
    return np.fmax(inv_boxcox(np.clip(shape, *reach), power), formula.blur)
