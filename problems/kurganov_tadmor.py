"""The second-order central scheme of Kurganov and Tadmor, with a switching accumulation.

It solves r u_t + f(u)_x = 0, where r is 1 while u falls and `filling` >= 1 while u rises.
"""

import numpy as np

from jumpset import kernel
from jumpset.problems.arrays import Floats
from jumpset.problems.flux import SAMPLES, CompiledFlux, Survey, limited, open_ends, safe_steepness

_MARGIN = 1.02  # on the tabulated speeds: too low a speed would let u undershoot
COURANT = 0.5 / _MARGIN


@kernel
def advance(
    flux: CompiledFlux, p: Floats, shape: Survey, u: Floats, duration: float, filling: float
) -> tuple[float, float]:
    """Evolve the averages `u`, with two ghost cells at each end, for `duration` = time / dx.

    Returns the sum of all falls of u, and the net flow out of the ends in the same unit.
    """
    work, through, stage = np.empty((5, len(u) - 3)), np.empty(len(u) - 3), np.empty(len(u))
    fallen = escaped = 0.0
    steps = duration * np.abs(shape.slopes).max() / COURANT
    for step in range(int(np.ceil(steps))):
        ratio = duration * min(steps - step, 1.0) / steps
        for i in range(len(u)):
            stage[i] = u[i]
        for _ in range(2):  # Heun's method is the mean of the start and two Euler steps
            open_ends(stage)
            _face_fluxes(flux, p, shape, stage, work, through)
            fallen += _euler(stage, through, ratio, filling) / 2
            escaped += ratio * (through[-1] - through[0]) / 2
        for i in range(len(u)):
            u[i] = (u[i] + stage[i]) / 2
    return fallen, escaped


@kernel
def _euler(u: Floats, through: Floats, ratio: float, filling: float) -> float:
    fallen = 0.0
    for i in range(len(through) - 1):
        gain = ratio * (through[i] - through[i + 1])
        u[i + 2] += min(gain, 0.0) + max(gain, 0.0) / filling
        fallen -= min(gain, 0.0)
    return fallen


@kernel
def _face_fluxes(
    flux: CompiledFlux, p: Floats, shape: Survey, u: Floats, work: Floats, through: Floats
) -> None:
    left, right, f_left, f_right, speeds = work[0], work[1], work[2], work[3], work[4]
    steepness = safe_steepness(shape)
    for i in range(len(through)):
        jump = u[i + 2] - u[i + 1]
        left[i] = u[i + 1] + limited(u[i + 1] - u[i], jump, steepness) / 2
        right[i] = u[i + 2] - limited(jump, u[i + 3] - u[i + 2], steepness) / 2
    flux(left, p, shape.low, shape.high, f_left)
    flux(right, p, shape.low, shape.high, f_right)
    _local_speeds(shape, left, right, speeds)
    for i in range(len(through)):
        through[i] = (f_left[i] + f_right[i] - speeds[i] * (right[i] - left[i])) / 2


@kernel
def _local_speeds(shape: Survey, left: Floats, right: Floats, speeds: Floats) -> None:
    """The largest |f'| between the two states at each face."""
    slopes = _MARGIN * shape.slopes  # a fresh array, which lets the look-ups vectorise
    low, density = shape.low, SAMPLES / (shape.high - shape.low)
    for i in range(len(speeds)):
        speeds[i] = max(
            abs(_read(slopes, (left[i] - low) * density)),
            abs(_read(slopes, (right[i] - low) * density)),
        )
    for bend in range(len(shape.bends)):
        state, peak = shape.bends[bend, 0], shape.bends[bend, 1]
        for i in range(len(speeds)):
            between = (left[i] < state) != (right[i] < state)
            speeds[i] = max(speeds[i], peak if between else 0.0)


@kernel
def _read(table: Floats, place: float) -> float:
    below = np.uint64(min(max(np.int64(place), 0), SAMPLES - 1))
    return table[below] + (place - below) * (table[below + np.uint64(1)] - table[below])
