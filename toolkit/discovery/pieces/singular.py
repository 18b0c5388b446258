"""A piece that grows as a power or a logarithm of the distance to its border.

It is linearised about the level that each run's value implies. About the formula's own level, a
run that is closer to the border than the level is known would send the iteration astray.
"""

from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import NamedTuple, final

import numpy as np
from scipy.special import boxcox, inv_boxcox

from ...approximations.formulas import Singularity, growth
from ...arrays import Bools, Floats
from ...bases.orders import count_terms
from ...polynomials.chart import Chart
from ...polynomials.expansion import Expansion, Terms
from ...polynomials.variables import Joined
from ..bayes.decay import Decay
from ..runs import Limits
from .composite import CompositePiece, Misfit, Slope
from .polynomial import PolynomialPiece

_RUNS_PER_INPUT, _RUNS_PER_TERM = 8, 3  # the second for the polynomial that judges a warp
_POWERS = -0.5, 0.0, 0.5  # tried first: a slow passage, a logarithm and a root
_LEAST_LEVELS = np.geomspace(0.1, 1e-7, 13)  # tried for the nearest run, if the furthest is at 1
_STRAIGHTER = 0.8  # of a polynomial's miss, to which a warp must cut it to be followed up
_FIRST_POWER = 0.5  # its prior deviation, at first
_NEAR = 0.03  # of the level's range: a singularity further from every run is only a bend
_FURTHEST = 10  # a level, since a negative power takes some values nowhere


class _Warp(NamedTuple):
    """A singularity with constants for all but its `levels`, which are those at the runs."""

    base: float
    height: float
    power: float
    levels: Floats


@final
class SingularPiece(CompositePiece):
    """A `Singularity`, whose level is found from the values alone."""

    _about: Singularity
    _most_blur = _NEAR

    @classmethod
    def _first(cls, points: Floats, values: Floats, limits: Limits) -> "SingularPiece | None":
        chart = limits.chart
        if len(values) < _RUNS_PER_INPUT * (chart.dim + 1) or not np.ptp(values):
            return None
        if not (warp := _likeliest_warp(points, values, chart)):
            return None
        level = PolynomialPiece.fit(points, warp.levels, limits)
        decays = dict.fromkeys(["base", "height"], Decay.typical(chart.dim))
        decays |= {"level": level.decay, "power": Decay.typical(chart.dim, _FIRST_POWER**2)}
        base, height = (Expansion.constant(chart, each) for each in (warp.base, warp.height))
        power = Expansion.constant(Joined(chart, 0 * chart.degrees), warp.power)
        blur = min(max(level.mean_miss, limits.floor), _NEAR)
        about = Singularity(base, height, level.function, power, blur / 10)
        return cls(points, values, limits, about, decays, Misfit(blur * abs(warp.height), blur))

    @property
    def edge(self) -> Expansion:
        return self.function.level

    def _is_real(self, points: Floats, values: Floats) -> bool:
        levels = np.abs(self.function.level(points))
        return bool(levels.min() < _NEAR * levels.max())

    def _linearised(self, points: Floats, values: Floats) -> tuple[Floats, dict[str, Slope]]:
        self._points, self._values = points, values
        slopes = self._slopes_at(points, _implied(self._about, points, values))
        return np.abs(slopes["level"].derivative), slopes

    def _misses(self, formula: Singularity, points: Floats, values: Floats) -> Floats:
        level, power = _implied(formula, points, values), _power(formula, points)
        tangent = boxcox(level, power) + level ** (power - 1) * (formula.level(points) - level)
        return values - formula.base(points) - formula.height(points) * tangent

    def _projected(self, points: Floats, values: Floats, weights: Floats) -> Floats:
        """The implied levels make the misses linear in nothing else."""
        return weights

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


def _likeliest_warp(points: Floats, values: Floats, chart: Chart) -> _Warp | None:
    """Box and Cox's choice of the transformation that makes the values nearest a polynomial."""
    orders = (k for k in (4, 3, 2) if count_terms(chart.dim, k) * _RUNS_PER_TERM < len(values))
    basis = np.linalg.qr(Terms.up_to(chart, next(orders, 1))(points))[0]

    def miss(warp: _Warp) -> float:
        slope = abs(warp.height) * np.exp((warp.power - 1) * np.log(warp.levels).mean())
        return slope * np.linalg.norm(warp.levels - basis @ (warp.levels @ basis))

    ends, warps = (values.min(), values.max()), []
    for (far, near), power, least in product((ends, ends[::-1]), _POWERS, _LEAST_LEVELS):
        height = (near - far) / boxcox(least, power)
        warps.append(_Warp(far, height, power, inv_boxcox((values - far) / height, power)))
    best, plain = min(warps, key=miss), np.linalg.norm(values - basis @ (values @ basis))
    return best if miss(best) < _STRAIGHTER * plain else None


def _power(formula: Singularity, points: Floats) -> Floats:
    return np.clip(formula.power(points), -2, 2)


def _implied(formula: Singularity, points: Floats, values: Floats) -> Floats:
    """The level at which the formula takes each value, or the nearest that is within reach."""
    power, shape = _power(formula, points), (values - formula.base(points)) / formula.height(points)
    reach = boxcox(formula.blur, power), boxcox(_FURTHEST, power)
    return np.fmax(inv_boxcox(np.clip(shape, *reach), power), formula.blur)
