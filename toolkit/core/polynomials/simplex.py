"""Orthonormal polynomials on a simplex."""

from functools import cache

import numpy as np

from ..arrays import Floats, Ints
from .expansion import total_order


def simplex_polynomials(barycentric: Floats, order: int) -> Floats:
    """The design matrix (n, p) at barycentric coordinates (n, d + 1), by rising degree.

    The columns are orthonormal under the uniform probability on the simplex, and the first is 1.
    """
    dim = barycentric.shape[1] - 1
    indices, tails, norms = _terms(dim, order)
    remainders = np.cumsum(barycentric[:, ::-1], axis=1)[:, ::-1]
    design = np.repeat(norms[:, None], len(barycentric), axis=1)
    for j in range(dim):
        for tail in np.unique(tails[:, j]):
            weight = 2 * tail + dim - j - 1
            factors = _scaled_jacobi(barycentric[:, j], remainders[:, j], weight, order - tail)
            design[tails[:, j] == tail] *= factors[indices[tails[:, j] == tail, j]]
    return design.T


@cache
def _terms(dim: int, order: int) -> tuple[Ints, Ints, Floats]:
    """The multi-indices (p, d), their degrees in the later coordinates, and the norming factors."""
    indices = total_order(dim, order)
    totals = np.cumsum(indices[:, ::-1], axis=1)[:, ::-1]
    left = dim - np.arange(dim)
    return indices, totals - indices, np.sqrt(np.prod((2 * totals + left) / left, axis=1))


def _scaled_jacobi(x: Floats, scale: Floats, a: int, order: int) -> Floats:
    """scale^n P_n^(a, 0)(2 x / scale - 1) for n up to `order`. The scale is 0 at a vertex."""
    t = 2 * x - scale
    rows = [np.ones_like(t), ((a + 2) * t + a * scale) / 2]
    for n in range(2, order + 1):
        c = 2 * n + a
        rising = (c - 1) * (c * (c - 2) * t + a**2 * scale) * rows[-1]
        falling = 2 * (n + a - 1) * (n - 1) * c * scale**2 * rows[-2]
        rows.append((rising - falling) / (2 * n * (n + a) * (c - 2)))
    return np.array(rows)
