import numpy as np
import pytest
from scipy import special, stats

from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Terms, total_order


@pytest.mark.parametrize(
    "distribution, variable, classical",
    [
        (stats.uniform(3, 2), lambda x: x - 4, special.eval_legendre),
        (stats.loguniform(1, 100), lambda x: np.log10(x) - 1, special.eval_legendre),
        (stats.norm(5, 2), lambda x: (x - 5) / 2, special.eval_hermitenorm),
        (stats.lognorm(0.5), lambda x: np.log(x) / 0.5, special.eval_hermitenorm),
        (stats.cauchy(), lambda x: special.ndtri(stats.cauchy.cdf(x)), special.eval_hermitenorm),
        (stats.expon(), lambda x: x, special.eval_laguerre),
    ],
)
def test_each_distribution_gets_its_classical_polynomials(distribution, variable, classical):
    shares = np.linspace(0.013, 0.98, 11)
    design = Terms(Chart.of([distribution]), total_order(1, 3))(2 * shares[:, None] - 1)
    for degree in range(4):
        ratios = design[:, degree] / classical(degree, variable(distribution.ppf(shares)))
        norm = {
            special.eval_legendre: np.sqrt(2 * degree + 1),
            special.eval_hermitenorm: special.factorial(degree) ** -0.5,
            special.eval_laguerre: (-1) ** degree,
        }[classical]
        assert ratios == pytest.approx(norm, rel=2e-3)
