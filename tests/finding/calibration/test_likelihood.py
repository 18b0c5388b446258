import numpy as np
import pytest
from scipy import stats

from jumpset.core.arrays import sobol_points
from jumpset.core.polynomials.chart import Chart
from jumpset.finding.calibration.density import chi_squared, log_density
from jumpset.finding.calibration.discrepancy import Discrepancy, shared_patterns
from jumpset.finding.calibration.forecast import Forecast
from jumpset.finding.calibration.sides import Comparison


def test_the_density_is_that_of_the_whole_covariance():
    rng = np.random.default_rng(0)
    residuals, deviations = rng.normal(size=(4, 3)), rng.lognormal(0, 2, (4, 3))
    patterns = rng.uniform(-0.55, 0.55, (3, 3))
    shared = patterns @ patterns.T

    def covariance(deviation, factor):
        relative = factor**2 * shared + np.diag(1 - shared.diagonal())
        return np.eye(3) + relative * np.outer(deviation, deviation)

    found = (
        log_density(residuals, deviations, patterns, np.ones(3)),
        chi_squared(residuals, deviations, patterns),
    )
    for residual, own, level, square in zip(residuals, deviations, *found, strict=True):
        each = [stats.multivariate_normal.pdf(residual, cov=covariance(own, f)) for f in (0.8, 2)]
        assert np.exp(level) == pytest.approx((2 * np.pi) ** 1.5 * np.dot([0.8, 0.2], each))
        assert square == pytest.approx(residual @ np.linalg.solve(covariance(own, 1), residual))


def test_many_measurements_care_little_for_the_stated_size_of_their_own_errors():
    residuals = np.tile(20 * np.random.default_rng(0).normal(size=500), (3, 1))
    deviations = np.outer([10, 20, 40], np.ones(500))
    assert (
        np.ptp(log_density(residuals, deviations, np.full((500, 1), 0.3), np.ones(500))) < 2
    )  # and not 400


@pytest.mark.parametrize("measured", [0.0, 0.4, 1.5, 3.0])
def test_one_measurement_has_the_density_of_the_two_sides(measured):
    sides, odds = np.array([0.0, 3]), np.array([0.8, 0.2])
    forecast = Forecast(*np.reshape([sides, 0 * sides, odds], (3, 2, 1, 1)))
    found = Comparison.of(forecast, np.array([measured]), np.ones(1))
    density = found.chances * stats.norm.pdf(found.residuals)
    assert density.item() == pytest.approx(odds @ stats.norm.pdf(measured - sides))


def test_crowded_runs_correct_a_smooth_error_but_not_noise():
    rng, chart = np.random.default_rng(0), Chart.uniform(3)
    points = np.vstack([sobol_points(3, 4), 0.3 + 0.05 * rng.normal(size=(30, 3))])
    inside = 0.3 + 0.03 * rng.normal(size=(50, 3))
    errors = np.column_stack([np.sin(3 * points.sum(axis=1)), rng.normal(size=len(points))])
    discrepancy = Discrepancy.of(chart, points, errors, sobol_points(3, 8))
    means, deviations = discrepancy(inside)
    assert np.abs(means[:, 0] - np.sin(3 * inside.sum(axis=1))).max() < 0.02
    assert deviations[:, 0].max() < 0.1 < 0.7 < deviations[:, 1].min()
    np.testing.assert_allclose(np.mean(discrepancy(sobol_points(3, 9))[1] ** 2, 0), 1, rtol=0.15)


def test_errors_are_shared_where_outputs_are_alike():
    points = sobol_points(2, 6)
    first, second = np.sin(9 * points[:, 0]) * points[:, 1], np.cos(11 * points[:, 1] + 1)
    values = np.column_stack([first, -2 * first, second, 0 * first])
    patterns = shared_patterns(Chart.uniform(2), points, values, 0 * values)
    np.testing.assert_allclose((patterns @ patterns.T)[0, 1:], [-0.95, 0, 0], atol=0.25)
