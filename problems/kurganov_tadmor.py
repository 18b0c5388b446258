"""The second-order central scheme of Kurganov and Tadmor, with a switching accumulation.

It solves r u_t + f(u)_x = 0, where r is 1 while u falls and `filling` >= 1 while u rises.
"""

import numpy as np

from jumpset import kernel

from .arrays import Floats
from .flux import CompiledFlux, Survey, limited, open_ends, safe_steepness

_MARGIN = 1.02  # on the speeds, which are differences: too low a speed would let u undershoot
COURANT = 0.5 / _MARGIN


@kernel
def advance(
    flux: CompiledFlux, p: Floats, shape: Survey, u: Floats, duration: float, filling: float
) -> tuple[float, float]:
    """Evolve the averages `u`, with two ghost cells at each end, for `duration` = time / dx.

    Returns the sum of all falls of u, and the net flow out of the ends in the same unit.
    """
    stage, through = np.empty(len(u)), np.empty(len(u) - 3)
    work = np.empty((4, 2 * len(through)))
    fallen = escaped = 0.0
    steps = duration * shape.fastest / COURANT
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
            mean = (u[i] + stage[i]) / 2
            u[i] = mean if abs(mean) > 1e-200 else 0.0  # subnormal numbers are slow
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
    states, fluxes, speeds = work[0], work[1], work[2]
    faces, steepness = len(through), safe_steepness(shape)
    left, right = states[:faces], states[faces:]
    for i in range(faces):
        jump = u[i + 2] - u[i + 1]
        left[i] = u[i + 1] + limited(u[i + 1] - u[i], jump, steepness) / 2
        right[i] = u[i + 2] - limited(jump, u[i + 3] - u[i + 2], steepness) / 2
    flux(states, p, shape.low, shape.high, fluxes)
    _speeds(flux, p, shape, states, fluxes, work[3], speeds)
    for bend in range(len(shape.bends)):  # between two states, |f'| may peak above both
        state, peak = shape.bends[bend, 0], shape.bends[bend, 1]
        for i in range(faces):
            between = (left[i] < state) != (right[i] < state)
            speeds[i] = max(speeds[i], peak if between else 0.0)
    f_right, right_speeds = fluxes[faces:], speeds[faces:]
    for i in range(faces):
        speed = _MARGIN * min(max(speeds[i], right_speeds[i]), shape.fastest)
        through[i] = (fluxes[i] + f_right[i] - speed * (right[i] - left[i])) / 2


@kernel
def _speeds(
    flux: CompiledFlux,
    p: Floats,
    shape: Survey,
    states: Floats,
    fluxes: Floats,
    nudged: Floats,
    speeds: Floats,
) -> None:
    """|f'| at each state, by a small step towards the middle of the range."""
    middle = (shape.low + shape.high) / 2
    nudge = max(1e-6 * (shape.high - shape.low), 1e-11 * abs(middle))
    for i in range(len(states)):
        nudged[i] = states[i] + (nudge if states[i] < middle else -nudge)
    flux(nudged, p, shape.low, shape.high, speeds)
    for i in range(len(states)):
        speeds[i] = abs(speeds[i] - fluxes[i]) / nudge
