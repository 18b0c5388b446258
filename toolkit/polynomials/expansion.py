"""Products of orthonormal polynomials, and their linear combinations."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from jumpset.arrays import Floats, Ints
from jumpset.meshing.jit import in_parallel, kernel
from jumpset.polynomials.chart import Chart

_BLOCK = 64  # points at a time: enough to vectorise, few enough to stay in cache


def total_order(dim: int, order: int) -> Ints:
    """The multi-indices (p, dim) of total degree up to `order`, by rising degree."""
    return np.array(
        [
            np.bincount(np.array(axes, dtype=np.int64), minlength=dim)
            for degree in range(order + 1)
            for axes in combinations_with_replacement(range(dim), degree)
        ]
    )


@dataclass(frozen=True, eq=False)
class Terms:
    """Orthonormal polynomials on the cube, one for each row of `indices` (p, d).

    The constant comes first, and every term comes after the terms that divide it.
    """

    chart: Chart
    indices: Ints

    def __len__(self) -> int:
        return len(self.indices)

    def __call__(self, points: Floats) -> Floats:
        """The design matrix (n, p)."""
        design = np.empty((len(self), len(points)))
        _design(self.chart(points), self.recurrence, self.products, design)
        return design.T

    @cached_property
    def recurrence(self) -> Floats:
        return np.ascontiguousarray(self.chart.recurrence[:, :, : self.indices.max() + 1])

    @cached_property
    def products(self) -> Ints:
        """(p, 3): each term as an earlier term times the polynomial of an axis and a degree."""
        rows = {tuple(index): row for row, index in enumerate(self.indices.tolist())}
        last = self.chart.dim - 1 - np.argmax(self.indices[:, ::-1] > 0, axis=1)
        parents = self.indices * (np.arange(self.chart.dim) < last[:, None])
        degrees = self.indices[np.arange(len(self)), last]
        return np.column_stack([[rows[tuple(index)] for index in parents.tolist()], last, degrees])


@dataclass(frozen=True, eq=False)
class Expansion:
    """The sum of `terms` weighted by `coefficients` (p,)."""

    terms: Terms
    coefficients: Floats

    @classmethod
    def constant(cls, chart: Chart, value: float) -> "Expansion":
        return cls(Terms(chart, total_order(chart.dim, 0)), np.array([value], dtype=float))

    def __call__(self, points: Floats) -> Floats:
        terms, values = self.terms, np.empty(len(points))
        arrays = terms.recurrence, terms.products, np.ascontiguousarray(self.coefficients)

        def work(start: int, stop: int) -> None:
            _combine(terms.chart(points[start:stop]), *arrays, values[start:stop])

        in_parallel(work, len(points), grain=1 + 2_000_000 // len(terms))
        return values

    def rescaled(self, factor: float, shift: float) -> "Expansion":
        """The expansion of `factor * self + shift`."""
        coefficients = factor * self.coefficients
        coefficients[0] += shift
        return Expansion(self.terms, coefficients)

    def moments(self) -> tuple[float, float]:
        """The mean and the variance over the whole cube."""
        return float(self.coefficients[0]), float(np.sum(self.coefficients[1:] ** 2))


@kernel
def _fill_block(
    variables: Floats, recurrence: Floats, products: Ints, factors: Floats, block: Floats
) -> None:
    """Fill `block` (p, _BLOCK) with the terms at up to _BLOCK points. `factors` is workspace."""
    size, dim = variables.shape
    for axis in range(dim):
        a, b, p = recurrence[axis, 0], recurrence[axis, 1], factors[axis]
        t = p[-1]
        for i in range(size):
            t[i] = variables[i, axis]
        for k in range(len(a) - 1):
            new, current, previous = p[k + 1], p[k], p[max(k - 1, 0)]
            shift, weight, norm = a[k], b[k], 1 / b[k + 1]
            for i in range(size):
                new[i] = ((t[i] - shift) * current[i] - weight * previous[i]) * norm
    for term in range(1, len(products)):
        parent, axis, degree = products[term, 0], products[term, 1], products[term, 2]
        for i in range(size):
            block[term, i] = block[parent, i] * factors[axis, degree, i]


@kernel
def _design(variables: Floats, recurrence: Floats, products: Ints, design: Floats) -> None:
    factors = np.ones((len(recurrence), recurrence.shape[2] + 1, _BLOCK))
    block = np.ones((len(products), _BLOCK))
    for start in range(0, len(variables), _BLOCK):
        some = variables[start : start + _BLOCK]
        _fill_block(some, recurrence, products, factors, block)
        for term in range(len(products)):
            for i in range(len(some)):
                design[term, start + i] = block[term, i]


@kernel
def _combine(
    variables: Floats, recurrence: Floats, products: Ints, coefficients: Floats, values: Floats
) -> None:
    factors = np.ones((len(recurrence), recurrence.shape[2] + 1, _BLOCK))
    block = np.ones((len(products), _BLOCK))
    for start in range(0, len(variables), _BLOCK):
        _fill_block(variables[start : start + _BLOCK], recurrence, products, factors, block)
        sums = values[start : start + _BLOCK]
        sums[:] = 0.0
        for term in range(len(products) - 1, -1, -1):
            coefficient = coefficients[term]
            for i in range(len(sums)):
                sums[i] += coefficient * block[term, i]
