"""Whole studies of models on which UQ tools commonly go wrong."""

import numpy as np
import pytest
from scipy import stats

import jumpset as js

UNIT = stats.uniform()


def solve(f, *distributions, budget=100, **options):
    inputs = {f"x{j + 1}": given for j, given in enumerate(distributions)}
    return js.solve(js.FunctionProblem(lambda x: f(*x.T), inputs), budget=budget, seed=0, **options)


def test_a_narrow_normal_far_from_zero():
    s = solve(lambda x: x, stats.norm(10, 0.1))
    assert (s.mean(), s.std()) == pytest.approx((10, 0.1), rel=1e-8)


def test_a_narrow_normal_with_a_jump():
    s = solve(lambda x: x + (x > 10.05), stats.norm(10, 0.1))
    assert s.mean() == pytest.approx(10 + stats.norm.sf(0.5), abs=1e-6)


def test_inputs_of_very_different_sizes():
    def step(a, b):
        return 1.0 * ((a - 4.8e7) / 3.2e7 + (b - 3e-9) / 2e-9 > 1)

    s = solve(step, stats.uniform(4.8e7, 3.2e7), stats.uniform(3e-9, 2e-9), budget=200)
    assert s.mean() == pytest.approx(1 / 2, abs=1e-5)
    np.testing.assert_allclose(s.sobol().first, 1 / 3, atol=1e-5)
    np.testing.assert_allclose(s.sobol().total, 2 / 3, atol=1e-5)


def test_a_constant():
    s = solve(lambda x, y: np.full_like(x, 192.53), UNIT, UNIT)
    assert (s.mean(), s.var(), s.n_regions, s.ppf(0.3)) == (192.53, 0, 1, 192.53)
    assert np.isnan([s.sobol().first, s.sobol().total]).all()
    assert "undefined" in s.sobol().note


def test_a_tiny_jump():
    s = solve(lambda x: 1e-13 * (x > 0.3), UNIT)
    assert s.n_regions == 2
    assert s.var() == pytest.approx(2.1e-27, rel=1e-6, abs=0)


def test_a_large_offset():
    s = solve(lambda x, y: 1e6 + x + 2 * y, UNIT, UNIT)
    assert s.var() == pytest.approx(5 / 12, rel=1e-8)
    np.testing.assert_allclose([s.sobol().first, s.sobol().total], [[0.2, 0.8]] * 2, atol=1e-8)


def test_a_gap():
    s = solve(lambda x: x + (x > 0.5), UNIT)
    np.testing.assert_allclose(s.cdf([1, 1.75]), [0.5, 0.75], atol=2e-6)
    assert s.pdf(1) == 0


def test_atoms():
    s = solve(lambda x: 1.0 * (x > 0.9), UNIT)
    assert s.ppf([0.05, 0.95]).tolist() == [0, 1]
    np.testing.assert_allclose(s.cdf([-1e-12, 0, 1 - 1e-12, 1]), [0, 0.9, 0.9, 1], atol=1e-6)


def test_an_atom_at_a_kink():
    s = solve(lambda x: np.maximum(x - 0.4, 0), UNIT)
    np.testing.assert_allclose(s.cdf([-1e-3, 0, 0.3]), [0, 0.4, 0.7], atol=1e-4)


def test_failure_as_a_region():
    s = solve(lambda x: np.where(x > 0.8, np.nan, x), UNIT, on_failure="region")
    assert (s.failure_probability, s.mean()) == pytest.approx((0.2, 0.4), abs=1e-6)
    assert "conditional" in str(s) and np.isnan(s.predict(0.9))


@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
def test_failures_that_form_no_region():
    s = solve(
        lambda x, y: np.where(1e7 * np.sin(1 + x + np.pi * y) % 1 < 0.06, np.nan, x + 2 * y),
        UNIT,
        UNIT,
        budget=200,
        on_failure="region",
    )
    assert s.failure_probability == pytest.approx(0.06, abs=0.05)
    assert s.mean() == pytest.approx(1.5, abs=0.02)


def test_two_outputs_survive_saving(tmp_path):
    s = solve(lambda x, y: 1.0 * np.column_stack([x > 0.3, y > 0.6]), UNIT, UNIT, budget=250)
    np.testing.assert_allclose(s.mean(), [0.7, 0.4], atol=1e-5)
    s.save(tmp_path / "s.npz")
    np.testing.assert_array_equal(js.load(tmp_path / "s.npz").mean(), s.mean())


def test_a_plain_number_is_a_fixed_input():
    s = solve(lambda k, x: k * x, 3, UNIT)
    assert s.mean() == pytest.approx(1.5)
    assert s.sobol().total.tolist() == [0, 1]
    np.testing.assert_allclose(s.predict([[3, 0.5], [3, 1.5], [4, 0.5]]), [1.5, np.nan, np.nan])


@pytest.mark.parametrize(
    ("distributions", "message"),
    [
        ([UNIT, stats.uniform(5, -3)], "x2.*reversed bounds"),
        ([stats.poisson], "x1.*call the distribution"),
        ([UNIT] * 225, "225"),
    ],
)
def test_unusable_inputs_are_refused_before_any_run(distributions, message):
    with pytest.raises(ValueError, match=message):
        solve(lambda *x: pytest.fail("the model ran"), *distributions)


def test_an_awkward_name_gives_a_valid_file(tmp_path, read_vtu):
    name = 'P(y<0) & "a"'
    problem = js.FunctionProblem(lambda x: x[:, 0] + (x[:, 1] > 0.5), {name: UNIT, "b": UNIT})
    problem.outputs = [name + "!"]
    js.solve(problem, budget=100, seed=0).export(tmp_path / "s.vtu")
    file = read_vtu(tmp_path / "s.vtu")
    assert name in file.axes and name + "!" in file.point_data
