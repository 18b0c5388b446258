import numpy as np
import pytest
from scipy import stats

from jumpset import Surrogate

UNIT = stats.uniform()


def test_a_gap(exact):
    s = exact([UNIT], lambda x: x[0] > 0.5, lambda x: x[0], lambda x: x[0] + 1)
    y = [-np.inf, -1, 0.25, 0.6, 1, 1.4, 1.75, 3, np.inf]
    np.testing.assert_allclose(s.cdf(y), [0, 0, 0.25, 0.5, 0.5, 0.5, 0.75, 1, 1], atol=2e-6)
    np.testing.assert_allclose(s.pdf(y), [0, 0, 1, 0, 0, 0, 1, 0, 0], atol=1e-3)
    np.testing.assert_allclose(s.ppf([0, 0.499, 0.501, 1]), [0, 0.499, 1.501, 2], atol=2e-6)
    assert s.cdf(1) == pytest.approx(0.5, abs=1e-12)


def test_a_gap_inside_one_region(exact):
    s = exact([UNIT] * 2, lambda x: abs(x[0] - 0.5) < 0.2, lambda x: x[0], lambda x: 5 + x[1])
    assert s.cdf(0.31) == s.cdf(0.69) == pytest.approx(0.3, abs=1e-5)
    assert s.pdf(0.5) == 0


@pytest.mark.parametrize("size", [1, 1e-13])
def test_only_atoms(exact, size):
    s = exact([UNIT] * 2, lambda x: x[0] > 0.9, lambda x: 0, lambda x: size)
    assert s.ppf([0, 0.05, 0.89, 0.95, 1]).tolist() == [0, 0, 0, size, size]
    y = np.array([-1e-9, 0, 1 - 1e-9, 1]) * size
    np.testing.assert_allclose(s.cdf(y), [0, 0.9, 0.9, 1], atol=1e-9)
    assert not s.pdf(y).any()


def test_an_atom_amid_a_density(exact):
    s = exact([UNIT] * 2, lambda x: x[1] > 0.6, lambda x: x[0], lambda x: 0.5)
    np.testing.assert_allclose(s.cdf([0.5 - 1e-12, 0.5]), [0.3, 0.7], atol=2e-5)
    assert s.ppf([0.31, 0.69]).tolist() == [0.5, 0.5]
    assert s.pdf(0.5) == pytest.approx(0.6, rel=1e-2)
    assert s.sf(0.5) == pytest.approx(0.3, abs=2e-5)


def test_a_constant(exact):
    s = exact([UNIT], lambda x: 0, lambda x: 192.53)
    assert s.cdf([192.52, 192.53]).tolist() == [0, 1]
    assert s.ppf([0, 0.5, 1]).tolist() == [192.53] * 3


@pytest.mark.parametrize(("dim", "tolerance"), [(1, 2e-6), (2, 1e-4), (6, 1e-3)])
def test_a_sum_of_normals_on_a_large_offset(exact, dim, tolerance):
    s = exact([stats.norm()] * dim, lambda x: 0, lambda x: 1e6 + x.sum(axis=0))
    truth, q = stats.norm(1e6, np.sqrt(dim)), np.linspace(0.02, 0.98, 49)
    np.testing.assert_allclose(s.cdf(truth.ppf(q)), q, atol=tolerance)
    np.testing.assert_allclose(s.cdf(s.ppf(q)), q, atol=1e-9)
    np.testing.assert_allclose(s.pdf(truth.ppf(q)), truth.pdf(truth.ppf(q)), rtol=0.05)


@pytest.mark.slow
def test_far_tails_keep_their_relative_accuracy(exact):
    s = exact([stats.expon()] * 2, lambda x: 0, lambda x: x[0] + x[1])
    assert s.sf(15) == pytest.approx(stats.gamma(2).sf(15), rel=1e-2)


def test_a_plateau_that_varies_only_as_its_noise_is_an_atom(exact_result):
    pieces = (lambda x: -1 + 1e-7 * np.sin(9 * x[1]), lambda x: x[1])
    result = exact_result({"a": UNIT, "b": UNIT}, {"y": (lambda x: x[0] > 0.3, *pieces)})
    assert Surrogate(result).cdf(-1) == pytest.approx(0.3 * np.pi / 9, abs=1e-3)  # no noise
    result.values[:] += 1e-7 * np.random.default_rng(0).normal(size=result.values.shape)
    s = Surrogate(result)
    np.testing.assert_allclose(s.cdf([-1 - 1e-9, -1]), [0, 0.3], atol=1e-8)
    assert s.ppf(1e-4) == -1 and s.pdf(-1 + np.linspace(-1e-6, 1e-6, 99)).max() == 0
