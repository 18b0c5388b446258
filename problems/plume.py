"""The semi-analytical solution for the CO2 plume: characteristics, and the trailing shock.

Heights u are written as v = 1 / (1 + (M - 1) u), from v = 1 at a tip to 1 / M at full height.
With A = (M - 1) Q + M K and a suitably scaled time t, a characteristic moves at r (A v² - K),
where r is 1 while the plume recedes and `ratio` <= 1 while it advances. It starts at
x = ±L M v² from the well, so each flank stays linear in v². The upstream flank steepens, and
breaks at t = L M / A into a shock with no CO2 behind it, which moves at A v - K.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import xlogy

from .arrays import Floats

UPSTREAM, DOWNSTREAM = -1, 1


@dataclass(frozen=True, eq=False)
class Plume:
    """n plumes, with M > 1, K > 0 and Q >= 0 of shape (n,). Positions count from the well.

    `time` is in seconds, divided by the porosity and the accumulation coefficient of recession.
    `ratio` is that coefficient over the one of advance.
    """

    M: Floats
    K: Floats
    Q: Floats
    length: float
    time: float
    ratio: float

    def height(self, x: Floats) -> Floats:
        """u at positions of shape (m, 1) or (): shape (m, n) or (n,)."""
        squared = np.maximum(self._flank(x, UPSTREAM), self._flank(x, DOWNSTREAM))
        u = (1 / np.sqrt(np.clip(squared, self.M**-2.0, 1)) - 1) / (self.M - 1)
        mobile = (x > self.trailing_edge) & (self._t < self._all_trapped)
        return np.where(mobile, np.minimum(u, 1), 0.0)

    @cached_property
    def trailing_edge(self) -> Floats:
        """The upstream end of the mobile plume: its tip, and later the shock.

        The shock climbs what is left of the upstream flank, crosses the crest and descends the
        downstream flank, until it reaches the nose and all CO2 is trapped.
        """
        t, tip, (crest, arrival, departure) = self._t, np.ones_like(self.M), self._crest
        climbing = _crossing(lambda v: t - self._climbed(v), crest, self._sonic)
        descending = _crossing(lambda v: self._descended(v) - t, crest, tip)
        return np.select(
            [t <= self._breaking, t <= arrival, t <= departure],
            [
                self._position(tip, t, UPSTREAM),
                self._position(climbing, t, UPSTREAM),
                self._position(crest, arrival, UPSTREAM) + self._shock_speed(crest) * (t - arrival),
            ],
            self._position(descending, np.minimum(t, self._all_trapped), DOWNSTREAM),
        )

    @cached_property
    def _crest(self) -> tuple[Floats, Floats, Floats]:
        """The v at the top of the shock's way, when it arrives there, and when it departs."""
        # Where the flanks have met, the crest is a peak below full height.
        v = _crossing(lambda v: self._crest_width(v, self._climbed(v)), 1 / self.M, self._sonic)
        arrival, closing = self._climbed(v), self._shock_speed(v) - self._speed(v, DOWNSTREAM)
        return v, arrival, arrival + np.maximum(self._crest_width(v, arrival), 0) / closing

    @cached_property
    def _all_trapped(self) -> Floats:
        return self._descended(np.ones_like(self.M))

    @cached_property
    def _A(self) -> Floats:
        return (self.M - 1) * self.Q + self.M * self.K

    @cached_property
    def _t(self) -> Floats:
        return self.time * self.M / (self.M - 1)

    @cached_property
    def _breaking(self) -> Floats:
        return self.length * self.M / self._A

    @cached_property
    def _sonic(self) -> Floats:
        """The v that stands still, or the crest's if all move downstream."""
        return np.maximum(np.sqrt(self.K / self._A), 1 / self.M)

    def _speed(self, v: Floats, side: int) -> Floats:
        speed = self._A * v**2 - self.K
        return np.where(side * speed > 0, self.ratio, 1) * speed

    def _shock_speed(self, v: Floats) -> Floats:
        return self._A * v - self.K

    def _position(self, v: Floats, t: Floats, side: int) -> Floats:
        return side * self.length * self.M * v**2 + t * self._speed(v, side)

    def _crest_width(self, v: Floats, t: Floats) -> Floats:
        return self._position(v, t, DOWNSTREAM) - self._position(v, t, UPSTREAM)

    def _flank(self, x: Floats, side: int) -> Floats:
        """v² on a flank, which is 0 where the flank has broken."""
        reach = side * self.length * self.M
        t = self._t * np.where(x > reach * self.K / self._A, self.ratio, 1)
        extent = reach + t * self._A
        return (x + t * self.K) / np.where(side * extent > 0, extent, np.inf)

    def _climbed(self, v: Floats) -> Floats:
        """When the shock reaches v on the upstream flank."""
        return self._reached(v, self._sonic, self._breaking, UPSTREAM, self.ratio)

    def _descended(self, v: Floats) -> Floats:
        """When the shock reaches v on the downstream flank."""
        crest, _, departure = self._crest
        halfway = self._reached(np.minimum(v, self._sonic), crest, departure, DOWNSTREAM, 1.0)
        return self._reached(
            np.maximum(v, self._sonic), self._sonic, halfway, DOWNSTREAM, self.ratio
        )

    def _reached(self, v: Floats, start: Floats, t: Floats, side: int, r: float) -> Floats:
        """When a shock that is at `start` at time t reaches v, on a stretch of constant r.

        The flank's extent S = ±L M + r A t turns the Rankine-Hugoniot condition into
        d log S = -2 v dv / ((v - low) (v - high)), which partial fractions integrate.
        """
        root = np.sqrt(1 - 4 * r * (1 - r) * self.K / self._A)
        low, high = (1 - root) / (2 * r), (1 + root) / (2 * r)
        # Without trapping the nose is at `high`, and the shock never quite gets there.
        nearer = np.maximum((high - v) / (high - start), 1e-100)
        growth = 2 * (xlogy(low, (v - low) / (start - low)) - high * np.log(nearer)) / (high - low)
        return t + (side * self._breaking / r + t) * np.expm1(growth)


def _crossing(rising: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Where a rising function is zero, or the end of [low, high] that is nearest to that."""
    high = np.where(rising(low) >= 0, low, high)
    while np.max(high - low, initial=0) > 4e-16:
        middle = (low + high) / 2
        above = rising(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return low
