"""Output scaling, which keeps every threshold in the toolkit relative."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats


@dataclass(frozen=True)
class Scale:
    """The affine map that takes an output's values onto [-1, 1].

    `rounding` is the error that floating point leaves in a scaled value. It is 1 or more when
    the output is constant to rounding.
    """

    centre: float
    spread: float
    rounding: float

    @classmethod
    def of(cls, values: Floats) -> "Scale":
        """The scale of some values, of which any NaN is ignored."""
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        size = max(abs(low), abs(high)) or 1.0
        rounding = 4 * float(np.finfo(float).eps) * size
        spread = max(high / 2 - low / 2, rounding)
        return cls(low / 2 + high / 2, spread, rounding / spread)

    @property
    def is_constant(self) -> bool:
        return self.rounding >= 1

    def apply(self, values: Floats) -> Floats:
        return (values - self.centre) / self.spread
