"""What every level set evolver does."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter

from jumpset.core.arrays import Floats
from jumpset.core.grid.grid import Grid

from .differences import ORDERS
from .front import Front

_CFL = 0.75
_LEG = 2.25  # the most nodes that the front passes along an axis before its band is renewed


@dataclass(frozen=True, kw_only=True)
class LevelSetEvolver(ABC):
    """Solves `phi_t + speed (1 - epsilon kappa) |grad phi| = 0`. The front encloses phi < 0.

    `scheme` is "upwind", "eno2", "eno3" or "weno5", with TVD Runge-Kutta steps to match.
    `curvature` is epsilon and kappa the mean curvature: a ball of that radius stands still.
    `smoothing` is the width of the Gaussian filter in `speed`. Both count grid spacings.
    The faces of the cube are mirrors.
    """

    scheme: str = "weno5"
    curvature: float = 2.0
    smoothing: float = 0.0

    def __post_init__(self) -> None:
        if self.scheme not in ORDERS:
            raise ValueError(f"scheme must be one of {', '.join(ORDERS)}, not {self.scheme!r}")
        for name in ("curvature", "smoothing"):
            if not 0 <= getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be 0 or more spacings, not {getattr(self, name)}")

    @property
    @abstractmethod
    def layers(self) -> int | None:
        """How many layers of nodes on each side of the front are updated. None means all."""

    def speed(self, contrast: Floats) -> Floats:
        """exp(-contrast^2), from the size of the jump at each node over the least that counts.

        It is cut to zero from a contrast of 1, since a slow front would leak through in the end.
        """
        contrast = gaussian_filter(np.minimum(contrast, 4.0), self.smoothing, mode="mirror")
        return np.where(contrast < 1, np.exp(-(contrast**2)), 0.0)

    def evolve(self, grid: Grid, phi: Floats, speed: Floats | float, time: float) -> Floats:
        """phi after a pseudo-time. Near the front it should start as a signed distance."""
        if not 0 <= time < math.inf:
            raise ValueError(f"time must be 0 or more, not {time}")
        front = Front(grid, phi, speed)
        longest, per_leg = self._pace(grid, speed)
        steps = math.ceil(time / longest)
        for step in range(steps):
            if self.layers and step % per_leg == 0:
                front.follow(self.layers)
            self._step(front, time / steps)
        return front.phi

    def lock(self, grid: Grid, phi: Floats, speed: Floats | float) -> Iterator[Floats]:
        """Yield phi as the front moves, until it has stopped passing nodes. The last is locked."""
        front = Front(grid, phi, speed)
        longest, per_leg = self._pace(grid, speed)
        idle, passes = 0, np.zeros(front.size, dtype=np.int8)
        while idle < 2:
            front.redistance(self.layers)
            yield front.phi
            before = front.signs()
            for _ in range(per_leg):
                self._step(front, longest)
            # A front in balance may flicker across a node, which is no progress.
            passed = front.active[(front.signs() != before) & (passes[front.active] < 2)]
            passes[passed] += 1
            idle = 0 if len(passed) else idle + 1
        yield front.phi

    def reinitialise(self, grid: Grid, phi: Floats) -> Floats:
        """The signed distance, to first order, from the zero level set of phi."""
        front = Front(grid, phi)
        front.redistance()
        return front.phi

    def _step(self, front: Front, time: float) -> None:
        front.step(time, ORDERS[self.scheme], self.curvature / max(front.grid.dim - 1, 1))

    def _pace(self, grid: Grid, speed: Floats | float) -> tuple[float, int]:
        """The longest stable step, and how many of them make a leg."""
        advection, diffusion = math.sqrt(grid.dim), 2 * self.curvature * (grid.dim > 1)
        cells = _CFL / (advection + diffusion)
        fastest = float(np.abs(speed).max()) or 1.0
        return cells * grid.spacing / fastest, round(_LEG / (cells * advection))
