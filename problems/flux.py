"""A user's flux function as the finite-volume kernels see it."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core.errors import NumbaError
from numba.extending import is_jitted

from jumpset import kernel

from .arrays import Floats

_SAMPLES = 256  # intervals in which a flux is surveyed

# flux(u, p, low, high, out) fills `out` with the flux of each state, clipped to [low, high].
CompiledFlux = Callable[[Floats, Floats, float, float, Floats], None]


@cache
def compiled(flux: Any) -> CompiledFlux:
    """Compile a function of one state and a row of parameters into a loop over states.

    All such loops have one type, so the solvers that call them are compiled once and cached on
    disk. The loop itself is not cached there: it may hold constants from any of the user's files.
    """
    array, number = numba.float64[::1], numba.float64
    scalar = flux if is_jitted(flux) else numba.njit(error_model="numpy")(flux)

    def loop(u: Floats, p: Floats, low: float, high: float, out: Floats) -> None:
        own = p.copy()  # `out` cannot alias a fresh array, so the loop vectorises
        for i in range(len(u)):
            out[i] = scalar(min(max(u[i], low), high), own)

    try:
        signature = numba.void(array, array, number, number, array)
        return numba.cfunc(signature, error_model="numpy")(loop)
    except (NumbaError, TypeError) as error:
        raise TypeError(
            "Numba cannot compile the flux. It must be a @staticmethod flux(u, p) of a number and "
            "an array that returns a number, using only arithmetic, math and numpy."
        ) from error


class Survey(NamedTuple):
    """What a scheme needs to know about a flux on [low, high], which no solution leaves.

    `fastest` is the largest |f'|. `turns` (m, 2) holds u and f where f
    has an extremum, and `bends` (m, 2) holds u and |f'| where f' has one.
    """

    low: float
    high: float
    fastest: float
    turns: Floats
    bends: Floats


@kernel
def survey(flux: CompiledFlux, p: Floats, low: float, high: float) -> tuple:
    """The fields of a Survey, for low < high."""
    u, f = np.linspace(low, high, _SAMPLES + 1), np.empty(_SAMPLES + 1)
    flux(u, p, low, high, f)
    step = (high - low) / _SAMPLES
    slopes = np.empty(_SAMPLES + 1)
    for i in range(1, _SAMPLES):
        slopes[i] = (f[i + 1] - f[i - 1]) / (2 * step)
    slopes[0] = (4 * f[1] - 3 * f[0] - f[2]) / (2 * step)
    slopes[-1] = (3 * f[-1] - 4 * f[-2] + f[-3]) / (2 * step)
    bends = _extrema(u, slopes, 1e-13 * _largest(f) / step)
    for i in range(len(bends)):
        bends[i, 1] = abs(bends[i, 1])
    return low, high, _largest(slopes), _extrema(u, f, 0.0), bends


@kernel
def _largest(values: Floats) -> float:
    """The largest magnitude, or NaN if there is one."""
    largest = 0.0
    for value in values:
        largest = np.maximum(largest, abs(value))
    return largest


@kernel
def _extrema(u: Floats, values: Floats, noise: float) -> Floats:
    """(m, 2): the place and value of each interior extremum, from a parabola through it."""
    found, count, rising = np.empty((len(u), 2)), 0, 0.0
    for i in range(len(u) - 1):
        after = values[i + 1] - values[i]
        if abs(after) <= noise:
            continue
        if after * rising < 0:
            before = values[i] - values[i - 1]
            shift = min(max((before + after) / (2 * (before - after)), -0.5), 0.5)
            found[count, 0] = u[i] + shift * (u[1] - u[0])
            found[count, 1] = values[i] + shift * (before + after) / 4
            count += 1
        rising = np.sign(after)
    return found[:count]


@kernel
def limited(a: float, b: float, steepness: float) -> float:
    """A slope from two differences: minmod for steepness 1, monotonised central for 2."""
    mean = (a + b) / 2
    return max(min(steepness * min(a, b), mean), 0.0) + min(max(steepness * max(a, b), mean), 0.0)


@kernel
def safe_steepness(shape: Survey) -> float:
    """Steep limiters can converge to a wrong weak solution if the flux is not convex or concave."""
    return 1.0 if len(shape.bends) else 2.0


@kernel
def open_ends(u: Floats) -> None:
    """Fill the two ghost cells at each end, so that waves leave freely."""
    u[0] = u[1] = u[2]
    u[-1] = u[-2] = u[-3]
