"""Intervals of Sobol indices.

An index is sin² of the angle between the centred output and the functions that it leaves out. An
error of the surrogate turns the output by about as much as it moves its mean and its deviation,
measured in deviations. So the intervals of those two, which know how the errors are correlated,
give that of every index. `python -m benchmarks.accuracy.indices` measures the coverage.
"""

from dataclasses import replace

import numpy as np

from jumpset.core.arrays import Floats

from .intervals import reach_of
from .sobol import SobolIndices

# A misplaced jump adds variance in proportion to the turn, and not to its square, and may credit
# any input with it. This is the share of the turn that does so.
_SPURIOUS = 0.4


def turn(mean: Floats | float, std: Floats | float, mean_ends: Floats, std_ends: Floats) -> Floats:
    """The angle. The ends have one more axis in front."""
    moves = np.abs(mean_ends - mean).max(axis=0), np.abs(std_ends - std).max(axis=0)
    with np.errstate(all="ignore"):
        return np.minimum(np.hypot(*moves) / std, np.pi)


def index_ends(
    indices: SobolIndices, angle: Floats | float, confidence: float
) -> tuple[SobolIndices, SobolIndices]:
    """For a turn by `angle`, and the error of integration. `second` gets no interval."""
    shares, reach = np.array([indices.first, indices.total]), reach_of(confidence)
    own, spurious = np.arcsin(np.sqrt(shares)), np.minimum(_SPURIOUS * angle, 1)
    ends = []
    for way, extreme in ((-1, 0), (1, 1)):
        turned = np.sin(np.clip(own + way * angle, 0, np.pi / 2)) ** 2
        move = np.abs(turned - shares) + spurious * np.abs(extreme - turned)
        first, total = np.clip(shares + way * np.hypot(move, reach * indices._errors), 0, 1)
        ends.append(replace(indices, first=first, total=total, second=indices.second * np.nan))
    return ends[0], ends[1]
