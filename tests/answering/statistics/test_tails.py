import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import jumpset as js
from jumpset.answering.statistics import output
from jumpset.answering.statistics.tails import ladder

LEVELS = 10.0 ** -np.arange(2.1, 9.01, 0.3)
UNIT, NORMAL = stats.uniform(), stats.norm()


def scores(points):
    return ndtri((points + 1) / 2)


def probabilities(function, y, *seeds):
    tail = ladder.lower_tail(function, y[0] + 1e-9, *seeds)
    return tail.weights @ (tail.values[:, None] <= y)


@pytest.mark.slow
def test_a_corner_of_twenty_uniform_inputs():
    y = stats.irwinhall(20).ppf(LEVELS)
    found = probabilities(lambda points: (points + 1).sum(axis=1) / 2, y, np.empty((0, 20)))
    np.testing.assert_allclose(found, LEVELS, rtol=0.02)


def test_eight_separate_parts():
    y = ndtri(-np.expm1(np.log1p(-LEVELS) / 4) / 2)
    found = probabilities(lambda points: -np.abs(scores(points)).max(axis=1), y, np.empty((0, 4)))
    np.testing.assert_allclose(found, LEVELS, rtol=0.02)


def test_an_island_that_no_trend_leads_to_is_found_from_one_seed_among_many():
    def function(points):
        inside = np.hypot(points[:, 1] - 0.3, points[:, 2]) < np.sqrt(4e-7 / np.pi)
        speck = np.hypot(points[:, 1] + 0.5, points[:, 2]) < np.sqrt(4e-10 / np.pi)
        return np.select([inside, speck], [-5.7, -9], scores(points[:, 0]))

    y, seeds = ndtri(LEVELS), np.zeros((500, 10))
    seeds[:, 1] = [0.3] + 499 * [-0.5]
    found = probabilities(function, y, seeds, seeds[:, 1] > 0)
    np.testing.assert_allclose(found, LEVELS + 1e-10 + 1e-7 * (y > -5.7), rtol=0.02)


@pytest.mark.slow
def test_a_thin_ring_which_no_mixture_follows(monkeypatch):
    monkeypatch.setattr(ladder, "RAREST", 1e-5)  # each further decade takes a second
    y = 2 * np.arcsinh(LEVELS[:12] * np.e / 2)
    found = probabilities(lambda p: np.abs((scores(p) ** 2).sum(axis=1) - 2), y, np.empty((0, 2)))
    np.testing.assert_allclose(found, LEVELS[:12], rtol=0.02)


@pytest.mark.slow
def test_a_study_with_idle_inputs():
    problem = js.FunctionProblem(lambda x: x[:, 0] - x[:, 2], dict.fromkeys("abcd", NORMAL))
    s, y = js.solve(problem, budget=60), np.sqrt(2) * ndtri(LEVELS)
    np.testing.assert_allclose([s.cdf(y), s.sf(-y)], [LEVELS, LEVELS], rtol=0.02)
    np.testing.assert_allclose(s.cdf(s.ppf(LEVELS)), LEVELS, rtol=1e-6)
    np.testing.assert_allclose(s.sf(s.ppf(1 - LEVELS)), LEVELS, rtol=1e-6)
    grid, shares = np.linspace(-12, 12, 100_001), np.linspace(0, 1, 100_001)
    assert (np.diff(s.cdf(grid)) >= 0).all() and (np.diff(s.ppf(shares)) >= 0).all()
    np.testing.assert_allclose(s.cdf(grid) + s.sf(grid), 1, rtol=1e-15)


def test_a_rare_atom_behind_a_border(exact):
    s = exact([NORMAL] * 6, lambda x: x.sum(axis=0) > 5.9 * 6**0.5, lambda x: 0, lambda x: 1)
    np.testing.assert_allclose(s.sf([0, 0.5, 1]), [ndtr(-5.9), ndtr(-5.9), 0], rtol=0.02)
    assert s.ppf([0.5, 1 - 1e-8, s.cdf(0), 1 - 1e-9, 1]).tolist() == [0, 0, 0, 1, 1]


@pytest.mark.slow
def test_an_integrated_probability_keeps_its_digits_in_a_tail(exact):
    s = exact([UNIT] * 2, lambda x: x[0] + x[1] > 1.9, lambda x: x[0], lambda x: 2 + x[1])
    assert s.sf(1.5) == pytest.approx(0.005, abs=1e-8)


@pytest.mark.slow
def test_tails_are_conditional_on_success(exact):
    s = exact([UNIT] * 2, lambda x: 0, lambda x: x[0], fails=lambda x: x[0] + x[1] > 1)
    np.testing.assert_allclose(s.sf(1 - np.sqrt(LEVELS)), LEVELS, rtol=0.02)


def test_the_bulk_does_not_wait_for_the_tails(exact, monkeypatch):
    monkeypatch.setattr(output, "lower_tail", lambda *_: pytest.fail("a tail was sampled"))
    s = exact([UNIT], lambda x: 0, lambda x: x[0])
    np.testing.assert_allclose(s.ppf([0.01, 0.99]), [0.01, 0.99], atol=1e-5)
    np.testing.assert_allclose(s.sf([-np.inf, 0.02, 0.98, np.inf]), [1, 0.98, 0.02, 0], atol=1e-5)


def test_a_tail_that_misses_its_accuracy_says_so(exact, monkeypatch):
    monkeypatch.setattr(ladder, "_BATCH", 64)
    monkeypatch.setattr(ladder, "_MOST_BATCHES", 4)
    with pytest.warns(js.AccuracyWarning, match="upper tail of 'y' is hard to sample"):
        exact([UNIT] * 3, lambda x: 0, lambda x: x.sum(axis=0)).sf(2.9)
