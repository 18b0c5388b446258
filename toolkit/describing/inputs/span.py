"""The range of an input that is known only from a column of numbers."""

from dataclasses import dataclass, replace
from typing import final

import numpy as np
from numpy.typing import ArrayLike

from jumpset.core.arrays import Floats

OVERHANG = 0.1  # of the range, by which a surrogate extrapolates beyond either end
_CROWDED = 0.1  # of the range. If half the numbers lie within it, their logarithm is tried
# Of the range: the room below the numbers for blank cells, and their place in it. That is off the
# face of the cube, and off any grid, so that no plot takes a point of its own for a blank.
_ROOM, _BLANK = 0.25, 0.0123


@final
@dataclass(frozen=True, eq=False)
class Span:
    """Uniform from `low` to `high`, or so in the `log`, and continued a little beyond.

    If the input has `blanks`, the lowest part of the range holds no numbers, and stands for them.
    """

    low: float
    high: float
    log: bool = False
    blanks: bool = False

    @classmethod
    def of(cls, column: Floats) -> "Span":
        """One over which the numbers are spread out. NaN is a blank cell."""
        numbers = column[~np.isnan(column)]
        low, middle, high = np.quantile(numbers, [0, 0.5, 1]).tolist()
        span = cls(low, high if high > low else low + (abs(low) or 1))
        if low > 0 and middle > low and (share := span.cdf(middle)) < _CROWDED:
            span = replace(span, log=bool(replace(span, log=True).cdf(middle) < 1 - share))
        if len(numbers) < len(column):
            return replace(span, low=float(span.ppf(-_ROOM / (1 - _ROOM))), blanks=True)
        return span

    def covering(self, column: Floats) -> "Span":
        """Widened to take in the finite numbers of another column."""
        ends = np.r_[self.ppf(_ROOM * self.blanks), self.high, column[np.isfinite(column)]]
        span = Span(float(ends.min()), float(ends.max()), self.log and bool(ends.min() > 0))
        low = float(span.ppf(-_ROOM / (1 - _ROOM))) if self.blanks else span.low
        return replace(span, low=low, blanks=self.blanks)

    @property
    def blank(self) -> float:
        """The number that stands for a blank cell, or NaN if there is none."""
        return float(self.ppf(_BLANK)) if self.blanks else np.nan

    def __str__(self) -> str:
        return f"{'log' * self.log}span({self.low!r}, {self.high!r})"

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def cdf(self, x: ArrayLike) -> Floats:
        if not self.log:
            return (np.asarray(x) - self.low) / (self.high - self.low)
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.log(np.asarray(x) / self.low) / np.log(self.high / self.low)

    def ppf(self, q: ArrayLike) -> Floats:
        if self.log:
            return self.low * (self.high / self.low) ** np.asarray(q)
        return self.low + (self.high - self.low) * np.asarray(q)

    def isf(self, q: ArrayLike) -> Floats:
        return self.ppf(1 - np.asarray(q))
