"""A steep but continuous transition between two smooth states."""

from collections.abc import Iterator
from functools import cache
from typing import final

import numpy as np

from jumpset.core.arrays import Floats, sobol_points
from jumpset.core.bayes.decay import Decay
from jumpset.core.bayes.regression import Tethers
from jumpset.core.polynomials.chart import MAX_DEGREE
from jumpset.core.polynomials.expansion import Expansion, Terms
from jumpset.core.polynomials.variables import Joined
from jumpset.fitting.approximations.formulas import Layer, across

from ..ramps import Ramp
from ..runs import Limits
from .composite import CompositePiece, Misfit, Slope, best_level
from .steps import steepest_level

_RUNS_PER_INPUT = 13
_STEEPNESSES = 2.0 ** np.arange(1, 18)  # of a level of unit size, from gentle to a thin ramp
_FIRST_BLUR = 0.3  # of the layer's width
_FIRST_PROFILE = 0.03  # the prior deviation of the correction, at first
_SATURATED = 2.0  # a level that runs must pass on both sides, or the layer is only a bend
_SLOPE, _RUNS_ON_SLOPE = 0.8, 2  # the middle of the step, and the runs there for each input
_LOG2_TETHERS, _SLACK = 7, 0.2  # and the share of its trend by which the level may stray at each
_FELT = 20  # a level up to which the runs feel it, so that it needs no tie


@final
class LayerPiece(CompositePiece):
    """A `Layer` along a border that has been found, or else along the steepest step."""

    _about: Layer

    @classmethod
    def _firsts(cls, points: Floats, values: Floats, limits: Limits) -> Iterator["LayerPiece"]:
        chart = limits.chart
        if len(values) < _RUNS_PER_INPUT * (chart.dim + 1):
            return
        crossing = [level for level in limits.levels if abs(np.sign(level(points)).mean()) < 0.9]
        levels = [
            level.rescaled(steepness / level(points).std(), 0)
            for level in crossing or [steepest_level(points, values, chart)]
            for steepness in (_STEEPNESSES if crossing else _STEEPNESSES[:2])
        ]
        base, height, level, miss = best_level(points, values, chart, levels, np.tanh)
        profile = Expansion.constant(Joined(chart, np.r_[chart.degrees, MAX_DEGREE]), 0)
        decays = {
            "base": Decay.typical(chart.dim),
            "height": Decay.typical(chart.dim),
            "level": Decay.typical(chart.dim, float(np.sum(level.coefficients**2))),
            "profile": Decay.typical(chart.dim + 1, _FIRST_PROFILE**2),
        }
        misfit = Misfit(max(miss / 3, limits.floor), _FIRST_BLUR)
        yield cls(points, values, limits, Layer(base, height, level, profile), decays, misfit)

    def _is_real(self, points: Floats, values: Floats) -> bool:
        """Whether runs lie on the slope, and it is the model's answer and no smeared shock."""
        layer = self.function
        heights, levels = layer.height(points), layer.level(points)
        if min(levels.max(), -levels.min()) < _SATURATED:
            return False
        on_slope = np.abs(values - layer.base(points)) < _SLOPE * np.abs(heights)
        if on_slope.sum() < _RUNS_ON_SLOPE * (points.shape[1] + 1):
            return False
        ramp, misses = Ramp.of(layer, points[on_slope]), (self.left_out[0] / heights)[on_slope]
        return ramp.trails or not ramp.is_smeared_shock(misses)

    @property
    def layer(self) -> Layer:
        return self.function

    def _slopes(self, points: Floats) -> dict[str, Slope]:
        about = self._about
        height, level = about.height(points), about.level(points)
        place, nudge = across(level), 1e-5 * np.hypot(1, level)
        rise = (about.step(points, level + nudge) - about.step(points, level - nudge)) / (2 * nudge)
        return {
            "base": Slope(points, np.ones(len(points))),
            "height": Slope(points, about.step(points, level)),
            "level": Slope(points, height * rise),
            "profile": Slope(np.column_stack([points, place]), height * (1 - place**2)),
        }

    def _tethered(self, points: Floats) -> Tethers:
        """Away from the layer no run feels the level, which could dip to a false zero there.

        So it is loosely tied to its own quadratic trend, above all towards the corners.
        """
        level, probes = self._about.level, _probes(points.shape[1])
        low = Terms(level.terms.chart, level.terms.indices[level.terms.indices.sum(axis=1) <= 2])
        design, levels = low(points), level(points)
        trend = np.linalg.lstsq(design, levels)[0]
        aims = low(probes) @ trend
        slack = np.hypot(_SLACK * aims, _FELT + np.std(levels - design @ trend))
        rows = np.zeros((len(probes), len(self._start)))
        self._parts(rows.T)["level"][:] = self._series["level"](probes).T / slack
        return Tethers(rows, aims / slack)

    def _blurring(self, points: Floats) -> Floats:
        return np.abs(self._about.height(points)) / (1 + self._about.level(points) ** 2)


@cache
def _probes(dim: int) -> Floats:
    return np.sin(np.pi / 2 * sobol_points(dim, _LOG2_TETHERS))
