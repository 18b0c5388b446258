"""A large weighted sample of an output, from which the bulk of its distribution is tabulated."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Floats, Ints
from ..result import FAILED
from .distribution import Distribution
from .integrand import Integrand
from .lines import stratum
from .measure import sampled

_LOG2_POINTS = 20
_EXTREMES = 4  # points kept at each end of each chunk of the sample
_FLAT = 1e-9  # a cell that varies by less than this share of the output's range is an atom
_FAINT = 1e-5  # so is one that varies by less than this, and no more than its runs' noise


@dataclass(frozen=True, eq=False)
class Bulk:
    """The `distribution` of the sample, which stands for the probability of `success`.

    Values within `widths` of its atoms belong to them. `extremes` are points far out in the tails.
    """

    distribution: Distribution
    widths: Floats
    success: float
    extremes: Floats

    @classmethod
    def of(
        cls, integrand: Integrand, strata: Floats | None, points: Floats, runs: Floats
    ) -> "Bulk":
        """Given the successful runs' points and values, and perhaps the strata's probabilities."""
        cells, combination, values, weights, extremes = _sample(integrand)
        success = float(weights.sum())
        if strata is None:
            weights /= success
        else:
            # Exact probabilities for the cells make the atoms, and the cdf across gaps, exact too.
            weights *= strata[stratum(cells)] / np.bincount(stratum(cells), weights)[stratum(cells)]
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
        return cls(distribution, widest, success, extremes)

    def snapped(self, values: Floats) -> Floats:
        """The values, with those that belong to an atom put exactly on it."""
        if not len(atoms := self.distribution.atoms[0]):
            return values
        nearest = _nearest(atoms, values)
        own = np.abs(values - atoms[nearest]) <= self.widths[nearest]
        return np.where(own, atoms[nearest], values)


def _sample(integrand: Integrand) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """Cells, combinations of levels, unscaled values and weights of successes; extreme points."""
    extremes, mixer = [], np.random.default_rng(0).random(integrand.dim)

    def describe(points: Floats) -> Floats:
        cells, values = integrand.cell(points), integrand.approximation(points)
        for sign in (1, -1):
            ranked = np.where(cells == FAILED, np.inf, sign * values)
            extremes.append(
                points[np.argpartition(ranked, min(_EXTREMES, len(points) - 1))[:_EXTREMES]]
            )
        key = np.zeros(len(points))
        for axis, levels in integrand.levels.items():
            key += mixer[axis] * levels.at(points[:, axis])
        return np.column_stack([cells, key, values])

    rows, weights = sampled(describe, integrand.warped, _LOG2_POINTS, integrand.levels)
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
        np.vstack(extremes),
    )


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
    middle = low + np.bincount(groups, values - low[groups]) / counts.clip(1)
    deviation = np.bincount(groups, np.abs(values - middle[groups])) / counts.clip(1)
    tolerance = spread * (_FLAT + integrand.scale.rounding)
    noisy = (deviation <= 3 * noise) & (np.maximum(noise, deviation) <= _FAINT * spread)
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
