import numpy as np
import pytest
from scipy import stats

from jumpset.core.polynomials.chart import Chart
from jumpset.finding.calibration import draws
from jumpset.finding.calibration.draws import distance, draw
from jumpset.finding.calibration.mixture import Mixture


def drawn(misfit, chart, seed=0):
    """`misfit` is chi squared."""

    def likelihood(points):
        squares = misfit(points)
        return lambda precision: -precision * squares / 2

    return draw(likelihood, chart, np.random.default_rng(seed))


def test_separate_modes_have_the_right_weights():
    centres = np.array([[-0.6, 0.5, 0], [0.7, 0.7, -0.4], [0.1, -0.8, 0.6]])
    widths = np.array([[1, 1, 1], [2, 1, 1], [1, 1, 7]]) * 1e-3

    def squares(points):
        return np.square((points[:, None] - centres) / widths).sum(axis=2)

    found = drawn(lambda points: squares(points).min(axis=1), Chart.uniform(3))
    shares = np.bincount(squares(found.points).argmin(axis=1)) / len(found.points)
    np.testing.assert_allclose(shares, [0.1, 0.2, 0.7], atol=0.02)
    assert found.doubt is None


def test_a_thin_curved_ridge_is_covered_evenly():
    found = drawn(lambda x: ((np.hypot(x[:, 0], x[:, 1]) - 0.7) / 1e-4) ** 2, Chart.uniform(3))
    x, y, z = found.points.T
    even = np.linspace(-1, 1, 2000)[:, None] * [np.pi, 1]
    assert distance(np.column_stack([np.arctan2(y, x), z]), even) < 0.1
    assert np.hypot(x, y).std() == pytest.approx(1e-4, rel=0.05)


def test_a_posterior_far_in_a_normal_tail_is_exact():
    chart = Chart.of([stats.norm(), stats.norm()])
    found = drawn(lambda x: ((stats.norm.ppf((x[:, 0] + 1) / 2) - 5) / 0.5) ** 2, chart)
    scores = stats.norm.ppf((found.points + 1) / 2)
    np.testing.assert_allclose(scores.mean(axis=0), [4, 0], atol=0.05)
    np.testing.assert_allclose(scores.std(axis=0), [0.2**0.5, 1], rtol=0.05)


def test_too_few_particles_for_the_modes_are_noticed(monkeypatch):
    monkeypatch.setattr(draws, "_PARTICLES", (32,))
    monkeypatch.setattr(draws, "COUNT", 64)
    found = drawn(lambda x: np.square(np.sin(20 * x) / 1e-3).sum(axis=1), Chart.uniform(2))
    assert "has not converged" in found.doubt


@pytest.mark.parametrize("step", [0.4, 1.0])
def test_moves_leave_the_mixture_unchanged(step):
    rng, count = np.random.default_rng(0), 40_000
    mixture = Mixture(np.array([0.3, 0.7]), np.array([[0.0], [2]]), np.array([[[1.0]], [[0.3]]]))
    first = rng.random(count) < 0.3
    points = rng.normal(np.where(first, 0, 2), np.where(first, 1, 0.3))[:, None]
    for _ in range(10):
        points = mixture.moved(points, mixture.shares(points)[1], np.full(count, step), rng)

    def cdf(x):
        return 0.3 * stats.norm.cdf(x) + 0.7 * stats.norm.cdf(x, 2, 0.3)

    assert stats.kstest(points[:, 0], cdf).pvalue > 1e-3
