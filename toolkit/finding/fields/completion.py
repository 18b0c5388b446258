"""Values in place of those that runs (n, m, k) lack, since every form needs whole runs."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.chart import Chart
from jumpset.describing.fields.layout import Layout

from .process import fit_process

_CLEARLY = 0.5  # of the error with continued runs, which a moving frame would cut further
_FULLEST = 0.25  # of the points: those that need the fewest guesses give the first kernel
_MOST_WORK = 2**32  # operations for all sets of runs that some point lacks


class Imputed(NamedTuple):
    """Whole `values`, and what is missed of each true one when its run is left out."""

    values: Floats
    residuals: Floats


def continued(layout: Layout, values: Floats, present: Bools) -> Floats:
    """Each run by itself, from its nearest value. So what moves with a border still does."""
    places, whole = layout.places * layout.aspect, values.copy()
    known, sources = np.zeros(0, dtype=bool), np.zeros(0, dtype=int)
    for name in range(values.shape[2]):
        for run, own in zip(whole[..., name], present[..., name], strict=True):
            if not own.any():
                run[:] = np.median(values[..., name][present[..., name]])
                continue
            if not np.array_equal(own, known):  # a mask is searched only once
                known, sources = own, KDTree(places[own]).query(places[~own])[1]
            run[~own] = run[own][sources]
    return whole


def kriged(chart: Chart, points: Floats, start: Floats, present: Bools) -> Imputed | None:
    """Each point by itself, from the runs that have a value there. So a smooth field stays smooth.

    It is None unless that clearly beats the values in `start`, and takes little time.
    """
    count, sizes = len(points), np.maximum(np.ptp(start, axis=(0, 1)), 1e-300)
    known = present.reshape(count, -1)
    lacking = ~known & known.any(axis=0)
    if not lacking.any():
        return None
    patterns, kinds = np.unique(np.packbits(lacking, axis=0), axis=1, return_inverse=True)
    if patterns.shape[1] * count**3 > _MOST_WORK:
        return None
    groups = np.split(np.argsort(kinds.ravel()), np.cumsum(np.bincount(kinds.ravel()))[:-1])
    table, shares = (start / sizes).reshape(count, -1), np.ones(count)
    residuals = fit_process(chart, points, table, shares).left_out @ (table - table[0])
    to_beat = _CLEARLY * np.abs(residuals[known]).sum()
    fullest = lacking.sum(axis=0) <= np.quantile(lacking.sum(axis=0), _FULLEST)
    for columns in (fullest, slice(None)):
        operator = fit_process(chart, points, table[:, columns], shares).left_out
        for group in groups:
            gone = lacking[:, group[0]]
            table[:, group], residuals[:, group] = _given(operator, table[:, group], gone)
    if np.abs(residuals[known]).sum() >= to_beat:
        return None
    values = np.where(present, start, table.reshape(start.shape) * sizes)
    return Imputed(values, np.where(present, residuals.reshape(start.shape) * sizes, 0))


def _given(operator: Floats, table: Floats, gone: Bools) -> tuple[Floats, Floats]:
    """The rows that are gone get the values of which nothing is missed when they are left out."""
    kept, residuals = table[~gone], np.zeros_like(table)
    if len(kept) < 2:
        return np.broadcast_to(kept, table.shape), residuals + table.std(axis=0)
    weights = -np.linalg.solve(operator[np.ix_(gone, gone)], operator[np.ix_(gone, ~gone)])
    among = operator[np.ix_(~gone, ~gone)] + operator[np.ix_(~gone, gone)] @ weights
    mean = kept.mean(axis=0)
    table[gone] = mean + weights @ (kept - mean)
    residuals[~gone] = among @ (kept - mean) / among.diagonal()[:, None]
    return table, residuals
