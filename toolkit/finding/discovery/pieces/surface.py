"""A polynomial F(x, t) of the inputs and the output, which is zero at the runs.

The density of a run's value is that of F, times F's slope in t (Rice's formula). That factor
keeps F from vanishing altogether, and other sheets from crossing that of the runs.
"""

from dataclasses import replace
from typing import final

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.bayes.decay import Decay
from jumpset.core.bayes.regression import SETTLED, VISIBLE, Regression, Tethers
from jumpset.core.bayes.series import Series
from jumpset.core.polynomials.chart import MAX_DEGREE
from jumpset.core.polynomials.expansion import Expansion
from jumpset.core.polynomials.variables import Joined
from jumpset.core.scaling import Scale

from ..runs import Limits
from .polynomial import term_count

_SKETCH_TERMS, _SKETCH_STEPS = 250, 7
_FIRST_NOISE = 0.003  # started higher, the evidence takes detail for noise
_LEAST_SLOPE = 0.05  # of the mean. At a fold the slope is zero, and a step would overshoot that
_NUDGE = 1e-6


@final
class Surface(Regression):
    """One Newton step, from a surface with these `slopes` (n,) at the runs.

    `span` maps the output onto t in [-1, 1]. F's mean slope at the runs is 1.
    """

    function: Expansion

    def __init__(
        self,
        points: Floats,
        values: Floats,
        limits: Limits,
        decay: Decay,
        noise: float,
        slopes: Floats,
    ) -> None:
        self.points, self.values, self.limits, self.span = points, values, limits, Scale.of(values)
        variables = Joined(limits.chart, np.r_[limits.chart.degrees, MAX_DEGREE])
        count = min(limits.terms, term_count(len(points), variables.dim))
        self._series = Series(variables, decay, count, VISIBLE * noise / np.sqrt(len(points)))
        self.noise = max(noise, 2 * self._series.omitted)
        rows = self._series(self._lifted(points, values))
        rises = (self._series(self._lifted(points, values, _NUDGE)) - rows) / _NUDGE
        # To second order, and but for F's size, the slopes' factor is an observation of each.
        widths = np.hypot(np.maximum(slopes, 0), _LEAST_SLOPE)
        tethers = Tethers(rises / widths[:, None], np.ones(len(points)))
        self._condition(rows, np.zeros(len(points)), self._noise_at(points), tethers)
        self._weights = self._posterior.mean / np.mean(rises @ self._posterior.mean)
        self._residuals = -rows @ self._weights
        self.function = self._series.expansion(self._weights)
        misfit = np.sum((self._residuals / self.noise) ** 2) + self._weights @ self._weights
        volume = np.log(np.abs(self._posterior.root.diagonal())).sum()
        normaliser = len(points) * np.log(self.noise * np.sqrt(2 * np.pi))
        self.evidence = float(volume - misfit / 2 - normaliser - decay.cost())

    @classmethod
    def sketch(cls, points: Floats, values: Floats, limits: Limits) -> "Surface":
        """With few terms, which are enough to tell whether it suits."""
        decay, limits = Decay.typical(limits.chart.dim + 1), replace(limits, terms=_SKETCH_TERMS)
        first = cls(points, values, limits, decay, _FIRST_NOISE, np.ones(len(points)))
        return first.refit(points, values, _SKETCH_STEPS)

    def refit(
        self, points: Floats, values: Floats, steps: int = 1, limits: Limits | None = None
    ) -> "Surface":
        surface, limits = self, limits or self.limits
        for step in range(steps):
            decay = surface._series.learnt(surface._weights, surface._posterior.determined())
            here, above = (surface(surface._lifted(points, values, by)) for by in (0, _NUDGE))
            previous, noise = surface, surface._learnt_noise(limits.floor)
            slopes = (above - here) / _NUDGE
            surface = Surface(points, values, limits, decay, noise, slopes)
            if step and abs(surface.evidence - previous.evidence) < SETTLED:
                break
        return surface

    def _lifted(self, points: Floats, values: Floats, by: float = 0.0) -> Floats:
        return np.column_stack([points, self.span.apply(values) + by])

    def features(self, points: Floats) -> Floats:
        return self._series(points)
