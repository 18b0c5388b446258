"""Whether a steep slope is as thin as a jump, and if so, whether only a mesh has made it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.gradient import cube_gradient
from jumpset.fitting.approximations.formulas import Layer

WIDEST_RAMP = 0.015  # a wider one is a steep layer and no jump. That of tanh(x / w) is 0.69 w
_SMOOTH = 1e-3  # a miss, of the step. The kinks of a shock-capturing scheme leave far more
_CORE, _FOOT = 0.2, 0.002  # the shares of the step that are left at the end of each
_TRAILING = 8  # the foot's distance over the core's. It is 4.5 for tanh, and less on a mesh
_TALL = 0.3  # scaled. Over so short a way, no smooth trend gains as much


@dataclass(frozen=True, eq=False)
class Ramp:
    """Its `profiles` (n, m) from -1 to 1 along n lines, and the `lengths` that each value spans."""

    profiles: Floats
    lengths: Floats

    @classmethod
    def of(cls, layer: Layer, points: Floats) -> "Ramp":
        levels = np.sinh(np.linspace(-8, 8, 161))
        steps = layer.step(points.repeat(len(levels), axis=0), np.tile(levels, len(points)))
        slopes = np.linalg.norm(cube_gradient(layer.level, points), axis=1, keepdims=True)
        return cls(steps.reshape(len(points), -1), np.gradient(levels) / slopes)

    @classmethod
    def through(cls, values: Floats, lengths: Floats) -> "Ramp":
        """One line through runs (m,) on the slope, where a unit of value takes these lengths."""
        order = np.argsort(values)
        profile = 2 * (values[order] - values.min()) / np.ptp(values) - 1
        return cls(profile[None], (np.gradient(values[order]) * lengths[order])[None])

    @classmethod
    def across(
        cls, function: Callable[[Floats, float], Floats], points: Floats, directions: Floats
    ) -> "Ramp":
        """Of a function of points and of their offset along the lines. A low rise is no ramp."""
        units = directions / (np.linalg.norm(directions, axis=1, keepdims=True) + 1e-300)
        offsets = WIDEST_RAMP * np.arange(-5.5, 6)
        values = np.transpose([function((points + s * units).clip(-1, 1), s) for s in offsets])
        first, last = values[:, :1], values[:, -1:]
        rises = np.where(np.abs(last - first) > _TALL, last - first, np.inf)
        return cls((2 * values - first - last) / rises, np.full(values.shape, WIDEST_RAMP))

    @property
    def thin(self) -> Bools:
        """On which lines it is thin enough to count as a jump."""
        return self._extent(_CORE).mean(axis=0) <= WIDEST_RAMP

    @property
    def trails(self) -> bool:
        """Whether it ends far more slowly than it climbs, as no ramp that a mesh has made does."""
        foot, core = np.median(self._extent(_FOOT), axis=1).max(), self._extent(_CORE).mean(axis=0)
        return bool(foot > _TRAILING * np.median(core))

    def is_smeared_shock(self, misses: Floats) -> bool:
        """Whether it is thin, and a fit's `misses` on it, as shares of its height, are rough."""
        return bool(self.thin.mean() > 0.5 and np.median(np.abs(misses)) > _SMOOTH)

    def _extent(self, share: float) -> Floats:
        """(2, n): how far below and above its middle that share of the step is left."""
        inside, below = self.lengths * (np.abs(self.profiles) < 1 - 2 * share), self.profiles < 0
        return np.array([np.sum(inside, axis=1, where=side) for side in (below, ~below)])
