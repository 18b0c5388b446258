"""A large weighted sample of an output, from which the bulk of its distribution is tabulated."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from jumpset.core.arrays import Floats, Ints
from jumpset.fitting.result import FAILED

from .cubature import Integrals
from .distribution import Distribution
from .integrand import Integrand
from .lines import stratum
from .measure import BLOCKS, blocks, sampled, standard_error

_LOG2_POINTS = 20
_BINS = 1024  # in the table of the cdf's error
_FLAT = 1e-9  # a cell that varies by less than this share of the output's range is an atom
_FAINT = 1e-5  # so is one that varies by less than this, and no more than its runs' noise
_NARROW = 1e-3  # unless its extremes are further apart than this


@dataclass(frozen=True, eq=False)
class Bulk:
    """The `distribution` of the sample, which stands for the probability of `success`.

    Values within `widths` of its atoms belong to them. `extremes` are points far out in the tails.
    `errors` (2, m) tabulates the standard error of its cdf against the output.
    """

    distribution: Distribution
    widths: Floats
    success: float
    extremes: Floats
    errors: Floats

    @classmethod
    def of(
        cls, integrand: Integrand, integrals: Integrals | None, points: Floats, runs: Floats
    ) -> "Bulk":
        """Given the successful runs' points and values, and perhaps integrals over the strata."""
        cells, combination, values, weights, block, extremes = _sample(integrand)
        success = float(weights.sum())
        strata = stratum(cells) if integrals else np.zeros_like(cells)
        if integrals is None:
            weights /= success
        else:
            # Exact probabilities for the cells make the atoms, and the cdf across gaps, exact too.
            weights *= integrals.strata[strata] / np.bincount(strata, weights)[strata]
        groups, noise = cells, _noise(integrand, points, runs, cells.max() + 1)
        if integrand.levels:
            keys, groups = np.unique(combination * len(noise) + cells, return_inverse=True)
            noise = noise[keys % len(noise)]
        levels, widths = _plateaus(integrand, groups, values, noise, runs)
        flat = ~np.isnan(levels)
        atoms, which = np.unique(levels[flat], return_inverse=True)
        probabilities, widest = np.zeros((2, len(atoms)))
        np.add.at(probabilities, which, np.bincount(groups, weights)[flat])
        np.maximum.at(widest, which, widths[flat])
        rest = ~flat[groups]
        distribution = Distribution.of(values[rest], weights[rest], (atoms, probabilities))
        errors = _errors(distribution, values, weights, strata * BLOCKS + block, integrals)
        return cls(distribution, widest, success, extremes, errors)

    def snapped(self, values: Floats) -> Floats:
        """The values, with those that belong to an atom put exactly on it."""
        if not len(atoms := self.distribution.atoms[0]):
            return values
        nearest = _nearest(atoms, values)
        own = np.abs(values - atoms[nearest]) <= self.widths[nearest]
        return np.where(own, atoms[nearest], values)


def _sample(integrand: Integrand) -> tuple[Ints, Ints, Floats, Floats, Ints, Floats]:
    """Successes' cells, combinations of levels, unscaled values, weights and blocks; extremes."""
    extremes, mixer = [], np.random.default_rng(0).random(integrand.dim)

    def describe(points: Floats) -> Floats:
        cells, values = integrand.cell(points), integrand.approximation(points)
        ranked = np.where(cells == FAILED, np.nan, values)
        if (cells != FAILED).any():
            extremes.append(points[[np.nanargmin(ranked), np.nanargmax(ranked)]])
        key = np.zeros(len(points))
        for axis, levels in integrand.levels.items():
            key += mixer[axis] * levels.at(points[:, axis])
        return np.array([cells, key, values]).T

    log2_count = _LOG2_POINTS - integrand.thinning
    rows, weights = sampled(describe, integrand.warped, log2_count, integrand.levels)
    cells, keys, values = rows.T
    kept = cells != FAILED
    combination = (
        np.unique(keys[kept], return_inverse=True)[1] if integrand.levels else np.arange(0)
    )
    return (
        cells[kept].astype(np.int64),
        combination,
        values[kept],
        weights[kept],
        blocks(integrand.dim, log2_count, integrand.levels)[1][kept],
        np.vstack(extremes),
    )


