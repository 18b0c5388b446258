import numpy as np

from jumpset.answering.fields.statistics import FieldStatistics
from jumpset.core.arrays import sobol_points
from jumpset.core.polynomials.chart import Chart
from jumpset.describing.fields.layout import Layout
from jumpset.finding.fields.generic import Remoteness
from jumpset.finding.fields.planner import FieldPlanner

LINE = np.linspace(0, 1, 100)


def study(model, dim, budget):
    planner = FieldPlanner(Layout(LINE), Chart.uniform(dim), np.random.default_rng(0))
    points = np.array(planner.first(planner.opening(dim), np.zeros((0, dim))))
    for stage in range(budget):
        found = planner.learn(points, model(points), stage % 3 == 0 or len(points) >= budget)
        if len(points) >= budget:
            return points, found
        points = np.vstack([points, planner.plan(5, points)])


def wave(x):
    a, b = x.T[..., None]
    return 2 + np.sin(2 * a + 3 * LINE) / (2 + b)


def test_planned_runs_leave_less_variance_than_even_ones(true_error):
    points, found = study(wave, 2, 40)
    assert len(np.unique(points, axis=0)) == 40
    assert 15 <= found.fair.sum() < 30
    assert true_error(found.fits[0].approximation, wave) < 3e-4

    def variance(runs):
        remoteness = Remoteness.of(Chart.uniform(2), runs, 1e-5)
        return np.mean((remoteness(sobol_points(2, 9)) / remoteness.floor) ** 2)

    assert variance(points) < variance(sobol_points(2, 6, 1)[:40]) / 2


def test_runs_under_way_are_not_planned_again():
    planner = FieldPlanner(Layout(LINE), Chart.uniform(2), np.random.default_rng(0), explore=0)
    points = np.array(planner.first(15, np.zeros((0, 2))))
    planner.learn(points, wave(points), True)
    first = np.array(planner.plan(1, points))
    assert np.linalg.norm(planner.plan(1, np.vstack([points, first])) - first) > 0.2


def test_the_whole_field_may_jump(true_error):
    def model(x):
        return np.where(
            x[:, :1] + 0.5 * x[:, 1:] > 0.3, 1 + LINE * x[:, 1:], 2 + x[:, :1] * LINE**2
        )

    field = study(model, 2, 60)[1].fits[0].approximation
    assert field.n_regions == 2
    assert true_error(field, model) < 2e-3
    on_border, far = field.deviation(np.array([[0.3, 0], [-0.5, 0]])).mean(axis=(1, 2))
    assert on_border > 0.1 > 1e-6 > far


def test_failed_runs_mark_a_region_that_statistics_leave_out():
    def model(x):
        return np.where(x[:, :1] > 0.5, np.nan, x[:, :1] + LINE)

    _, found = study(model, 2, 50)
    x = sobol_points(2, 10)
    assert np.mean(found.failure(x) != (x[:, 0] > 0.5)) < 0.01
    statistics = FieldStatistics(found.fits[0].approximation, found.failure)
    np.testing.assert_allclose(statistics.mean[:, 0], LINE - 0.25, atol=0.01)
    assert "given success" in statistics.sobol.note
