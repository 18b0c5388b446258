"""The density of residuals that are noise plus a surrogate's error. All is in units of the noise.

The error has `patterns` (m, r) that the measurements share, and a rest that is each one's own.
Its stated deviations are only estimates. The size of the own part is therefore fitted to the
residuals. Otherwise many measurements would favour the inputs whose stated deviations happen to
suit them. The shared part can pass for a change of the inputs, so its size is not fitted.
"""

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.jit import kernel

FEW = 8  # independent errors, besides the patterns, that a surrogate is taken to make at most
USUAL, LARGE = 0.8, 2.0  # times the stated size of the shared part,
_LARGE_CHANCE = 0.2  # and the chance of the second
_SCATTER = 1.5  # the deviation of the logarithm of the factor on the own part's variance
_ITERATIONS, _LONGEST_STEP = 6, 2.5  # of Fisher's scoring, in that logarithm


def weights_for(deviations: Floats, patterns: Floats) -> Floats:
    """(m,): how much each measurement counts, given typical `deviations` (m,).

    Noise averages out over any number of measurements. What the patterns leave of the surrogate's
    error does not, so those in which it outweighs the noise together count as only a few.
    """
    own = _own_shares(patterns) * deviations**2
    shares = own / (1 + own)
    return 1 / (1 + shares * max(shares.sum() / FEW - 1, 0))


@kernel
def log_density(residuals: Floats, deviations: Floats, patterns: Floats, weights: Floats) -> Floats:
    """(n,), up to a constant, for residuals and deviations (n, m)."""
    (size, rank), found, shares = patterns.shape, np.empty(len(residuals)), _own_shares(patterns)
    work = np.empty((rank + 1, size)), np.empty((rank + 1, rank + 1))
    for i in range(len(found)):
        residual, deviation = residuals[i], deviations[i]
        own, fitted = shares * deviation**2, 0.0
        if size > rank:
            _eliminate(residual, deviation, weights / (1 + own), patterns, *work)
            squares = _left_over(*work) * (1 + own) / weights
            fitted = _own_size(squares, own, weights, 1 - rank / size)
            own *= np.exp(fitted)
        precisions = weights / (1 + own)
        usual = _eliminate(residual, USUAL * deviation, precisions, patterns, *work) / -2
        large = _eliminate(residual, LARGE * deviation, precisions, patterns, *work) / -2
        both = np.logaddexp(usual + np.log(1 - _LARGE_CHANCE), large + np.log(_LARGE_CHANCE))
        found[i] = both - (np.sum(weights * np.log(1 + own)) + (fitted / _SCATTER) ** 2) / 2
    return found


def chi_squared(residuals: Floats, deviations: Floats, patterns: Floats) -> Floats:
    """(n,), with the deviations as they are given."""
    (size, rank), found = patterns.shape, np.empty(len(residuals))
    columns, matrix = np.empty((rank + 1, size)), np.empty((rank + 1, rank + 1))
    precisions = 1 / (1 + _own_shares(patterns) * deviations**2)
    for i in range(len(found)):
        _eliminate(residuals[i], deviations[i], precisions[i], patterns, columns, matrix)
        found[i] = matrix[rank, rank]
    return found


@kernel
def _own_shares(patterns: Floats) -> Floats:
    return 1 - (patterns**2).sum(axis=1)


@kernel
def _eliminate(
    residual: Floats,
    shared: Floats,
    precisions: Floats,
    patterns: Floats,
    columns: Floats,
    matrix: Floats,
) -> float:
    """Chi squared, plus what the patterns add to the log-determinant, by Woodbury's identity.

    `columns` gets the weighted patterns and residual, and `matrix` their products after Gaussian
    elimination, which leaves chi squared in its last corner.
    """
    size, rank = patterns.shape
    for j in range(size):
        weight = np.sqrt(precisions[j])
        for a in range(rank):
            columns[a, j] = weight * shared[j] * patterns[j, a]
        columns[rank, j] = weight * residual[j]
    for a in range(rank + 1):
        for b in range(a + 1):
            total = 1.0 if a == b < rank else 0.0
            for j in range(size):
                total += columns[a, j] * columns[b, j]
            matrix[a, b] = total
    volume = 0.0
    for pivot in range(rank):
        volume += np.log(matrix[pivot, pivot])
        for a in range(pivot + 1, rank + 1):
            factor = matrix[a, pivot] / matrix[pivot, pivot]
            for b in range(pivot + 1, a + 1):
                matrix[a, b] -= factor * matrix[b, pivot]
    return float(matrix[rank, rank] + volume)


@kernel
def _left_over(columns: Floats, matrix: Floats) -> Floats:
    """The squares of the weighted residual less its likeliest patterns, after `_eliminate`."""
    rank = len(matrix) - 1
    rest, amounts = columns[rank], matrix[rank]
    for a in range(rank - 1, -1, -1):
        for b in range(a + 1, rank):
            amounts[a] -= matrix[b, a] * amounts[b]
        amounts[a] /= matrix[a, a]
        for j in range(len(rest)):
            rest[j] -= amounts[a] * columns[a, j]
    return rest**2


@kernel
def _own_size(squares: Floats, own: Floats, weights: Floats, freedom: float) -> float:
    """The logarithm of the likeliest factor on the variances `own`."""
    fitted = 0.0
    for _ in range(_ITERATIONS):
        factor, slope, bend = np.exp(fitted), -2 * fitted / _SCATTER**2, 2 / _SCATTER**2
        for j in range(len(own)):
            precision = 1 / (1 + factor * own[j])
            share, seen = 1 - precision, squares[j] * precision
            slope += weights[j] * share * (seen - freedom)
            bend += weights[j] * share**2 * (seen + freedom) / 2
        step = min(max(slope / bend, -_LONGEST_STEP), _LONGEST_STEP)
        fitted += step
        if abs(step) < 0.01:
            break
    return fitted
