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
_POWERS = -0.5, 0.0, 0.5  # tried first: a slow passage, a logarithm and a root
_FIRST_POWER = 0.5  # its prior deviation, at first
_NEAR = 0.03  # of the level's range: a singularity further from every run is only a bend
_ONE_SIDE = 0.9  # the mean sign of a level that bounds the runs


@final
class SingularPiece(CompositePiece):
    """A `Singularity` along one of the borders that have been found."""

    _about: Singularity
    _most_blur = _NEAR

    @classmethod
    def _first(cls, points: Floats, values: Floats, limits: Limits) -> "SingularPiece | None":
        chart = limits.chart
        sides = {level: np.sign(level(points)).mean() for level in limits.levels}
        levels = [
            level.rescaled(np.sign(side) / np.abs(level(points)).max(), 0)
            for level, side in sides.items()
            if abs(side) > _ONE_SIDE
        ]
        if not levels or len(values) < _RUNS_PER_INPUT * (chart.dim + 1):
            return None
        # The borders are known only roughly, which matters most for the runs close to them.
        far = np.min([level(points) for level in levels], axis=0) > _NEAR
        if far.sum() < _RUNS_PER_INPUT * (chart.dim + 1) / 2:
            return None
        starts = {
            power: best_level(
                points[far], values[far], chart, levels, partial(growth, power=power, blur=0)
            )
            for power in _POWERS
        }
        likeliest = min(starts, key=lambda power: starts[power][-1])
        base, height, level, miss = starts[likeliest]
        power = Expansion.constant(Joined(chart, 0 * chart.degrees), likeliest)
        decays = dict.fromkeys(["base", "height", "level"], Decay.typical(chart.dim))
        decays["power"] = Decay.typical(chart.dim, _FIRST_POWER**2)
        about = Singularity(base, height, level, power, _NEAR / 10)
        return cls(
            points, values, limits, about, decays, Misfit(max(miss / 3, limits.floor), _NEAR)
        )

    @property
    def edge(self) -> Expansion:
        return self.function.level

    def _is_real(self, points: Floats, values: Floats) -> bool:
        levels = np.abs(self.function.level(points))
        return bool(levels.min() < _NEAR * levels.max())

    def _misleading(self, points: Floats) -> Bools:
        return self._about.level(points) < self._misfit.blur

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
