"""Matérn functions of half-integer smoothness, in loops that the compiler can vectorise."""

import math

import numpy as np

from ..arrays import Floats
from ..jit import kernel

_VANISHED = 700.0  # a distance whose exponential is the least that a float holds
_TAYLOR = tuple(1 / math.factorial(k) for k in range(12, -1, -1))  # to rounding, within ln(2) / 2
_SHIFT = 2.0**52 + 1023  # leaves an integer, with the bias of an exponent, in a float's last bits


def matern(places: Floats, centres: Floats, order: int, count: int = 1) -> Floats:
    """(count, n, p): of smoothness `order` + 1/2 between places (n, k) and centres (p, k).

    Any further ones are of an order less each. A Matérn function's slope, over the distance, is
    the function of one order less times -1 / (2 order - 1).
    """
    values = np.empty((count, len(places), len(centres)))
    _fill(np.ascontiguousarray(places), np.ascontiguousarray(centres.T), order, values)
    return values


@kernel
def _fill(places: Floats, centres: Floats, order: int, values: Floats) -> None:
    size = centres.shape[1]
    distances, decays = np.empty(size), np.empty(size)
    factors = np.ones((len(values), order + 1))
    for less in range(len(values)):
        own = order - less
        for k in range(own):
            factors[less, k + 1] = factors[less, k] * 2 * (own - k) / ((2 * own - k) * (k + 1))
    for i in range(len(places)):
        for j in range(size):
            distances[j] = 0.0
        for axis in range(len(centres)):
            place = places[i, axis]
            for j in range(size):
                distances[j] += (place - centres[axis, j]) ** 2
        for j in range(size):
            distance = math.sqrt(distances[j])
            distances[j] = _VANISHED if distance > _VANISHED else distance
            decays[j] = _exp(-distances[j])
        for less in range(len(values)):
            row = values[less, i]
            for j in range(size):
                row[j] = factors[less, order - less] * decays[j]
            for k in range(order - less - 1, -1, -1):
                factor = factors[less, k]
                for j in range(size):
                    row[j] = row[j] * distances[j] + factor * decays[j]


@kernel
def _exp(x: float) -> float:
    """The library's takes one number at a time, and is four times slower."""
    power = np.rint(x * (1 / math.log(2)))
    rest, total = x - power * math.log(2), 0.0
    for factor in _TAYLOR:
        total = total * rest + factor
    return total * np.int64(np.float64(power + _SHIFT).view(np.int64) << 52).view(np.float64)
