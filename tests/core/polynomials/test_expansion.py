import numpy as np
import pytest
from scipy.special import eval_legendre

from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion, Terms, total_order

SPARSE = np.array([[0, 0, 0], [0, 0, 1], [0, 0, 2], [1, 0, 0], [1, 0, 1], [0, 0, 3]])


@pytest.mark.parametrize("count", [0, 1, 128, 301])
@pytest.mark.parametrize(
    "indices",
    [total_order(2, 0), total_order(1, 30), total_order(2, 10), total_order(6, 4), SPARSE],
)
def test_kernels_match_products_of_legendre_polynomials(indices, count):
    rng = np.random.default_rng(0)
    points = rng.uniform(-1, 1, (count, indices.shape[1]))
    textbook = np.prod(np.sqrt(2 * indices + 1) * eval_legendre(indices, points[:, None]), axis=2)
    terms, coefficients = (
        Terms(Chart.uniform(indices.shape[1]), indices),
        rng.normal(size=len(indices)),
    )
    np.testing.assert_allclose(terms(points), textbook, atol=1e-11)
    np.testing.assert_allclose(
        Expansion(terms, coefficients)(points), textbook @ coefficients, atol=1e-11
    )


def test_terms_are_looked_up_by_their_indices():
    terms, every = Terms(Chart.uniform(3), SPARSE), total_order(3, 4)
    known = SPARSE.tolist()
    assert terms.rows(every).tolist() == [
        known.index(index) if index in known else -1 for index in every.tolist()
    ]
