"""Noticing a table of runs whose inputs depend on each other, though they are said not to.

Runs that a sampler aimed at a border depend on each other too. But they lie on thin sheets over an
even cover of the inputs. So a table is doubted only if it lacks that cover, or has no such sheets.
"""

from itertools import combinations

import numpy as np
from scipy import stats
from scipy.spatial import KDTree
from scipy.special import ndtr, ndtri

from jumpset.core.arrays import Floats
from jumpset.describing.inputs.space import Inputs

_FALSE_ALARM = 1e-5  # the chance that an independent sample is called dependent
_CLEAR = 0.25  # a weaker correlation changes few answers
_COVER = 0.04  # the share of runs that covers evenly: a third of the least that our samplers keep
_CELLS = 8  # along each input, of which the boxes that should be covered are made
_PLAIN = 5e-3  # the chance that a plainly correlated sample is taken for a design
_MOST_ROWS = 2000  # more would show any sample to differ from a Gaussian copula


def dependence(points: Floats, inputs: Inputs) -> str | None:
    """A complaint if the runs (n, dim) clearly contradict the stated inputs, and are no design."""
    points = np.unique(points, axis=0)  # replicates are no evidence
    axes = np.flatnonzero(~inputs.chart.discrete & (np.ptp(points, axis=0) > 0))
    if len(axes) < 2 or len(points) < 5 * len(axes):
        return None
    shares = (points[:, axes] + 1) / 2
    scores = ndtri(stats.rankdata(shares, axis=0) / (len(shares) + 1))
    correlation, pairs = np.corrcoef(scores.T), list(combinations(range(len(axes)), 2))
    pairs.sort(key=lambda pair: -abs(correlation[pair]))
    level = _FALSE_ALARM / len(pairs)
    least = max(_CLEAR, np.tanh(-ndtri(level / 2) / np.sqrt(len(shares) - 3)))
    found = next((pair for pair in pairs if _has_gap(shares[:, pair], level)), None)
    if found is None and abs(correlation[pairs[0]]) > least and _is_plain(shares, scores):
        found = pairs[0]
    if found is None:
        return None
    first, second = (inputs.names[inputs.uncertain[axes[axis]]] for axis in found)
    how = f"have correlation {correlation[found]:.2f}"
    if abs(correlation[found]) < _CLEAR:
        how = "never occur in some combinations"
    stated = "independent" if inputs.correlation is None else "correlated only as stated"
    return (
        f"in the runs, {first!r} and {second!r} {how}, but the statistics take the inputs as "
        f"{stated}"
    )


def _has_gap(shares: Floats, level: float) -> bool:
    """Whether a box of two inputs is all but empty, though each has many runs in its range."""
    count, edges = len(shares), np.linspace(0, 1, _CELLS + 1)
    below = np.pad(np.histogramdd(shares, [edges, edges])[0].cumsum(0).cumsum(1), (1, 0))
    low, high = np.triu_indices(_CELLS + 1, 1)
    strips = below[high] - below[low]
    inside = strips[:, high] - strips[:, low]
    expected = np.outer(strips[:, -1], below[-1, high] - below[-1, low]) / count
    area = np.outer(high - low, high - low) / _CELLS**2
    sparse = (inside <= _COVER * count * area) & (area >= 1 / 8) & (inside < expected / 4)
    return bool((stats.poisson.cdf(inside[sparse], expected[sparse]) < level / 10).any())


def _is_plain(shares: Floats, scores: Floats) -> bool:
    """Whether the runs pass for a sample of their distributions, joined by a Gaussian copula."""
    rng = np.random.default_rng(0)
    rows = rng.permutation(len(shares))[:_MOST_ROWS]
    variances, directions = np.linalg.eigh(np.cov(scores.T))
    white = scores[rows] @ directions / np.sqrt(np.maximum(variances, 1e-12))
    # A sheet shows as a peak along the thinnest direction, or as neighbours that are too near.
    peaked = stats.kstest(np.abs(white[:, 0]), "halfnorm", alternative="greater").pvalue
    spacings = [
        KDTree(each).query(each, [2])[0][:, 0] for each in (ndtr(white), rng.random(white.shape))
    ]
    crowded = stats.mannwhitneyu(*spacings, alternative="less").pvalue
    uneven = min(stats.kstest(column, "uniform").pvalue for column in shares[rows].T)
    return bool(min(peaked, crowded, uneven * shares.shape[1]) > _PLAIN)
