"""Values that the model repeats. Each is a piece of its own, however small the step to it."""

from typing import final

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion
from jumpset.core.scaling import Scale

from ..runs import Limits
from .base import Piece

MOST_LEVELS = 48  # of a count. An output with more is taken as smooth, and rounded
_LEAST_RUNS = 5  # fewer equal values may be the symmetry of a design
_DOMINANT = 0.8  # the share of the runs that repeat a value, from which the output is a count
_STANDING_OUT = 8  # times the runs of a typical value, which rounding alone would not give
_ISOLATED = 100  # the gap to other values over the plateau's width. A saturating tail leaves none
_WIDEST = 3e-5  # in scaled values: a solver's tolerance, and no slope
_NARROWEST = 1e-8  # the least width assumed, since a tail comes to repeat itself by rounding
_CROWDED = 0.02  # of a plateau's runs: so many may lie in the gap, on the foot of a smeared jump
_EXACT = 1e-14  # a scatter that is only rounding
_FLAT = 1e4  # a plateau's extent in each input, over its width


@final
class PlateauPiece(Piece):
    """A constant, which is known exactly."""

    def __init__(self, level: float, count: int, limits: Limits) -> None:
        self.level, self._count, self._limits, self.noise = level, count, limits, limits.floor
        self.evidence = -count * float(np.log(self.noise * np.sqrt(2 * np.pi)))

    @classmethod
    def attempt(
        cls, points: Floats, values: Floats, limits: Limits, guess: Piece
    ) -> "PlateauPiece | None":
        return None if np.ptp(values) else cls(values[0], len(values), limits)

    def __call__(self, points: Floats) -> Floats:
        return np.full(len(points), self.level)

    def deviation(self, points: Floats) -> Floats:
        return np.full(len(points), self.noise)

    def covariance(self, points: Floats) -> Floats:
        return np.zeros((len(points), len(points)))

    @property
    def left_out(self) -> tuple[Floats, Floats]:
        return np.zeros(self._count), np.full(self._count, self.noise)

    def refit(self, points: Floats, values: Floats, steps: int = 1) -> "PlateauPiece":
        return PlateauPiece(self.level, len(values), self._limits)

    def unscaled(self, scale: Scale) -> Expansion:
        return Expansion.constant(self._limits.chart, scale.centre + scale.spread * self.level)


def levelled(
    points: Floats, values: Floats, fair: Bools, chart: Chart
) -> tuple[Floats, tuple[float, ...]]:
    """The scaled values with the scatter on each plateau taken out, and the plateaus' values."""
    order = np.argsort(values)
    groups = np.split(order, 1 + np.flatnonzero(np.diff(values[order]) > _WIDEST / 3))
    sizes = np.array([len(group) for group in groups])
    counting = len(groups) <= MOST_LEVELS and sizes[sizes >= _LEAST_RUNS].sum() > _DOMINANT * len(
        values
    )
    least = 2 if counting else max(_LEAST_RUNS, _STANDING_OUT * (np.median(sizes) - 0.5))
    values, found = values.copy(), []
    for group in (group for group in groups if len(group) >= least):
        level = float(np.sort(values[group])[len(group) // 2])
        scatter = 4 * float(np.quantile(np.abs(values[group] - level), 0.75))
        distances, width = np.abs(values - level), max(scatter, _NARROWEST)
        on, near = distances <= width, distances <= _ISOLATED * width
        crowded = (near & ~on & fair).sum() > _CROWDED * on.sum()
        # Aimed runs may agree closely just because they are aimed alike.
        sampled = scatter < _EXACT or (on & fair).sum() >= max(_LEAST_RUNS, _CROWDED * fair.sum())
        if width < _WIDEST and sampled and not crowded and _is_region(points[on], width, chart):
            values[on] = level
            found.append(level)
    return values, tuple(found)


def _is_region(points: Floats, width: float, chart: Chart) -> bool:
    """Whether the runs vary in every input. On a grid an idle input repeats values too."""
    distinct = np.array([len(np.unique(column)) for column in points.T])
    varied = (distinct >= min(len(points), 3)) & (np.ptp(points, axis=0) > _FLAT * width)
    return bool((varied | chart.discrete).all())
