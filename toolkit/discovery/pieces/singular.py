"""A piece that grows as a power or a logarithm of the distance to its border."""

from dataclasses import replace
from functools import partial
from typing import final

import numpy as np

from ...approximations.formulas import Singularity, growth
from ...arrays import Bools, Floats
from ...polynomials.expansion import Expansion
from ...polynomials.variables import Joined
from ..bayes.decay import Decay
from ..runs import Limits
from .composite import CompositePiece, Misfit, Slope, best_level

_RUNS_PER_INPUT = 10
_MARGINS = 0.3 ** np.arange(
    3, 12
)  # from the nearest run to the singularity, in a level of unit size
_POWERS = -0.5, 0.0, 0.5  # tried first: a slow passage, a logarithm and a root
_FIRST_POWER = 0.5  # its prior deviation, at first
_NEAR = 0.03  # of the level's range: a singularity further from every run is only a bend
_ONE_SIDE = 0.9  # the mean sign of a level that bounds the runs


@final
class SingularPiece(CompositePiece):
    """A `Singularity` along one of the borders that have been found."""

    _about: Singularity

    @classmethod
    def _first(cls, points: Floats, values: Floats, limits: Limits) -> "SingularPiece | None":
        chart, levels = limits.chart, []
        for level in limits.levels:
            if abs(side := np.sign(level(points)).mean()) > _ONE_SIDE:
                level = level.rescaled(np.sign(side) / np.abs(level(points)).max(), 0)
                levels += [level.rescaled(1, margin - level(points).min()) for margin in _MARGINS]
        if not levels or len(values) < _RUNS_PER_INPUT * (chart.dim + 1):
            return None
        starts = {
            power: best_level(points, values, chart, levels, partial(growth, power=power, blur=0))
            for power in _POWERS
        }
        likeliest = min(starts, key=lambda power: starts[power][-1])
        base, height, level, miss = starts[likeliest]
        blur = float(level(points).min())
        power = Expansion.constant(Joined(chart, 0 * chart.degrees), likeliest)
        decays = dict.fromkeys(["base", "height", "level"], Decay.typical(chart.dim))
        decays["power"] = Decay.typical(chart.dim, _FIRST_POWER**2)
        about = Singularity(base, height, level, power, blur / 10)
        return cls(points, values, limits, about, decays, Misfit(max(miss / 3, limits.floor), blur))

    def _is_real(self, points: Floats, values: Floats) -> bool:
        levels = np.abs(self.function.level(points))
        return bool(levels.min() < _NEAR * levels.max())

    def _free_weights(self, name: str, coefficients: Floats) -> Bools:
        """The level's size is the height's business, and its prior would shrink it for ever."""
        return (name != "level") | (np.arange(len(coefficients)) != np.abs(coefficients).argmax())

    def _next_formula(self, misfit: Misfit) -> Singularity:
        return replace(self.function, blur=misfit.blur / 10)

    def _slopes(self, points: Floats) -> dict[str, Slope]:
        about, nudge = self._about, 1e-5
        height, level, power = about.height(points), about.level(points), about.power(points)
        by_power = (
            growth(level, power + nudge, about.blur) - growth(level, power - nudge, about.blur)
        ) / (2 * nudge)
        return {
            "base": Slope(points, np.ones(len(points))),
            "height": Slope(points, about.shape(points)),
            "level": Slope(
                points, height * level * np.hypot(level, about.blur) ** (np.clip(power, -2, 2) - 2)
            ),
            "power": Slope(points, height * by_power),
        }

    def _blurring(self, points: Floats) -> Floats:
        about = self._about
        distance = np.hypot(about.level(points), self._misfit.blur)
        return np.abs(about.height(points)) * distance ** (np.clip(about.power(points), -2, 2) - 1)
