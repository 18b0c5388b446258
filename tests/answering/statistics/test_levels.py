"""Statistics are sums over the levels of discrete inputs."""

import numpy as np
import pytest
from scipy import stats

from jumpset.describing.inputs.discrete import Categorical

UNIT, FLAG, COUNT = stats.uniform(), stats.bernoulli(0.3), stats.randint(1, 6)
FIXED = 0.0  # makes the fixture map its points through the distributions


@pytest.mark.parametrize(("continuous", "tolerance"), [(1, 1e-10), (2, 1e-8), (3, 1e-5)])
def test_a_jump_that_moves_with_a_count(exact, continuous, tolerance):
    def beyond(x):
        return x[3] + 0.1 * (continuous > 1) * (x[-1] - 0.5) > x[0] / 7

    s = exact([COUNT, FLAG, FIXED, *[UNIT] * continuous], beyond, lambda x: x[1], lambda x: x[0])
    n = np.arange(1, 6)
    assert s.mean() == pytest.approx(np.mean(0.3 * n / 7 + n * (1 - n / 7)), abs=tolerance)
    assert s.cdf(3) - s.cdf(3 - 1e-9) == pytest.approx(0.2 * 4 / 7, abs=1e-4)
    assert s.pdf(3) == 0


def test_only_discrete_inputs(exact):
    s = exact([stats.poisson(3), stats.poisson(2), FIXED], lambda x: 0, lambda x: x[0] + x[1])
    total = stats.poisson(5)
    assert (s.mean(), s.var()) == pytest.approx((5, 5), abs=1e-9)
    np.testing.assert_allclose(s.cdf(np.arange(1, 10)), total.cdf(np.arange(1, 10)), atol=1e-11)
    np.testing.assert_allclose(s.sf([12, 22]), total.sf([12, 22]), rtol=0.02)
    assert s.ppf([0.3, 0.9, 1 - 1e-6]).tolist() == total.ppf([0.3, 0.9, 1 - 1e-6]).tolist()
    np.testing.assert_allclose([s.sobol().first, s.shapley()], [[0.6, 0.4, 0]] * 2, atol=1e-3)


def test_a_rare_label_counts_in_full(exact):
    soil = Categorical({"sand": 1 - 1e-7, "peat": 1e-7})
    s = exact([soil, FIXED, *[UNIT] * 4], lambda x: 0, lambda x: (1 + 1e7 * x[0]) * x[2])
    assert s.mean() == pytest.approx(1, rel=1e-4)


def test_more_combinations_than_points(exact):
    s = exact([FLAG] * 24 + [FIXED, UNIT], lambda x: 0, lambda x: x.sum(axis=0))
    assert (s.mean(), s.var()) == pytest.approx((7.7, 24 * 0.21 + 1 / 12), rel=3e-3)
