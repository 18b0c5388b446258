"""Recognising inputs that a spreadsheet has rounded."""

from decimal import Decimal

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Floats, Ints
from jumpset.describing.inputs.space import Inputs

_MOST = 0.01  # of an input's size. 0.5 may be 0.50 or 0.500, and is not taken for 0.54
_SINGLE = 2.0**-23  # the rounding of single precision, whose digits do not show it
_NEIGHBOURS = 8  # asked points that may round to one run


def slack(x: Floats, inputs: Inputs) -> Floats:
    """How far each entry of x (n, d) can be from the number that was rounded to it."""
    half_unit = np.fmax(0.5 * (1 + 1e-6) * _last_place(x), _SINGLE * np.abs(x))
    return np.minimum(half_unit, _MOST * _sizes(inputs))


def within_limits(x: Floats, inputs: Inputs) -> Floats:
    """x, with a limit or a fixed value in place of any entry beyond it to which it rounds."""
    x, clipped = x.copy(), np.clip(x, *inputs.limits.T)
    rows = np.flatnonzero((np.abs(x - clipped) > 0).any(axis=1))
    rounded = np.abs(x[rows] - clipped[rows]) <= slack(x[rows], inputs)
    x[rows] = np.where(rounded, clipped[rows], x[rows])
    return x + 0.0


def answered(x: Floats, asked: Floats, inputs: Inputs) -> Ints:
    """For each run of x, the row of `asked` that rounds to it, or -1. No row is given twice."""
    rows = np.full(len(x), -1)
    if not len(x) or not len(asked):
        return rows
    x, asked = inputs.filled(x), inputs.filled(asked)
    sizes, room = np.maximum(_sizes(inputs), 1e-300), slack(x, inputs)
    count = min(_NEIGHBOURS, len(asked))
    distances, near = KDTree(asked / sizes).query(x / sizes, list(range(1, count + 1)), p=np.inf)
    free = np.ones(len(asked), dtype=bool)
    for i in np.argsort(distances[:, 0], kind="stable"):
        fits = free[near[i]] & (np.abs(asked[near[i]] - x[i]) <= room[i]).all(axis=1)
        if fits.any():
            rows[i] = near[i][fits.argmax()]
            free[rows[i]] = False
    return rows


def blur(x: Floats, inputs: Inputs) -> Floats:
    """(d,): the step to which most of each column is rounded. Closer runs may come back as one."""
    if not len(x):
        return np.zeros(x.shape[1])
    return np.minimum((1 - 1e-6) * np.median(_last_place(x[-100:]), axis=0), _MOST * _sizes(inputs))


def _last_place(x: Floats) -> Floats:
    """The worth of each number's last digit."""
    places = [Decimal(repr(value)).normalize().as_tuple().exponent for value in x.ravel().tolist()]
    last = np.reshape([place if isinstance(place, int) else -300 for place in places], x.shape)
    return 10.0 ** np.clip(last, -300, 300)


def _sizes(inputs: Inputs) -> Floats:
    """The width of each input's central 99%, or its value if it is fixed."""
    low, high = inputs.quantiles(np.outer([-0.99, 0.99], np.ones(inputs.dim)))
    return np.where(high > low, (high - low) / 0.99, np.abs(low))
