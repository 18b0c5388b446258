import numpy as np
import pytest

from jumpset.arrays import sobol_points
from jumpset.fields.statistics import FieldStatistics


@pytest.fixture(scope="module")
def step(example):
    """The statistics, and the probability that each point is behind the step."""
    field = example("step")[1]
    return FieldStatistics(field), np.clip((0.7 - field.layout.points[:, None]) / 0.4, 0, 1)


def test_moments(step):
    statistics, behind = step
    np.testing.assert_allclose(statistics.mean, behind, atol=3e-3)
    np.testing.assert_allclose(statistics.var, behind * (1 + 1 / 48) - behind**2, atol=3e-3)


def test_the_distribution_keeps_its_atom(step):
    statistics, behind = step
    exact = [0 * behind, 1 - behind, 1 - behind / 2, np.nan * behind]
    np.testing.assert_allclose(statistics.cdf(np.array([-1e-9, 0, 1, np.nan])), exact, atol=3e-3)
    np.testing.assert_allclose(statistics.ppf(np.array(0.9))[[0, -1], 0], [1.2, 0], atol=1e-4)
    np.testing.assert_allclose(
        statistics.pdf(np.array([0, 1.0])), [0 * behind, 2 * behind], atol=0.05
    )


def test_sobol_indices(step):
    statistics, behind = step
    sure, swept = behind[:, 0] == 1, np.abs(behind[:, 0] - 0.5) < 0.4
    first = (1 - behind[swept]) / (1 + 1 / 48 - behind[swept])
    np.testing.assert_allclose(statistics.sobol.first[0, swept], first, atol=5e-3)
    np.testing.assert_allclose(statistics.sobol.total[1, sure], 1, atol=5e-3)
    np.testing.assert_allclose(statistics.sobol.second[0, 1, swept], first / 48, atol=3e-3)
    assert np.isnan(statistics.sobol.total[:, -1]).all()


def test_intervals_hold_the_truth(step):
    statistics, behind = step
    low, high = statistics.interval(lambda each: each.mean, 0.95)
    assert np.mean((low - 1e-4 <= behind) & (behind <= high + 1e-4)) > 0.9
    assert (high - low).max() < 0.02


def test_a_polynomial_field_has_exact_statistics(fitted):
    line = np.linspace(1, 2, 20)
    statistics = FieldStatistics(fitted(lambda x: x[:, :1] * (line + x[:, 1:]), line, 2, 30))
    np.testing.assert_allclose(statistics.var[:, 0], line**2 / 3 + 1 / 9, rtol=1e-8)
    np.testing.assert_allclose(statistics.sobol.total[1, :, 0], 1 / (3 * line**2 + 1), rtol=1e-8)
    np.testing.assert_allclose(statistics.sobol.second[0, 1], statistics.sobol.total[1])
    np.testing.assert_allclose(statistics.sobol.first[1], 0, atol=1e-12)


@pytest.mark.parametrize("name", ["step", "disc"])
def test_the_deviation_is_large_just_where_the_side_is_wrong(name, example):
    model, field = example(name)
    x = sobol_points(2, 10, 3)
    errors, deviations = np.abs(field(x)[..., 0] - model(x)), field.deviation(x)[..., 0]
    assert np.mean(deviations[errors > 0.5] > 0.2) > 0.6
    assert np.mean(deviations > 0.2) < 0.01


def test_too_many_answers_are_refused(step):
    with pytest.raises(ValueError, match="above the limit"):
        step[0].cdf(np.broadcast_to(0.0, 10**7))
