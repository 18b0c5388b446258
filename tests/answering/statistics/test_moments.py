from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from jumpset import Surrogate
from jumpset.fitting.approximations.base import Approximation
from jumpset.fitting.approximations.fit import Fit
from jumpset.problems.analytic import BURGERS_MEAN, BURGERS_STD, riemann_states

CUBE = stats.uniform(-1, 2)


def zero(x):
    return 0


def one(x):
    return 1


def test_burgers(exact):
    left, right = (lambda x, side=side: riemann_states(x.T)[side] for side in range(2))
    s = exact([CUBE] * 2, lambda x: left(x) + right(x) > -0.2, right, left)
    assert (s.mean(), s.std()) == pytest.approx((BURGERS_MEAN, BURGERS_STD), abs=2e-9)


@pytest.mark.parametrize(
    ("dim", "inside", "probability", "tolerance"),
    [
        (1, lambda x: abs(x[0] - 0.123) < 1e-4, 1e-4, 1e-13),
        (2, lambda x: abs(np.hypot(x[0] - 0.1, x[1]) - 0.5) < 0.1, np.pi / 20, 1e-8),
        (2, lambda x: (x[0] > 0.3) & (x[1] > -0.123), 0.7 * 1.123 / 4, 1e-8),
        (2, lambda x: abs(x[0] - 0.1) + abs(x[1] + 0.137) < 0.5, 1 / 8, 1e-7),
        (2, lambda x: x[0] + x[1] > 1.99, 1e-4 / 8, 1e-10),
        (3, lambda x: np.sum((x - 0.1) ** 2, axis=0) < 0.64, np.pi * 0.8**3 / 6, 2e-5),
        (3, lambda x: np.all(x.T > [0.3, -0.13, -0.77], axis=1), 0.7 * 1.13 * 1.77 / 8, 3e-5),
        (6, lambda x: np.sum(x**2, axis=0) < 1, np.pi**3 / 384, 2e-4),
        (20, lambda x: x.sum(axis=0) > 0, 1 / 2, 5e-4),
        (20, lambda x: x[13] > 0.5 * x[7] ** 2 - 0.2, (1.2 - 0.5 / 3) / 2, 2e-6),
    ],
)
def test_probabilities_of_regions(exact, dim, inside, probability, tolerance):
    s = exact([CUBE] * dim, inside, zero, one)
    assert s.mean() == pytest.approx(probability, abs=tolerance)
    assert s.var() == pytest.approx(probability * (1 - probability), abs=tolerance)


def test_a_layer_thinner_than_the_scan_between_two_other_regions(exact):
    def layer(x):
        return np.digitize(x[1] - 0.3 * x[0], [0.1, 0.1 + 1e-5])

    assert exact([CUBE] * 2, layer, zero, one, zero).mean() == pytest.approx(5e-6, rel=1e-4)


@pytest.mark.parametrize(("dim", "steepness", "tolerance"), [(2, 200, 1e-9), (4, 20, 1e-5)])
def test_a_steep_layer_across_the_lines(exact, dim, steepness, tolerance):
    s = exact([CUBE] * dim, zero, lambda x: np.tanh(steepness * (x[0] - 0.123)))
    variance = 1 - 1 / steepness - 0.123**2
    assert (s.mean(), s.var()) == pytest.approx((-0.123, variance), abs=tolerance)


def test_a_normal_input_with_a_jump(exact):
    s = exact([stats.norm(10, 0.1)], lambda x: x[0] > 10.05, lambda x: x[0], lambda x: x[0] + 1)
    p = stats.norm.sf(0.5)
    variance = 0.01 + p * (1 - p) + 0.2 * stats.norm.pdf(0.5)
    assert (s.mean(), s.var()) == pytest.approx((10 + p, variance), abs=1e-10)


@pytest.mark.parametrize(("idle", "tolerance"), [([], 1e-6), ([CUBE], 3e-5)])
def test_long_tails(exact, idle, tolerance):
    inputs = [stats.lognorm(1), stats.expon(), *idle]
    s = exact(inputs, lambda x: x[1] > 2, zero, lambda x: x[0] * x[1])
    mean = 3 * np.exp(0.5 - 2)
    assert (s.mean(), s.var()) == pytest.approx((mean, 10 - mean**2), rel=tolerance)


def test_a_jump_far_out_in_a_tail(exact):
    s = exact([stats.norm()] * 2, lambda x: x[0] + x[1] > 4 * np.sqrt(2), zero, one)
    assert s.mean() == pytest.approx(stats.norm.sf(4), rel=1e-6)


@pytest.mark.parametrize(("offset", "size"), [(1e6, 1), (0, 1e-13), (-1e18, 1e12)])
def test_offsets_and_scales_cost_no_digits(exact, offset, size):
    def output(step):
        return lambda x: offset + size * (x[0] + step)

    s = exact([CUBE] * 2, lambda x: x[1] > 0.4, output(0), output(1))
    assert (s.mean() - offset) / size == pytest.approx(0.3, abs=1e-8)
    assert s.var() / size**2 == pytest.approx(1 / 3 + 0.21, abs=1e-8)


def test_statistics_are_conditional_on_success(exact):
    s = exact([CUBE] * 2, zero, lambda x: x[0], fails=lambda x: x[0] + x[1] > 0)
    assert (s.failure_probability, s.mean(), s.var()) == pytest.approx(
        (1 / 2, -1 / 3, 2 / 9), abs=1e-8
    )
    assert s.cdf(0) == pytest.approx(3 / 4, abs=1e-4)
    assert np.isnan(s.sobol().total).all() and "not independent" in s.sobol().note


class Staircase(Approximation):
    """Many cells in one region, as on a mesh. Its moments are marked so that they can be told."""

    n_regions = 1

    def __call__(self, points):
        return self.cell(points) / 40

    def region(self, points):
        return np.zeros(len(points), dtype=int)

    def cell(self, points):
        return np.minimum((points[:, 0] + 1) * 20, 39).astype(int)

    def moments(self):
        return 123.0, 456.0


def test_exact_moments_are_used_unless_the_model_fails_somewhere(exact_result):
    def surrogate(fails):
        result = exact_result({"a": CUBE, "b": CUBE}, {"y": (zero, lambda x: x[0])}, fails)
        return Surrogate(replace(result, fits=(Fit(Staircase(), 0.0),)))

    whole, half = surrogate(None), surrogate(lambda x: x[0] > 0)
    assert (whole.mean(), whole.var()) == (123, 456)
    assert whole.cdf(0.5) == pytest.approx(21 / 40, abs=1e-5)
    assert half.mean() == pytest.approx(9.5 / 40, abs=1e-9)
