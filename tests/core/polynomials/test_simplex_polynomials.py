from math import comb, factorial

import numpy as np
import pytest
from scipy.special import eval_jacobi, roots_sh_legendre

from jumpset.core.polynomials.expansion import total_order
from jumpset.core.polynomials.simplex import simplex_polynomials


def quadrature(dim, count):
    """Gauss points of the unit cube, collapsed onto the simplex."""
    nodes, weights = roots_sh_legendre(count)
    which = np.indices((count,) * dim).reshape(dim, -1).T
    left = np.cumprod(np.column_stack([np.ones(len(which)), 1 - nodes[which]]), axis=1)
    barycentric = np.column_stack([nodes[which] * left[:, :-1], left[:, -1]])
    return barycentric, factorial(dim) * np.prod(weights[which] * left[:, :-1], axis=1)


@pytest.mark.parametrize(("dim", "order"), [(1, 10), (2, 0), (2, 10), (3, 5), (4, 4), (5, 2)])
def test_orthonormal(dim, order):
    barycentric, weights = quadrature(dim, order + dim)
    design = simplex_polynomials(barycentric, order)
    gram = design.T @ (weights[:, None] * design)
    np.testing.assert_allclose(gram, np.eye(comb(order + dim, dim)), atol=1e-13)
    assert (design[:, 0] == 1).all()


def test_they_are_the_textbook_polynomials_of_a_triangle():
    barycentric = np.random.default_rng(0).dirichlet(np.ones(3), 50)
    x, y, _ = barycentric.T
    for (i, j), column in zip(
        total_order(2, 4), simplex_polynomials(barycentric, 4).T, strict=True
    ):
        inner = (1 - x) ** j * eval_jacobi(j, 0, 0, 2 * y / (1 - x) - 1)
        textbook = np.sqrt((i + j + 1) * (2 * j + 1)) * eval_jacobi(i, 2 * j + 1, 0, 2 * x - 1)
        np.testing.assert_allclose(column, textbook * inner, atol=1e-12)


def test_continuous_at_the_vertices():
    beside = np.eye(4) * (1 - 4e-10) + 1e-10
    at, near = simplex_polynomials(np.eye(4), 3), simplex_polynomials(beside, 3)
    np.testing.assert_allclose(at, near, atol=1e-6)
