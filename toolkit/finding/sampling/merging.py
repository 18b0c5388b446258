"""A region need not be connected: components that one expansion explains are one region."""

from dataclasses import dataclass

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.fitting.bases.base import Samples
from jumpset.fitting.bases.orders import NestedFits, highest_order

_TERMS, _ORDER, _RUNS = 120, 14, 500  # the size of a trial fit
_EXACT, _ROUGH = 1e-8, 1e-3  # errors that always and never pass, in outputs scaled to [-1, 1]


@dataclass(frozen=True, eq=False)
class _Group:
    """Some components, a sample of their runs, and the error that a joint fit may have there."""

    members: list[int]
    rows: Ints
    allowed: float
    order: int  # at which a fit of its own has that error


def merge(samples: Samples, labels: Ints, touching: set[tuple[int, int]]) -> Ints:
    """The region of each component, given the component of each run. Large regions come first."""
    groups: list[_Group] = []
    counts = np.bincount(labels)
    for label in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist():
        new = _group(samples, [label], np.flatnonzero(labels == label))
        for i, old in enumerate(groups):
            apart = all((label, member) not in touching for member in old.members)
            if apart and _one_fit_explains(samples, old, new):
                groups[i] = _group(samples, [*old.members, label], np.r_[old.rows, new.rows])
                break
        else:
            groups.append(new)
    regions = np.zeros(len(counts), dtype=np.int64)
    for region, group in enumerate(groups):
        regions[group.members] = region
    return regions


def _left_out(samples: Samples, rows: Ints, limit: int = _ORDER) -> Floats:
    order = highest_order(samples.chart.dim, min(_TERMS, len(rows) / 1.5), min(limit, _ORDER))
    return NestedFits(samples.chart, samples.points[rows], samples.values[rows], order).left_out


def _group(samples: Samples, members: list[int], rows: Ints) -> _Group:
    rows = np.random.default_rng(0).permutation(rows)[:_RUNS]
    if len(rows) <= 2**samples.chart.dim:
        return _Group(members, rows, _ROUGH, 0)
    errors = _left_out(samples, rows).mean(axis=0)
    lower = errors[: highest_order(samples.chart.dim, _TERMS, _ORDER) * 2 // 3 + 1].min()
    allowed = max(min(lower, _ROUGH), 3 * errors.min(), _EXACT)
    return _Group(members, rows, allowed, int(np.argmax(errors <= allowed)))


def _one_fit_explains(samples: Samples, old: _Group, new: _Group) -> bool:
    """A joint fit must be as good as the separate ones, at little more than twice their order."""
    errors = _left_out(samples, np.r_[old.rows, new.rows], 2 * max(old.order, new.order) + 2)
    on_old, on_new = (part.mean(axis=0) for part in np.split(errors, [len(old.rows)]))
    return bool(np.any((on_old <= old.allowed) & (on_new <= new.allowed)))
