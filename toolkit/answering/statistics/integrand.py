"""One output as the integration rules see it."""

from dataclasses import dataclass, field

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.scaling import Scale
from jumpset.fitting.approximations.base import Approximation
from jumpset.fitting.approximations.piecewise import Piecewise
from jumpset.fitting.partitions.base import Partition
from jumpset.fitting.result import FAILED

from .measure import AxisLevels


@dataclass(frozen=True, eq=False)
class Integrand:
    """An approximation, scaled to order one so that no sum cancels, where the model succeeds.

    `tolerance` is the relative error that integration may add. Rules on scattered points take
    2**`thinning` times fewer than usual.
    """

    approximation: Approximation
    scale: Scale
    warped: Bools
    tolerance: float
    failure: Partition | None = None
    levels: AxisLevels = field(default_factory=dict)
    thinning: int = 0

    @property
    def dim(self) -> int:
        return len(self.warped)

    @property
    def continuous(self) -> list[int]:
        """The axes that have no levels."""
        return [axis for axis in range(self.dim) if axis not in self.levels]

    def cell(self, points: Floats) -> Ints:
        """The approximation's cell, or FAILED."""
        cells = self.approximation.cell(points)
        return cells if self.failure is None else np.where(self.failure(points), FAILED, cells)

    def on(self, cells: Ints, points: Floats) -> Floats:
        """The scaled values at points whose cells are known, of which none is FAILED."""
        if isinstance(self.approximation, Piecewise):
            return self.scale.apply(self.approximation.on(cells, points))
        return self(points)

    def __call__(self, points: Floats) -> Floats:
        return self.scale.apply(self.approximation(points))
