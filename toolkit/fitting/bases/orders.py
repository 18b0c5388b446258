"""Least squares at every polynomial order from one factorisation, with cross-validation."""

from math import comb

import numpy as np
from scipy.linalg import solve_triangular

from jumpset.core.arrays import Floats
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Terms, total_order

from ..regression.truncation import CUTOFF


def count_terms(dim: int, order: int) -> int:
    return comb(dim + order, dim)


def highest_order(dim: int, terms: float, limit: int) -> int:
    """The highest total order up to `limit` with at most so many terms, but at least 0."""
    return sum(count_terms(dim, order) <= terms for order in range(1, limit + 1))


class NestedFits:
    """The fits of total orders 0 to `order`, which index the last axis of each result.

    `leverages` and `left_out` have a row for each run: the latter is its error when left out.
    """

    def __init__(self, chart: Chart, points: Floats, values: Floats, order: int) -> None:
        self._terms = Terms(chart, total_order(chart.dim, order))
        self._last = [count_terms(chart.dim, k) - 1 for k in range(order + 1)]
        ridge = CUTOFF * np.sqrt(len(points)) * np.eye(len(self._terms))  # as regressors truncate
        basis, self._triangle = np.linalg.qr(np.vstack([self._terms(points), ridge]))
        basis, centred = basis[: len(points)], values - np.median(values)
        self._weights = centred @ basis
        residuals = centred[:, None] - self._by_order(basis * self._weights)
        self.leverages = self._by_order(basis**2)
        self.left_out = np.abs(residuals) / np.maximum(1 - self.leverages, 1e-14)

    def at(self, probes: Floats) -> tuple[Floats, Floats]:
        """Each fit less a constant at other points, and how much it magnifies errors there."""
        basis = solve_triangular(self._triangle, self._terms(probes).T, trans="T").T
        amplification = np.sqrt(1 + self._by_order(basis**2)).mean(axis=0)
        return self._by_order(basis * self._weights), amplification

    def _by_order(self, parts: Floats) -> Floats:
        return np.cumsum(parts, axis=1)[:, self._last]
