from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from jumpset import Surrogate
from jumpset.core.polynomials.expansion import Expansion, Terms, total_order
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.approximations.piecewise import Piecewise
from jumpset.fitting.partitions.base import Whole

UNIT = stats.uniform()


@pytest.mark.parametrize(("idle", "tolerance"), [(0, 1e-8), (1, 1e-3), (10, 3e-3)])
def test_a_diagonal_step(exact, idle, tolerance):
    inputs = [UNIT] * (2 + idle)
    indices = exact(inputs, lambda x: x[0] + x[1] > 1, lambda x: 1e6, lambda x: 1e6 + 1).sobol()
    np.testing.assert_allclose(indices.first, [1 / 3] * 2 + [0] * idle, atol=tolerance)
    np.testing.assert_allclose(indices.total, [2 / 3] * 2 + [0] * idle, atol=tolerance)


def test_unequal_inputs_and_a_fixed_one(exact):
    inputs = [stats.norm(), 5.0, stats.expon(scale=2)]
    indices = exact(inputs, lambda x: 0, lambda x: x[0] + x[2]).sobol()
    np.testing.assert_allclose([indices.first, indices.total], [[0.2, 0, 0.8]] * 2, atol=1e-8)


def test_ishigami(exact):
    def ishigami(x):
        return np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2

    indices = exact([stats.uniform(-np.pi, 2 * np.pi)] * 3, lambda x: 0, ishigami).sobol()
    np.testing.assert_allclose(indices.first, [0.313905, 0.442411, 0], atol=2e-5)
    np.testing.assert_allclose(indices.total, [0.557589, 0.442411, 0.243684], atol=2e-5)


def test_the_coefficients_of_one_expansion_agree_with_sampling(exact_result):
    result = exact_result(dict.fromkeys("abc", UNIT), {"y": (lambda x: 0, lambda x: x[0])})
    terms = Terms(result.inputs.chart, total_order(3, 3))
    expansion = Expansion(terms, np.random.default_rng(0).normal(size=len(terms)))
    known, sampled = (
        Surrogate(replace(result, fits=(Fit(Piecewise(Whole(), (piece,), np.arange(1)), 0),)))
        for piece in (expansion, expansion.__call__)
    )
    np.testing.assert_allclose(known.sobol().first, sampled.sobol().first, atol=1e-4)
    np.testing.assert_allclose(known.sobol().total, sampled.sobol().total, atol=1e-4)
    assert (known.mean(), known.var()) == pytest.approx((sampled.mean(), sampled.var()), rel=1e-5)


def test_undefined_for_an_output_that_is_constant_to_rounding(exact):
    s = exact([UNIT] * 2, lambda x: 0, lambda x: (192.53 + x[0]) - x[0])
    assert s.var() == 0
    assert np.isnan([s.sobol().first, s.sobol().total]).all()
    assert s.sobol().note == "undefined: the output is constant"
