"""Random points on the borders of a partition, found without running the model."""

from dataclasses import dataclass

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints

from .base import Partition

_STEP = 1 / 12
_LINES = 128  # along each axis


@dataclass(frozen=True, eq=False)
class Crossings:
    """Points (m, d) where lines along `axes` (m,) pass between the two regions of `pairs` (m, 2).

    Each stands for the area `share` of the border's shadow along its axis, in probability per
    unit of the cube's length.
    """

    points: Floats
    axes: Ints
    pairs: Ints
    share: float

    @classmethod
    def of(cls, partition: Partition, probes: Floats, bisections: int = 12) -> "Crossings":
        """The crossings of lines along each axis through the first of the uniform `probes`."""
        dim = probes.shape[1]
        each = min(_LINES, len(probes))
        starts, axes, count = (
            np.tile(probes[:each], (dim, 1)),
            np.arange(dim).repeat(each),
            each * dim,
        )
        # Each line stops at places of its own, so that some of them meet even a thin region.
        places = starts[np.arange(count), axes, None] % _STEP + np.arange(
            -1 - _STEP, 1 + _STEP / 2, _STEP
        )
        stops = np.repeat(starts[:, None], places.shape[1], axis=1)
        stops[np.arange(count), :, axes] = np.clip(places, -1 + 1e-5, 1 - 1e-5)
        labels = partition(stops.reshape(-1, dim)).reshape(count, -1)
        line, stop = np.nonzero(labels[:, 1:] != labels[:, :-1])
        near, far = stops[line, stop], stops[line, stop + 1]
        own, other = labels[line, stop], labels[line, stop + 1]
        for _ in range(bisections):
            middle = (near + far) / 2
            found = partition(middle)
            same = found == own
            near[same], far[~same], other[~same] = middle[same], middle[~same], found[~same]
        pairs = np.sort(np.column_stack([own, other]), axis=1)
        return cls((near + far) / 2, axes[line], pairs, 1 / each / 2)

    def between(self, one: int, other: int) -> Bools:
        return (self.pairs == sorted((one, other))).all(axis=1)
