"""The flux-limited Roe scheme with an entropy fix.

The fix is Godunov's flux at sonic points. The limiter is monotonised central for a convex or
concave flux. Otherwise it is minmod, because steeper limiters can converge to a wrong
weak solution.
"""

import numpy as np

from jumpset import kernel

from .arrays import Floats
from .flux import CompiledFlux, Survey, limited, open_ends, safe_steepness

COURANT = 0.9


@kernel
def advance(flux: CompiledFlux, p: Floats, shape: Survey, u: Floats, duration: float) -> None:
    """Evolve the averages `u`, with two ghost cells at each end, for `duration` = time / dx."""
    f, through = np.empty(len(u)), np.empty(len(u) - 1)
    waves, speeds = np.empty(len(through)), np.empty(len(through))
    steepness = safe_steepness(shape)
    # The last step is short, so that the result is continuous in the inputs.
    steps = duration * shape.fastest / COURANT
    for step in range(int(np.ceil(steps))):
        ratio = duration * min(steps - step, 1.0) / steps
        open_ends(u)
        flux(u, p, shape.low, shape.high, f)
        _upwind(u, f, ratio, through, speeds, waves)
        _fix_entropy(u, shape.turns, through)
        for i in range(len(through) - 2):
            upstream = waves[i] if speeds[i + 1] > 0 else waves[i + 2]
            through[i + 1] += limited(upstream, waves[i + 1], steepness)
        for i in range(len(u) - 4):
            u[i + 2] -= ratio * (through[i + 2] - through[i + 1])


@kernel
def _upwind(
    u: Floats, f: Floats, ratio: float, through: Floats, speeds: Floats, waves: Floats
) -> None:
    """At each face: Roe's first-order flux, his speed, and the Lax-Wendroff correction."""
    for i in range(len(through)):
        jump = u[i + 1] - u[i]
        speed = (f[i + 1] - f[i]) / jump if abs(jump) > 1e-300 else 0.0
        through[i] = f[i] if speed > 0 else f[i + 1]
        speeds[i] = speed
        waves[i] = abs(speed) * max(1 - ratio * abs(speed), 0.0) * jump / 2


@kernel
def _fix_entropy(u: Floats, turns: Floats, through: Floats) -> None:
    """Where a rarefaction straddles a face, use the flux at its sonic state, as Godunov would."""
    for turn in range(len(turns)):
        sonic, value = turns[turn, 0], turns[turn, 1]
        for i in range(len(through)):
            left, right, old = u[i], u[i + 1], through[i]
            new = min(old, value) if left < right else max(old, value)
            through[i] = new if (left < sonic) != (right < sonic) else old
