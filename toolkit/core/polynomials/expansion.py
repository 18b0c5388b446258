"""Products of orthonormal polynomials, and their linear combinations."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from scipy.sparse import csc_array
from scipy.special import eval_legendre

from ..arrays import Floats, Ints
from ..jit import in_parallel, kernel
from .variables import Joined, Variables

_HASH = np.int64(1_099_511_628_211)  # the prime of the Fowler-Noll-Vo hash
_BLOCK = 128  # points at a time: enough to vectorise, few enough to stay in cache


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

    chart: Variables
    indices: Ints

    @classmethod
    def up_to(cls, chart: Variables, order: int) -> "Terms":
        """All of total degree up to `order` that the variables have."""
        indices = total_order(chart.dim, order)
        return cls(chart, indices[(indices <= chart.degrees).all(axis=1)])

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
        last = self.chart.dim - 1 - np.argmax(self.indices[:, ::-1] > 0, axis=1)
        parents = self.indices * (np.arange(self.chart.dim) < last[:, None])
        rows = self.rows(parents)
        if (rows < 0).any():
            raise KeyError("A term lacks one of the terms that divide it.")
        return np.column_stack([rows, last, self.indices[np.arange(len(self)), last]])

    def with_fixed(self, further: Floats) -> tuple["Terms", Iterator[csc_array]]:
        """Of Joined terms: the chart's, and for each row of further variables a map onto them."""
        assert isinstance(self.chart, Joined)
        own, others = np.split(self.indices, [self.chart.chart.dim], axis=1)
        kept, rows = np.unique(own, axis=0, return_inverse=True)
        norms, columns = np.sqrt(2 * others + 1), np.arange(len(self) + 1)
        factors = ((norms * eval_legendre(others, row)).prod(axis=1) for row in further)
        maps = (csc_array((each, rows.ravel(), columns)) for each in factors)
        return Terms(self.chart.chart, kept), maps

    def rows(self, indices: Ints) -> Ints:
        """Where each of these multi-indices is among the terms, or -1."""
        powers = _HASH ** np.arange(self.chart.dim)  # which wrap round
        order = np.argsort(keys := self.indices @ powers)
        rows = order[np.searchsorted(keys[order], indices @ powers) % len(self)]
        return np.where((self.indices[rows] == indices).all(axis=1), rows, -1)


@dataclass(frozen=True, eq=False)
class Expansion:
    """The sum of `terms` weighted by `coefficients` (p,)."""

    terms: Terms
    coefficients: Floats

    @classmethod
    def constant(cls, chart: Variables, value: float) -> "Expansion":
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

    def with_fixed(self, further: Floats) -> list["Expansion"]:
        """Of one in Joined variables: one in the chart's, for each row of the further variables."""
        terms, maps = self.terms.with_fixed(further)
        return [Expansion(terms, each @ self.coefficients) for each in maps]

    def moments(self) -> tuple[float, float]:
        """The mean and the variance over the whole cube."""
        return float(self.coefficients[0]), float(np.sum(self.coefficients[1:] ** 2))


@kernel
def _fill_factors(variables: Floats, recurrence: Floats, factors: Floats) -> None:
    """Fill `factors` (d, degrees + 1, _BLOCK) with each axis' polynomials at up to _BLOCK points.

    Degree 0 is left as it is, and the last row is workspace.
    """
    size, dim = variables.shape
    last = recurrence.shape[2]
    for axis in range(dim):
        for i in range(size):
            factors[axis, last, i] = variables[i, axis]
        for k in range(last - 1):
            shift, weight = recurrence[axis, 0, k], recurrence[axis, 1, k]
            norm, before = 1 / recurrence[axis, 1, k + 1], max(k - 1, 0)
            for i in range(size):
                ahead = (factors[axis, last, i] - shift) * factors[axis, k, i]
                factors[axis, k + 1, i] = (ahead - weight * factors[axis, before, i]) * norm


@kernel
def _design(variables: Floats, recurrence: Floats, products: Ints, design: Floats) -> None:
    factors = np.ones((len(recurrence), recurrence.shape[2] + 1, _BLOCK))
    for start in range(0, len(variables), _BLOCK):
        some, first = variables[start : start + _BLOCK], np.uint64(start)
        _fill_factors(some, recurrence, factors)
        for i in range(len(some)):
            design[0, start + i] = 1.0
        for term in range(1, len(products)):
            parent, axis, degree = products[term, 0], products[term, 1], products[term, 2]
            for i in range(len(some)):
                column = first + np.uint64(i)  # unsigned, or the loop would not vectorise
                design[term, column] = design[parent, column] * factors[axis, degree, i]


@kernel
def _combine(
    variables: Floats, recurrence: Floats, products: Ints, coefficients: Floats, values: Floats
) -> None:
    """Horner's rule on the tree of products: only terms with children need a row of sums."""
    is_parent = np.zeros(len(products), dtype=np.bool_)
    for term in range(len(products)):
        is_parent[products[term, 0]] = True
    rows = np.cumsum(is_parent) - 1
    factors = np.ones((len(recurrence), recurrence.shape[2] + 1, _BLOCK))
    sums = np.zeros((rows[-1] + 1, _BLOCK))
    for start in range(0, len(variables), _BLOCK):
        some = variables[start : start + _BLOCK]
        _fill_factors(some, recurrence, factors)
        for term in range(len(products) - 1, 0, -1):
            parent, axis, degree = rows[products[term, 0]], products[term, 1], products[term, 2]
            coefficient, own = coefficients[term], rows[term]
            if is_parent[term]:
                for i in range(len(some)):
                    sums[parent, i] += (sums[own, i] + coefficient) * factors[axis, degree, i]
                    sums[own, i] = 0.0
            else:
                for i in range(len(some)):
                    sums[parent, i] += coefficient * factors[axis, degree, i]
        for i in range(len(some)):
            values[start + i] = sums[0, i] + coefficients[0]
            sums[0, i] = 0.0
