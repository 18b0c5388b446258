"""Tests of whether the rows of a table pass for independent draws that fill a box evenly."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray
from scipy import stats
from scipy.linalg import orth

from jumpset.core.arrays import Floats

_DEGREE = 3  # of the polynomials of two inputs' ranks, whose correlations show dependence
_EQUAL_STEPS = 0.05  # of a step, by which the rounded levels of a factorial design may be off


class Departure(NamedTuple):
    """The `chance` that a design would depart as far, in any of the ways that were looked at."""

    chance: float
    names: tuple[str, ...]


NONE = Departure(1.0, ())


def unevenness(shares: Mapping[str, Floats], count: float) -> Departure:
    """The column that is least like `count` uniform draws from [0, 1]."""
    chances = {name: _kuiper(column, count) for name, column in shares.items()}
    if not chances:
        return NONE
    worst = min(chances, key=chances.__getitem__)
    together = stats.chi2.sf(-2 * np.log(list(chances.values())).sum(), 2 * len(chances))
    return Departure(2 * min(chances[worst] * len(chances), float(together)), (worst,))


def ties(columns: Mapping[str, NDArray], count: float) -> Iterator[Departure]:
    """Each pair's departure from independence, by a smooth test of ranks and by empty corners."""
    bases = {name: _contrasts(column) for name, column in columns.items()}
    numbers = {name for name, column in columns.items() if column.dtype.kind == "f"}
    ranks = {name: _lowest_ranks(columns[name]) for name in numbers}
    pairs = list(combinations(columns, 2))
    for a, b in pairs:
        products = bases[a].T @ bases[b]
        chance = stats.chi2.sf(count * np.sum(products**2), products.size)
        if {a, b} <= numbers:
            corner = np.min(ranks[a][:, None] + ranks[b], axis=2).max()
            chance = min(chance, 4 * (1 - min(corner, 1) ** 2 / 2) ** count)
        yield Departure(2 * float(chance) * len(pairs), (a, b))


def evidence(rows: Floats) -> float:
    """How many independent rows there are. Repeating a whole design adds none."""
    repeats = np.unique(np.nan_to_num(rows, nan=np.inf), axis=0, return_counts=True)[1]
    return len(rows) / repeats.min()


def _kuiper(shares: Floats, count: float) -> float:
    """Kuiper's test, which sees a hump as well as a shift. Rounding and levels are allowed for."""
    values, repeats = np.unique(shares, return_counts=True)
    below, steps = np.cumsum(repeats)[:-1] / len(shares), np.diff(values)
    misses = [below - values[:-1] - steps / 2]
    if len(steps) and np.ptp(steps) <= _EQUAL_STEPS * steps.max():
        misses.append(below - np.linspace(values[0], values[-1], len(values) + 1)[1:-1])
    size = min(np.ptp(np.r_[0, each]) for each in misses) * (count**0.5 + 0.155)
    terms = 2 * (np.arange(1, 30) * max(size, 0.4)) ** 2  # below 0.4 the sum is 1
    return float(np.clip(2 * np.sum((2 * terms - 1) * np.exp(-terms)), 1e-300, 1))


def _contrasts(column: NDArray) -> Floats:
    """Orthonormal functions (n, k) of a column that each sum to 0."""
    if column.dtype.kind == "f":
        ranks = stats.rankdata(np.nan_to_num(column, nan=-np.inf))
        functions = legvander((2 * ranks - 1) / len(column) - 1, _DEGREE)
    else:
        functions = column[:, None] == np.unique(column)
    return orth(functions - functions.mean(axis=0), rcond=1e-9)


def _lowest_ranks(column: Floats) -> Floats:
    """(2, n): the share of the rows that lie below each, and that lie above."""
    both = np.nan_to_num([column, -column], nan=-np.inf)
    return (stats.rankdata(both, "min", axis=1) - 1) / len(column)
