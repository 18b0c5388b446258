"""Fill values: numbers such as 1e20 or -9999 that files hold where there is no value."""

import re

import numpy as np

from jumpset.core.arrays import Bools, Floats

_APART = 1000  # times the range of the other values: a constant so far off would swamp them
_HUGE, _DWARFING = 1e9, 1e6  # a size, and a ratio to all other values, that no solution has
_CUSTOMARY = re.compile(r"(-9{3,}|9{4,})(\.9+)?|-?3276[78]|6553[45]|-?214748364[78]")
_MOST_FILLS = 3  # in one variable


def filled(values: Floats) -> Bools:
    """Which of one variable's values (n, m) are fill values.

    One is the least or the greatest, and lies apart from the rest. Unless it holds the same points
    in all runs it must also be huge or customary, since the plateau behind a front is no gap.
    """
    rest = values
    for _ in range(_MOST_FILLS):
        lows, highs = _ends(rest)
        extremes = np.fmin.reduce(lows), np.fmax.reduce(highs)
        if not (fills := [value for value in extremes if _is_fill(rest, value, lows, highs)]):
            break
        rest = np.where(np.isin(rest, fills), np.nan, rest)
    return np.isnan(rest) & ~np.isnan(values)


def _is_fill(values: Floats, value: float, lows: Floats, highs: Floats) -> bool:
    touched = (lows == value) | (highs == value)
    own = values[:, touched]
    others = np.r_[lows[~touched], highs[~touched], own[own != value]]
    low, high = _ends(np.append(others, np.nan))
    distance = max(low - value, value - high)
    if not high > low:  # there is nothing else to harm
        return False
    if len(values) > 1 and (lows == highs)[touched].all() and distance > _APART * (high - low):
        return True
    huge = abs(value) >= _HUGE and distance > _DWARFING * max(abs(low), abs(high))
    customary = _CUSTOMARY.fullmatch(f"{round(value, 2):.10g}") and distance > high - low
    return bool(huge or customary)


def _ends(values: Floats) -> tuple[Floats, Floats]:
    return np.fmin.reduce(values), np.fmax.reduce(values)
