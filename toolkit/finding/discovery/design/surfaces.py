"""Points on the zero of a smooth function, with the area that each stands for."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.expansion import Expansion
from jumpset.core.polynomials.gradient import cube_gradient

_STOPS = 25  # along each line, between which the function is taken to cross zero at most once
_LINES_PER_AXIS, _MOST_LINES = 128, 768
_BISECTIONS, _SECANTS = 7, 3  # together they reach rounding
_BAND, _MOST_CHORDS = 0.2, 256  # the share of the rows that count as near, up to this number
_FACE = 1 - 1e-5  # where lines end


@dataclass(frozen=True, eq=False)
class Surface:
    """`areas` (m,) is probability per unit of distance. `shifts` is as `shifts_of` gives it."""

    points: Floats
    areas: Floats
    shifts: Floats

    @classmethod
    def of(cls, function: Expansion, probes: Floats, discrete: Bools) -> "Surface":
        """Where lines through the first of the uniform `probes` cross it, along continuous axes."""
        free, dim = np.flatnonzero(~discrete), probes.shape[1]
        each = min(
            _LINES_PER_AXIS, _MOST_LINES // max(len(free), 1), len(probes) // max(len(free), 1)
        )
        axes = free.repeat(each)
        starts, lines, step = probes[: len(axes)], np.arange(len(axes)), 2 / (_STOPS - 1)
        # Each line stops at places of its own, so that some of them meet even a thin region.
        places = np.clip(
            starts[lines, axes, None] % step + np.linspace(-1 - step, 1, _STOPS + 1), -_FACE, _FACE
        )
        stops = np.repeat(starts[:, None], _STOPS + 1, axis=1)
        stops[lines, :, axes] = places
        positive = function(stops.reshape(-1, dim)).reshape(places.shape) > 0
        line, stop = np.nonzero(positive[:, 1:] != positive[:, :-1])
        points = _zeros(function, stops[line, stop], stops[line, stop + 1])
        shifts = shifts_of(function, points, discrete)
        slant = np.abs(shifts[np.arange(len(line)), axes[line]]) / np.linalg.norm(shifts, axis=1)
        return cls(points, slant / max(2 * each, 1), shifts)

    @classmethod
    def among(cls, function: Expansion, rows: Floats, discrete: Bools) -> "Surface":
        """Where it cuts chords between the rows nearest to it, which obey their constraints."""
        positive, distances = function(rows) > 0, distances_to(function, rows, discrete)
        near = np.argsort(distances)[: 1 + min(int(_BAND * len(rows)), _MOST_CHORDS)]
        starts, ends = rows[near], rows[near]
        for side in (False, True) if 0 < positive.sum() < len(rows) else ():
            own, across = positive[near] == side, rows[positive != side]
            ends[own] = across[KDTree(across).query(starts[own])[1]]
        ends[:, discrete] = starts[:, discrete]
        crossing = (function(ends) > 0) != positive[near]
        points = _zeros(function, starts[crossing], ends[crossing])
        area = 1 / (2 * len(rows) * max(distances[near[-1]], 1e-12))
        return cls(points, np.full(len(points), area), shifts_of(function, points, discrete))


def shifts_of(function: Expansion, points: Floats, discrete: Bools) -> Floats:
    """(m, d): how far a contour moves for a unit of the function."""
    gradient = cube_gradient(function, points) * ~discrete + 1e-30
    return gradient / (gradient**2).sum(axis=1, keepdims=True)


def distances_to(function: Expansion, points: Floats, discrete: Bools) -> Floats:
    """From each point to the function's zero, to first order."""
    return np.abs(function(points)) * np.linalg.norm(shifts_of(function, points, discrete), axis=1)


def _zeros(function: Expansion, one: Floats, other: Floats) -> Floats:
    at_one, at_other, middle = function(one), function(other), one
    for step in range(_BISECTIONS + _SECANTS):
        share = 0.5 if step < _BISECTIONS else (at_one / (at_one - at_other))[:, None]
        middle = one + share * (other - one)
        found = function(middle)
        same = (found > 0) == (at_one > 0)
        one[same], at_one[same] = middle[same], found[same]
        other[~same], at_other[~same] = middle[~same], found[~same]
    return middle
