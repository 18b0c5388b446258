import meshio
import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.answering.fields.statistics import FieldStatistics
from jumpset.core.arrays import sobol_points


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
    np.testing.assert_allclose(statistics.sobol.second[0, 1], statistics.sensitivity.sobol.total[1])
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


LINE = np.linspace(0, 1, 21)


def blend(x):
    return x[:, :1] * LINE + x[:, 1:2] * (1 - LINE)


def gaussian_effects(rho):
    """Of the first of two standard normal inputs in `blend`, after Owen and Prieur."""
    p, q = LINE, 1 - LINE
    return 0.5 + (p**2 - q**2) * (1 - rho**2) / (2 * (p**2 + q**2 + 2 * rho * p * q))


def test_correlated_inputs_have_shapley_effects(tmp_path):
    inputs = js.Correlated({"a": stats.norm(), "b": stats.norm()}, {("a", "b"): 0.8})
    found = js.solve(js.FunctionProblem(blend, inputs, outputs=js.Field(LINE)), budget=16)
    exact = gaussian_effects(0.8)
    np.testing.assert_allclose(found.shapley(), [exact, 1 - exact], atol=5e-3)
    assert "correlated" in found.sobol(overall=True).note
    found.export(tmp_path / "f.vtu")
    np.testing.assert_allclose(
        meshio.read(tmp_path / "f.vtu").point_data["shapley a"], exact, atol=5e-3
    )


@pytest.mark.parametrize("dim", [3, 4])
def test_shapley_effects_share_an_interaction_equally(dim, fitted):
    field = fitted(lambda x: x[:, :1] * x[:, 1:2] * LINE + x[:, 2:3], LINE, dim, 40)
    half = LINE**2 / (LINE**2 + 3) / 2
    exact = [half, half, 1 - 2 * half, 0 * half][:dim]
    np.testing.assert_allclose(FieldStatistics(field).sensitivity.shapley[..., 0], exact, atol=5e-3)


def test_the_rows_of_a_sample_are_the_distribution():
    rows = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 2000)
    inputs = js.Sample({"a": rows[:, 0], "b": rows[:, 1]})
    found = js.solve(js.FunctionProblem(blend, inputs, outputs=js.Field(LINE)), budget=16)
    np.testing.assert_allclose(found.mean(), blend(rows).mean(axis=0), atol=1e-5)
    np.testing.assert_allclose(found.std(), blend(rows).std(axis=0), atol=1e-5)
    np.testing.assert_allclose(found.shapley()[0], gaussian_effects(0.8), atol=0.04)
    low, high = found.interval("mean")
    np.testing.assert_allclose((high - low) / 2, 1.96 * found.std() / 2000**0.5, rtol=0.15)


@pytest.mark.parametrize("exact", [True, False])
def test_overall_indices_weigh_points_by_variance_and_variables_alike(exact, fitted):
    line = np.linspace(0, 1, 1500)

    def model(x):
        a, b = x[:, :1], x[:, 1:]
        return np.stack([a * line + b * line**8, 1e6 * b + 0 * line], axis=-1)

    statistics = FieldStatistics(fitted(model, line, 2, 16, ("p", "q")))
    if not exact:
        vars(statistics)["_modes"] = None
    share = np.sum(line**2) / np.sum(line**2 + line**16) / 2
    np.testing.assert_allclose(statistics.sensitivity.overall.total, [share, 1 - share], atol=2e-3)


@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
def test_no_statistic_passes_a_bound():
    x = (sobol_points(2, 5) + 1) / 2
    y = np.clip(2 * blend(x) - 0.5 + 0.1 * np.sin(40 * x[:, :1] * LINE), 0, 1)
    found = js.fit(x, y, {"a": stats.uniform(), "b": stats.uniform()}, outputs=js.Field(LINE))
    for answer in (found.mean(), found.ppf([0, 1]), *found.interval("mean", confidence=0.999)):
        assert 0 <= answer.min() <= answer.max() <= 1
    assert (found.interval("cdf", -1e-9)[1] < 1e-3).all()
    assert not found.pdf([-0.01, 1.01]).any()
    np.testing.assert_allclose(
        found.mean(), found.predict((sobol_points(2, 14) + 1) / 2).mean(0), atol=1e-4
    )


def test_intervals_of_indices_hold_the_truth_at_a_front():
    x, line = (sobol_points(2, 5) + 1) / 2, np.linspace(0, 1, 40)
    y = (0.75 + x[:, 1:] / 2) * (line < 0.3 + 0.4 * x[:, :1])
    found = js.fit(x, y, {"a": stats.uniform(), "b": stats.uniform()}, outputs=js.Field(line))
    behind = (0.7 - line) / 0.4
    swept = np.abs(behind - 0.5) < 0.45
    first = ((1 - behind) / (1 + 1 / 48 - behind))[swept]
    low, high = (end.first[0, swept] for end in found.interval("sobol"))
    assert np.mean((low <= first) & (first <= high)) > 0.9
    assert np.median(high - low) < 0.15
