import gc
import tracemalloc
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

from jumpset import Surrogate
from jumpset.fitting.partitions.base import Whole

INPUTS = {"a": stats.uniform(2, 2), "fixed": 7.0, "b": stats.uniform()}
STEP = lambda x: x[0] > 3, lambda x: x[2], lambda x: x[0] + x[1]
CONSTANT = lambda x: 0, lambda x: 4.0


@pytest.fixture
def single(exact_result):
    return Surrogate(exact_result(INPUTS, {"y": STEP}))


@pytest.fixture
def double(exact_result):
    return Surrogate(exact_result(INPUTS, {"y": STEP, "z": CONSTANT}))


def test_predicts_in_physical_units(single):
    x = [[2.5, 7, 0.25], [4, 7, 1]]
    np.testing.assert_allclose(single.predict(x), [0.25, 11])
    assert single.region(x).tolist() == [0, 1]
    np.testing.assert_allclose(single.predict(single.runs.x), single.runs.y)


def test_many_points_in_chunks(single):
    x = np.random.default_rng(0).uniform([1.9, 7, 0], [4, 7, 1], (100_001, 3))
    truth = np.select([x[:, 0] < 2, x[:, 0] > 3], [np.nan, x[:, 0] + 7], x[:, 2])
    np.testing.assert_allclose(single.predict(x), truth, atol=1e-12)


@pytest.mark.parametrize("x", [[1.9, 7, 0.5], [3, 7, np.nan], [3, 7, np.inf], [3, 8, 0.5]])
def test_no_value_outside_the_support(single, x):
    assert np.isnan(single.predict(x)) and single.region(x) == -1


def test_no_value_where_the_model_fails(exact_result):
    s = Surrogate(exact_result(INPUTS, {"y": STEP}, fails=lambda x: x[2] > 0.8))
    x = [[2.5, 7, 0.9], [2.5, 7, 0.7], [0, 0, 0]]
    np.testing.assert_allclose(s.predict(x), [np.nan, 0.7, np.nan])
    assert s.region(x).tolist() == [-1, 0, -1]
    assert "probability 0.2. Statistics are conditional" in str(s)


def test_stray_failures_add_to_the_region_of_failure(exact_result):
    result = exact_result(INPUTS, {"y": STEP}, fails=lambda x: x[2] > 0.75)
    succeeded = np.flatnonzero(np.isfinite(result.values))
    result.values[succeeded[:12]] = np.nan
    assert Surrogate(result).failure_probability == pytest.approx(0.25 + 0.75 * 12 / 96, abs=2e-3)


def test_stray_failures_alone_leave_the_indices_defined(exact_result, single):
    result = replace(exact_result(INPUTS, {"y": STEP}), failure=Whole())
    result.values[:8] = np.nan
    assert Surrogate(result).failure_probability == pytest.approx(8 / 128, abs=2e-3)
    np.testing.assert_allclose(Surrogate(result).sobol().total, single.sobol().total, atol=1e-8)


def test_one_output_gives_plain_numbers(single):
    answers = single.mean(), single.std(), single.error, single.cdf(1), single.predict([3, 7, 0])
    assert {type(answer) for answer in answers} == {float}
    assert (single.n_runs, single.n_regions, single.failure_probability) == (128, 2, 0)
    assert single.predict(np.empty((0, 3))).shape == (0,)


def test_one_input_needs_no_column(exact_result):
    s = Surrogate(exact_result({"x": stats.uniform()}, {"y": (lambda x: 0, lambda x: 2 * x[0])}))
    assert s.predict(0.25) == 0.5
    assert s.predict([0.25]).tolist() == s.predict([[0.25]]).tolist() == [0.5]


def test_several_outputs_add_a_last_axis(double):
    np.testing.assert_allclose(double.mean(), [5.5, 4])
    np.testing.assert_allclose(double.cdf([2, 5, 20]), [[0.5, 0], [0.5, 1], [1, 1]])
    assert double.n_regions.tolist() == [2, 1]
    assert double.predict(np.full((4, 5, 3), [3, 7, 0])).shape == (4, 5, 2)
    assert double.runs.y.shape == (128, 2)
    assert np.isnan(double.sobol().total).tolist() == [[False, True]] * 3


def test_statistics_are_kept_in_little_memory(single):
    tracemalloc.start()
    single.mean(), single.cdf(1), single.sobol()
    gc.collect()
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < 2e6


def test_nan_arguments_give_nan(single):
    assert np.isnan([single.cdf(np.nan), single.pdf(np.nan), single.ppf(np.nan)]).all()


@pytest.mark.parametrize(
    ("method", "argument", "error", "message"),
    [
        (
            "predict",
            np.zeros((3, 2)),
            ValueError,
            r"\(n, 3\), with a column for each of a, fixed, b",
        ),
        ("predict", {"a": 1}, ValueError, "x has no column named"),
        ("predict", "text", TypeError, "x must be a real number or an array"),
        ("region", [[1, 2, 3], [1]], TypeError, "x must be a real number or an array"),
        ("cdf", None, TypeError, "y must be a real number"),
        ("pdf", 1j, TypeError, "y must be a real number"),
        ("ppf", 95, ValueError, "q must be a probability from 0 to 1, not 95"),
    ],
)
def test_bad_arguments_are_named(single, method, argument, error, message):
    with pytest.raises(error, match=message):
        getattr(single, method)(argument)


def test_the_summary(double):
    assert str(double).splitlines() == [
        "Surrogate from 128 runs (stop reason: budget)",
        "Uncertain inputs: a, b",
        "  output  regions  mean      std  est. error",
        "  y             2   5.5  5.00833     0.0e+00",
        "  z             1     4        0     0.0e+00",
        "Any unseen region has a probability below 0.023.",
    ]


def test_the_summary_of_many_outputs_is_short(exact_result):
    text = str(Surrogate(exact_result(INPUTS, {f"y{k}": CONSTANT for k in range(50)})))
    assert "6 of 50 outputs" in text and "y49" in text and len(text.splitlines()) == 13


def test_names_stay_text(exact_result):
    name = 'P(y<0) & "a" <script>'
    s = Surrogate(exact_result({name: stats.uniform(), "\x1b[2J": stats.norm()}, {name: CONSTANT}))
    assert "".join(ElementTree.fromstring(s._repr_html_()).itertext()).count(name) == 2
    assert "\x1b" not in str(s)
