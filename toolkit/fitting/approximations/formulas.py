"""Functions built from polynomials, for what a polynomial alone resolves slowly."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from jumpset.core.arrays import Floats
from jumpset.core.polynomials.expansion import Expansion


@dataclass(frozen=True, eq=False)
class Rescaled:
    """`centre + spread * function`."""

    function: Callable[[Floats], Floats]
    centre: float
    spread: float

    def __call__(self, points: Floats) -> Floats:
        return self.centre + self.spread * self.function(points)


@dataclass(frozen=True, eq=False)
class Clipped:
    """A `function` that is kept from `low` to `high`."""

    function: Callable[[Floats], Floats]
    low: float
    high: float

    def __call__(self, points: Floats) -> Floats:
        return np.clip(self.function(points), self.low, self.high)


@dataclass(frozen=True, eq=False)
class Layer:
    """A transition from `base - height` to `base + height`, where `level` passes zero.

    It is a hyperbolic tangent, corrected by `profile`: a polynomial of the inputs and of the
    place across the layer.
    """

    base: Expansion
    height: Expansion
    level: Expansion
    profile: Expansion

    def __call__(self, points: Floats) -> Floats:
        return self.base(points) + self.height(points) * self.shape(points)

    def shape(self, points: Floats) -> Floats:
        return self.step(points, self.level(points))

    def step(self, points: Floats, level: Floats) -> Floats:
        place = across(level)
        return np.tanh(level) + (1 - place**2) * self.profile(np.column_stack([points, place]))


def across(level: Floats) -> Floats:
    """The real line on (-1, 1), nearing the ends as 1 / level, so that long tails are smooth."""
    return level / (1 + np.hypot(1, level))


@dataclass(frozen=True, eq=False)
class Singularity:
    """`base + height * (level ** power - 1) / power`, which at a power of 0 is a logarithm.

    It is mirrored beyond the zero of `level`, and rounded off within `blur` of it.
    """

    base: Expansion
    height: Expansion
    level: Expansion
    power: Expansion
    blur: float

    def __call__(self, points: Floats) -> Floats:
        return self.base(points) + self.height(points) * self.shape(points)

    def shape(self, points: Floats) -> Floats:
        return growth(self.level(points), self.power(points), self.blur)


def growth(level: Floats, power: Floats | float, blur: float) -> Floats:
    """Box and Cox's transformation of the level's size."""
    logarithm = np.log(np.hypot(level, blur))
    return logarithm * exprel(np.clip(power, -2, 2) * logarithm)
