"""Whether a column bears on the outputs, judged in milliseconds by nested linear models."""

from collections.abc import Sequence

import numpy as np
from scipy import stats
from scipy.spatial import KDTree

from jumpset.core.arrays import Floats, Ints

_FALSE_ALARM = 2e-3  # the chance that an idle column is thought to matter
_DEGREE = 3  # in each input alone
_ROWS_PER_TERM = 3
_MOST_ROWS = 2000  # an effect that these do not show is too small to matter
_COMPONENTS = 5  # of many outputs, which are searched for an effect
_ROUNDING = 1e-20  # of a sum of squares
_FORETOLD = 0.5  # of the way from chance to certainty, with which the numbers give the label

Column = Floats | list[str]  # numbers with NaN for a blank, or labels


def bears_on(column: Column, others: Sequence[Column], y: Floats, slopes: bool = True) -> bool:
    """Whether `column` explains more of y (n, k) than chance would, beyond what `others` do.

    A label may shift an output. With `slopes`, it may only tilt or bend it along another input.
    """
    rows = _some(np.flatnonzero(np.isfinite(y).any(axis=1)))
    known, own, targets = _trend(others, rows), _terms(column, rows, _DEGREE), _leading(y[rows])
    blocks = [own]
    if slopes and isinstance(column, list):
        numbers = [_terms(each, rows, 2) for each in others if not isinstance(each, list)]
        blocks += [np.hstack([own * term[:, None] for term in each.T]) for each in numbers]
    chances = [_chance(known, block, targets) for block in blocks]
    return bool(min(chances[0], min(chances) * len(blocks)) * targets.shape[1] < _FALSE_ALARM)


def follows_from(count: Floats, others: Sequence[Column]) -> bool:
    """Whether the other columns' levels give a count, as they do that of a factorial design."""
    rows = _some(np.arange(len(count)))
    codes = [each if isinstance(each, list) else stats.rankdata(each, "dense") for each in others]
    basis, own = _orthonormal(_trend(codes, rows)), _standardised(count[rows])
    exact = np.mean((own - basis @ (basis.T @ own)) ** 2) < _ROUNDING
    return bool(exact and basis.shape[1] < len(rows))


def is_outcome(labels: list[str], numbers: Sequence[Floats]) -> bool:
    """Whether the inputs `numbers` foretell the labels, as they do the name of a regime."""
    if not numbers:
        return False
    rows = _some(np.arange(len(labels)))
    codes = np.unique(np.array(labels)[rows], return_inverse=True)[1]
    ranks = stats.rankdata(np.nan_to_num(np.column_stack(numbers)[rows], nan=-np.inf), axis=0)
    nearest = KDTree(ranks).query(ranks, 2)[1]
    neighbours = np.where(nearest[:, 1] == np.arange(len(rows)), nearest[:, 0], nearest[:, 1])
    # Neighbours say little with many inputs, where a trend with each row left out still does.
    basis, flags = _orthonormal(_trend(numbers, rows)), np.eye(codes.max() + 1)[codes]
    left_out = basis @ (basis.T @ flags) - (basis**2).sum(axis=1)[:, None] * flags
    right = max(np.mean(guess == codes) for guess in (codes[neighbours], left_out.argmax(axis=1)))
    chance = flags.mean(axis=0).max()
    return bool(right > chance + _FORETOLD * (1 - chance))


def _chance(known: Floats, added: Floats, targets: Floats) -> float:
    """The least p-value among the targets, of the F test for the `added` terms."""
    bases = _orthonormal(known), _orthonormal(np.hstack([known, added]))
    before, after = (((targets - q @ (q.T @ targets)) ** 2).sum(axis=0) for q in bases)
    gained, left = bases[1].shape[1] - bases[0].shape[1], len(targets) - bases[1].shape[1]
    if gained < 1 or left < 1:
        return 1.0
    ratios = (before - after) / gained / ((after + _ROUNDING * len(targets)) / left)
    return float(stats.f.sf(ratios, gained, left).min(initial=1))


def _trend(columns: Sequence[Column], rows: Ints) -> Floats:
    degree = int(np.clip(len(rows) // (_ROWS_PER_TERM * max(1, len(columns))), 1, _DEGREE))
    return np.hstack([np.ones((len(rows), 1)), *(_terms(each, rows, degree) for each in columns)])


def _terms(column: Column, rows: Ints, degree: int) -> Floats:
    """An indicator of each label, or powers of the number and an indicator of its blanks."""
    if isinstance(column, list):
        labels = np.array(column)[rows]
        return (labels[:, None] == np.unique(labels)).astype(float)
    powers = _standardised(column[rows, None]) ** np.arange(1, degree + 1)
    blank = np.isnan(column[rows])
    return np.column_stack([powers, blank]) if blank.any() else powers


def _leading(y: Floats) -> Floats:
    y = _standardised(y)
    if y.shape[1] <= _COMPONENTS:
        return y
    directions, sizes, _ = np.linalg.svd(y[:, :: 1 + y.shape[1] // 200], full_matrices=False)
    return (directions * sizes)[:, :_COMPONENTS]


def _standardised(values: Floats) -> Floats:
    masked = np.ma.masked_invalid(values)
    return np.asarray(np.ma.filled((masked - masked.mean(axis=0)) / masked.std(axis=0), 0))


def _orthonormal(terms: Floats) -> Floats:
    directions, sizes, _ = np.linalg.svd(terms, full_matrices=False)
    return directions[:, sizes > 1e-10 * sizes[0]]


def _some(rows: Ints) -> Ints:
    return np.random.default_rng(0).permutation(rows)[:_MOST_ROWS]
