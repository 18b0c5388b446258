"""What the surrogate of a series system holds, and the tags of all that a rare event adds."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import final

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.polynomials.radial import RadialSum
from jumpset.fitting.approximations.formulas import Clipped
from jumpset.fitting.partitions.base import Partition

from .stretch import Stretch, Stretched, StretchedPartition


@final
@dataclass(frozen=True, eq=False)
class Highest(Partition):
    """Part k is where `functions[k]` is highest, and the last where it is over a `ceiling`."""

    functions: tuple[Callable[[Floats], Floats], ...]
    ceiling: float | None

    @property
    def n_regions(self) -> int:
        return len(self.functions) + (self.ceiling is not None)

    def __call__(self, points: Floats) -> Ints:
        values = np.array([function(points) for function in self.functions])
        if self.ceiling is None:
            return values.argmax(axis=0)
        return np.where(values.max(axis=0) > self.ceiling, len(values), values.argmax(axis=0))


@dataclass(frozen=True, eq=False)
class Trended:
    """`detail` plus a quadratic about `centre` (d,), in the variables of its chart."""

    detail: RadialSum
    centre: Floats
    slopes: Floats
    curvatures: Floats

    def __call__(self, points: Floats) -> Floats:
        offsets = self.detail.radials.chart(points) - self.centre
        trend = np.einsum("ij,ij->i", offsets, self.slopes + offsets @ self.curvatures)
        return trend + self.detail(points)


CLASSES: dict[str, type] = {
    "stretch": Stretch,
    "stretched": Stretched,
    "stretched-partition": StretchedPartition,
    "highest": Highest,
    "clipped": Clipped,
    "trended": Trended,
}
