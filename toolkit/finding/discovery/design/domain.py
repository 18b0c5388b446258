"""The part of the cube on which an error is measured."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.fitting.approximations.formulas import Layer
from jumpset.fitting.partitions.base import Partition, Whole

from .candidates import Candidates
from .surfaces import Surface, distances_to

_REACH = 0.04  # even probes see well enough what is further than this from a thin layer
_RUNGS = 8  # probes across a layer, at each point on it
EVERYWHERE = Whole()  # the failure partition of a model that never fails


@dataclass(frozen=True, eq=False)
class Domain:
    """Uniform probes `everywhere` (m, d), of which those count that `failure` labels 0.

    `edges` hold the doubt about where the model fails, as probabilities.
    """

    everywhere: Floats
    failure: Partition = EVERYWHERE
    edges: Sequence[Candidates] = ()

    @cached_property
    def points(self) -> Floats:
        """The probes that count, or a few others if there are none."""
        held = self.holds(self.everywhere)
        return self.everywhere[held] if held.any() else self.everywhere[:1]

    @property
    def share(self) -> float:
        """The probability that each stands for."""
        return 1 / len(self.everywhere)

    def holds(self, points: Floats) -> Bools:
        return self.failure(points) == 0

    def across(self, layer: Layer, discrete: Bools) -> tuple[Floats, Floats]:
        """Probes that crowd into a layer, and the probability that each stands for."""
        surface = Surface.of(layer.level, self.everywhere, discrete)
        widths = np.linalg.norm(surface.shifts, axis=1)[:, None]
        if not len(widths) or np.median(widths) > _REACH / 4:
            return self.points, np.full(len(self.points), self.share)
        ends = np.arcsinh(_REACH / widths)
        offsets = (self.everywhere[np.arange(len(widths)) % len(self.everywhere), :1] + 1) / 2
        places = ends * (2 * (np.arange(_RUNGS) + offsets) / _RUNGS - 1)
        points = surface.points[:, None] + np.sinh(places)[:, :, None] * surface.shifts[:, None]
        shares = surface.areas[:, None] * widths * np.cosh(places) * 2 * ends / _RUNGS
        points, shares = points.reshape(-1, points.shape[2]), shares.ravel()
        kept = (np.abs(points).max(axis=1) < 1) & self.holds(points.clip(-1, 1))
        far = self.points[distances_to(layer.level, self.points, discrete) > _REACH]
        return np.vstack([points[kept], far]), np.r_[shares[kept], np.full(len(far), self.share)]
