import numpy as np
import pytest
from scipy import special

from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.radial import Radials


@pytest.mark.parametrize("order", [1, 2, 4, 8])
def test_radials_are_matern_functions(order):
    r, nu = np.linspace(0.01, 1, 20)[:, None], order + 0.5
    radials = Radials(Chart.uniform(1), np.eye(1), np.zeros((1, 1)), np.array([0.2]), order)
    expected = 2 ** (1 - nu) / special.gamma(nu) * (r / 0.2) ** nu * special.kv(nu, r / 0.2)
    assert radials(r) == pytest.approx(expected)
