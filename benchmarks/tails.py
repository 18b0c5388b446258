"""The worst relative error of tail probabilities from 1e-2 to 1e-9, on functions with known tails.

python -m benchmarks.tails [name ...]
"""

import sys
import time
from math import lgamma

import numpy as np
from scipy import special, stats

from jumpset.answering.statistics.tails.ladder import lower_tail

LEVELS = 10.0 ** -np.arange(2, 9.01, 0.125)
ndtr, ndtri = special.ndtr, special.ndtri


def z(points):
    return ndtri((points + 1) / 2)


def island(points):
    """A disc of probability 1e-7, amid the bulk, with values that the trend reaches at 3e-7."""
    inside = np.hypot(points[:, 1] - 0.3, points[:, 2] + 0.2) < np.sqrt(4e-7 / np.pi)
    return np.where(inside, z(points[:, 3]) / 2 - 5.5, z(points[:, 0]))


def corner(y, dim):
    """The cdf of a sum of uniform inputs, in its lower tail."""
    terms = [(-1) ** k * special.comb(dim, k) * np.maximum(y - k, 0) ** dim for k in range(dim)]
    return np.sum(terms, axis=0) / np.exp(lgamma(dim + 1))


def ring(y):
    return stats.chi2(2).cdf(2 + y) - stats.chi2(2).cdf(2 - y)


# The number of inputs, the function, its cdf, and the range in which to look for quantiles.
CASES = {
    "plane, 2 normal": (2, lambda p: z(p).sum(1) / 2**0.5, ndtr, (-7, 0)),
    "plane, 20 normal": (20, lambda p: z(p).sum(1) / 20**0.5, ndtr, (-7, 0)),
    "sum of 20 uniform": (20, lambda p: (p + 1).sum(1) / 2, lambda y: corner(y, 20), (0, 9)),
    "sum of 20 exponential": (
        *(20, lambda p: np.log((p + 1) / 2).sum(1)),
        *(lambda y: stats.gamma(20).sf(-y), (-80, 0)),
    ),
    "outside a sphere, 20": (
        *(20, lambda p: -(z(p) ** 2).sum(1)),
        *(lambda y: stats.chi2(20).sf(-y), (-120, 0)),
    ),
    "4 parts, 2 inputs": (
        *(2, lambda p: -np.abs(z(p)).max(1)),
        *(lambda y: -np.expm1(2 * np.log1p(-2 * ndtr(y))), (-7, -1)),
    ),
    "40 parts, 20 inputs": (
        *(20, lambda p: -np.abs(z(p)).max(1)),
        *(lambda y: -np.expm1(20 * np.log1p(-2 * ndtr(y))), (-7.5, -1)),
    ),
    "a part that takes over, 10": (
        *(10, lambda p: np.minimum(z(p[:, 0]), 8 * (z(p[:, 1]) + 4.6))),
        *(lambda y: ndtr(y) + ndtr(-y) * ndtr(y / 8 - 4.6), (-15, 0)),
    ),
    "an island, 20": (20, island, lambda y: ndtr(y) + 1e-7 * ndtr(2 * (y + 5.5)), (-9, 0)),
    "a thin slab, 8": (
        *(8, lambda p: np.abs(z(p).sum(1)) / 8**0.5),
        *(lambda y: special.erf(y / 2**0.5), (0, 1)),
    ),
    "a sawtooth, 20": (
        *(20, lambda p: (p[:, :3].sum(1) + 0.2 * p[:, 3] ** 2) % 1),
        *(lambda y: y, (0, 1)),
    ),
    "a thin ring, 3": (3, lambda p: np.abs((z(p[:, :2]) ** 2).sum(1) - 2), ring, (0, 1)),
}


def quantiles(cdf, low, high):
    low, high = np.full(len(LEVELS), float(low)), np.full(len(LEVELS), float(high))
    for _ in range(80):
        middle = (low + high) / 2
        below = cdf(middle) < LEVELS
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low


if __name__ == "__main__":
    print("| Tail | Worst error | Evaluations | Seconds |")
    for name, (dim, function, cdf, bounds) in CASES.items():
        if sys.argv[1:] and not any(word in name for word in sys.argv[1:]):
            continue
        y, counts, start = quantiles(cdf, *bounds), [], time.process_time()
        seeds = np.array([[0, 0.3, -0.2] + [0] * 17])[:, :dim]  # a run, on the island
        tail = lower_tail(lambda p, f=function, c=counts: c.append(len(p)) or f(p), y[0], seeds)
        seconds = time.process_time() - start
        errors = np.array([tail.weights[tail.values <= each].sum() for each in y]) / LEVELS - 1
        print(f"| {name} | {np.abs(errors).max():.1%} | {sum(counts):.1e} | {seconds:.1f} |")
