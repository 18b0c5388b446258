"""Limit states on standard normal inputs, turned at random, whose probabilities are known.

Each has a `margin` that is positive in the event. The model shows it as it is, with a jump, or
only by its sign.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize, stats
from scipy.special import ndtr, ndtri

from jumpset.core.arrays import Floats, sobol_points

# How far along the first axis a region begins, beyond its depth, given the other scores.
Bend = Callable[[Floats], Floats]
BENDS: dict[str, Bend] = {
    "flat": lambda t: 0 * t[:, 0],
    "convex": lambda t: 0.15 * np.sum(t[:, :3] ** 2, axis=1),
    "concave": lambda t: -0.05 * np.sum(t[:, :3] ** 2, axis=1),
    "saddle": lambda t: 0.12 * t[:, 0] ** 2 - 0.05 * t[:, -1] ** 2,
    "bowl": lambda t: 0.04 * np.sum(t**2, axis=1),
    "wavy": lambda t: 0.3 * np.sin(1.2 * t[:, 0]) + 0.4 * (np.sqrt(1 + t[:, -1] ** 2) - 1),
}
SHOWN: dict[str, Callable[[Floats, Floats], Floats]] = {
    "smooth": lambda margin, z: margin,
    "warped": lambda margin, z: np.expm1(margin / 3) * (2 + np.tanh(z[:, 0] / 2)),
    "jump": lambda margin, z: np.where(margin > 0, 2 + 0.5 * margin + 0.1 * z[:, 0], margin),
    "gap": lambda margin, z: np.where(margin > 0, 3 + 0.1 * z[:, 0], margin - 1),
    "pass/fail": lambda margin, z: (margin > 0) - 0.5,
}


@dataclass(frozen=True)
class Case:
    """A series system: a region for each of the `bends`. The event is an output above 0.

    A `step` moves every border by so much on one side of a plane through the first region.
    """

    shown: str
    dim: int
    bends: tuple[str, ...]
    probability: float
    budget: int
    seed: int = 0
    step: float = 0.0

    def __str__(self) -> str:
        return f"{self.shown}{', stepped' * bool(self.step)}: {' + '.join(self.bends)}"

    @cached_property
    def _frames(self) -> list[Floats]:
        """The regions face opposite ways in pairs, and the pairs are at right angles."""
        turn = stats.ortho_group.rvs(self.dim, random_state=self.seed)
        return [(-1) ** k * np.roll(turn, -(k // 2), axis=1) for k in range(len(self.bends))]

    def _offsets(self, k: int, z: Floats) -> Floats:
        across = z @ self._frames[k][:, 1:]
        stepped = self.step * (across[:, 0] > 0.3) if k == 0 else 0
        return BENDS[self.bends[k]](across) + 0.05 * k - stepped

    def _margins(self, z: Floats, depth: float) -> Floats:
        frames = enumerate(self._frames)
        return np.array([z @ axes[:, 0] - depth - self._offsets(k, z) for k, axes in frames])

    def _exact(self, depth: float) -> float:
        """Each region is integrated along its axis, and an overlap is shared out."""
        uniform, total = (sobol_points(self.dim, 15) + 1) / 2, 0.0
        across = 1.3 * ndtri(uniform[:, 1:4])
        weights = np.prod(stats.norm.pdf(across) / stats.norm.pdf(across, scale=1.3), axis=1)
        for k, axes in enumerate(self._frames):
            z = np.hstack([across, ndtri(uniform[:, 4:])]) @ axes[:, 1:].T
            tails = ndtr(-depth - self._offsets(k, z))
            z -= np.outer(ndtri(tails * uniform[:, 0] + 1e-300), axes[:, 0])
            total += np.mean(weights * tails / (self._margins(z, depth) > 0).sum(axis=0).clip(1))
        return total

    @cached_property
    def _depth(self) -> float:
        def miss(depth: float) -> float:
            return np.log(self._exact(depth) / self.probability)

        return optimize.brentq(miss, 1, 8, xtol=1e-5)

    def __call__(self, z: Floats) -> Floats:
        return SHOWN[self.shown](self._margins(z, self._depth).max(axis=0), z)

    @property
    def inputs(self) -> dict[str, Any]:
        return {f"x{j}": stats.norm() for j in range(self.dim)}


@dataclass(frozen=True)
class Family:
    """Cases drawn at random, and the relative error that they are to be `within`."""

    shown: tuple[str, ...]
    dims: tuple[int, ...]
    regions: tuple[int, ...]
    budget: int
    within: float
    bends: tuple[str, ...] = tuple(BENDS)
    exponents: tuple[float, float] = (2, 7)

    def case(self, seed: int) -> Case:
        """Successive seeds go through the kinds of output, the dimensions and the regions."""
        rng = np.random.default_rng([seed, self.budget, *self.dims])
        shown, dim = self.shown[seed % len(self.shown)], self.dims[seed % len(self.dims)]
        regions = self.regions[(seed + seed // len(self.regions)) % len(self.regions)]
        bends = tuple(rng.choice(self.bends, regions).tolist())
        step = 0.5 * (shown == "stepped")
        probability = float(f"{10 ** -rng.uniform(*self.exponents):.1g}")
        return Case("smooth" if step else shown, dim, bends, probability, self.budget, seed, step)


VALUES = "smooth", "jump", "warped", "gap", "stepped"
FAMILIES = {
    "few": Family(VALUES, (2, 3, 4), (1, 2, 3, 4), 120, 0.02),
    "ten": Family(VALUES, (10,), (1, 2), 300, 0.02),
    "ten-flat": Family(VALUES[:4], (10,), (1,), 120, 0.02, ("flat",)),
    "signs": Family(("pass/fail",), (2, 3), (1, 2, 3, 4), 400, 0.1),
    "ten-signs": Family(("pass/fail",), (10,), (1,), 1000, 0.2, exponents=(4, 4)),
}
