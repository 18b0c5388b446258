"""Rough formulas from which a singular piece is iterated."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import boxcox, inv_boxcox

from jumpset.core.arrays import Floats
from jumpset.core.bayes.decay import Decay
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion, Terms
from jumpset.core.polynomials.variables import Joined
from jumpset.fitting.approximations.formulas import Singularity, growth
from jumpset.fitting.bases.orders import count_terms

from ..runs import Limits
from .composite import Misfit, best_level
from .polynomial import PolynomialPiece

NEAR = 0.03  # of the level's range: a singularity further from every run is only a bend
_RUNS_PER_TERM = 3  # of the polynomial that judges a warp
_POWERS = -0.5, 0.0, 0.5  # tried first: a slow passage, a logarithm and a root
_LEAST_LEVELS = np.geomspace(0.1, 1e-7, 13)  # tried for the nearest run, if the furthest is at 1
_STRAIGHTER = 0.8  # of a polynomial's miss, to which a warp must cut it to be followed up
_ONE_SIDE = 0.9  # the mean sign of a level that bounds the runs
_FAR_RUNS = 5  # for each input

Start = tuple[Singularity, Decay, Misfit]  # with the prior of its level


class _Warp(NamedTuple):
    """A singularity with constants for all but its `levels`, which are those at the runs."""

    base: float
    height: float
    power: float
    levels: Floats


def singular_starts(points: Floats, values: Floats, limits: Limits) -> Iterator[Start]:
    """From the borders that are known, and from the values alone."""
    yield from _from_borders(points, values, limits)
    yield from _from_warp(points, values, limits)


def _from_warp(points: Floats, values: Floats, limits: Limits) -> Iterator[Start]:
    if warp := _likeliest_warp(points, values, chart := limits.chart):
        level = PolynomialPiece.fit(points, warp.levels, limits)
        base, height = (Expansion.constant(chart, each) for each in (warp.base, warp.height))
        blur = min(max(level.mean_miss, limits.floor), NEAR)
        formula = Singularity(base, height, level.function, _constant(chart, warp.power), blur / 10)
        yield formula, level.decay, Misfit(blur * abs(warp.height), blur)


def _likeliest_warp(points: Floats, values: Floats, chart: Chart) -> _Warp | None:
    """Box and Cox's choice of the transformation that makes the values nearest a polynomial."""
    orders = (k for k in (4, 3, 2) if count_terms(chart.dim, k) * _RUNS_PER_TERM < len(values))
    basis = np.linalg.qr(Terms.up_to(chart, next(orders, 1))(points))[0]

    def miss(warp: _Warp) -> float:
        slope = abs(warp.height) * np.exp((warp.power - 1) * np.log(warp.levels).mean())
        return slope * np.linalg.norm(warp.levels - basis @ (warp.levels @ basis))

    ends, warps = (values.min(), values.max()), []
    for (far, near), power, least in product((ends, ends[::-1]), _POWERS, _LEAST_LEVELS):
        height = (near - far) / boxcox(least, power)
        warps.append(_Warp(far, height, power, inv_boxcox((values - far) / height, power)))
    best, plain = min(warps, key=miss), np.linalg.norm(values - basis @ (values @ basis))
    return best if miss(best) < _STRAIGHTER * plain else None


def _from_borders(points: Floats, values: Floats, limits: Limits) -> Iterator[Start]:
    chart, sides = limits.chart, {level: np.sign(level(points)).mean() for level in limits.levels}
    levels = [
        level.rescaled(np.sign(side) / np.abs(level(points)).max(), 0)
        for level, side in sides.items()
        if abs(side) > _ONE_SIDE
    ]
    # The borders are known only roughly, which matters most for the runs close to them.
    far = np.all([level(points) > NEAR for level in levels], axis=0)
    if not levels or far.sum() < _FAR_RUNS * (chart.dim + 1):
        return
    fit = partial(best_level, points[far], values[far], chart, levels)
    starts = {power: fit(partial(growth, power=power, blur=0)) for power in _POWERS}
    power = min(starts, key=lambda power: starts[power][-1])
    base, height, level, miss = starts[power]
    formula = Singularity(base, height, level, _constant(chart, power), NEAR / 10)
    yield formula, Decay.typical(chart.dim), Misfit(max(miss / 3, limits.floor), NEAR)


def _constant(chart: Chart, power: float) -> Expansion:
    return Expansion.constant(Joined(chart, 0 * chart.degrees), power)