def _errors(
    table: Distribution, values: Floats, weights: Floats, parts: Ints, integrals: Integrals | None
) -> Floats:
    """The cdf's error, within the strata and of their sizes. A part is a stratum's block."""
    low, high = table.ppf(np.array([1e-3, 1 - 1e-3]))
    bins = np.clip((values - low) / ((high - low) / _BINS or 1), 0, _BINS).astype(np.int64)
    count = parts.max() // BLOCKS + 1
    sums = np.bincount(parts * (_BINS + 1) + bins, weights, count * BLOCKS * (_BINS + 1))
    below = sums.reshape(count, BLOCKS, -1).cumsum(axis=2)
    pooled = below.sum(axis=1)  # divided by its own end, so that a whole stratum has exactly 1
    shares = pooled / np.maximum(pooled[:, -1:], 1e-300)
    errors = standard_error(np.sum(below - shares[:, None] * below[..., -1:], axis=0))
    if integrals:
        sides = (integrals.strata_errors[:count] @ each for each in (shares, 1 - shares))
        errors = np.hypot(errors, np.minimum(*sides))
    # Blocks can agree by chance, where a single point more or less would not.
    errors += np.any((shares > 0) & (shares < 1), axis=0) / len(values)
    return np.array([np.linspace(low, high, _BINS + 1)[1:], errors[:-1]])


def _noise(integrand: Integrand, points: Floats, runs: Floats, count: int) -> Floats:
    """How far the runs in each of `count` cells typically lie from the approximation."""
    cells, misses = integrand.cell(points), np.abs(runs - integrand.approximation(points))
    noise, seen = np.zeros(count), np.unique(cells[(cells >= 0) & (cells < count)])
    if len(seen):
        noise[seen] = ndimage.median(misses, cells + 1, seen + 1)
    return noise


def _plateaus(
    integrand: Integrand, groups: Ints, values: Floats, noise: Floats, runs: Floats
) -> tuple[Floats, Floats]:
    """The one value of each group, or NaN if it varies, and how far its values lie from that."""
    counts, spread = np.bincount(groups), integrand.scale.spread
    low, high = np.full(len(counts), np.inf), np.full(len(counts), -np.inf)
    np.minimum.at(low, groups, values)
    np.maximum.at(high, groups, values)
    low[counts == 0] = high[counts == 0] = 0
    narrow = high - low <= spread * (_NARROW + integrand.scale.rounding)
    rows = np.flatnonzero(narrow[groups])
    groups, values = groups[rows], values[rows]
    middle = low + np.bincount(groups, values - low[groups], len(counts)) / counts.clip(1)
    deviation = np.bincount(groups, np.abs(values - middle[groups]), len(counts)) / counts.clip(1)
    tolerance = spread * (_FLAT + integrand.scale.rounding)
    noisy = narrow & (deviation <= 3 * noise) & (np.maximum(noise, deviation) <= _FAINT * spread)
    flat = ((high - low <= tolerance) | noisy) & (counts > (1 if integrand.continuous else 0))
    levels = _tidied(middle, runs, tolerance, np.where(noisy, noise, 0))
    return np.where(flat, levels, np.nan), 2 * np.maximum(high - levels, levels - low)


def _tidied(levels: Floats, runs: Floats, tolerance: float, noise: Floats) -> Floats:
    """Each level as the model returned it, or else without the digits that mean nothing.

    So an atom at 1 is not at 1 + 1e-16, nor under noise at 1 + 1e-8.
    """
    runs = np.unique(runs)
    nearest = runs[_nearest(runs, levels)]
    digits = -np.ceil(np.log10(np.maximum(3 * noise, tolerance))).astype(int).clip(-300, 300)
    rounded = levels.copy()
    for count in np.unique(digits):
        rounded[digits == count] = levels[digits == count].round(count)
    return np.where(
        (np.abs(nearest - levels) <= tolerance) & (noise <= tolerance), nearest, rounded
    )


def _nearest(rising: Floats, values: Floats) -> Ints:
    return np.searchsorted(rising[:-1] / 2 + rising[1:] / 2, values)
