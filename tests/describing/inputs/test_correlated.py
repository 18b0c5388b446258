from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.core.arrays import sobol_points
from jumpset.describing.inputs.correlated import Correlated
from jumpset.describing.inputs.space import Inputs

MARGINALS = {"k": stats.lognorm(0.3), "g": 9.81, "phi": stats.beta(4, 9), "u": stats.uniform(2, 3)}
PAIRS = {("k", "phi"): 0.7, ("u", "phi"): -0.4}
MATRIX = [[1, 0, 0.7, 0], [0, 1, 0, 0], [0.7, 0, 1, -0.4], [0, 0, -0.4, 1]]


def scores(x):
    columns = [(0, "k"), (2, "phi"), (3, "u")]
    return np.array([stats.norm.ppf(MARGINALS[name].cdf(x[:, j])) for j, name in columns])


@pytest.mark.parametrize("correlation", [PAIRS, MATRIX])
def test_the_normal_scores_have_the_correlation(correlation):
    inputs, points = Inputs(Correlated(MARGINALS, correlation)), sobol_points(3, 14)
    x = inputs.to_physical(points)
    expected = [[1, 0.7, 0], [0.7, 1, -0.4], [0, -0.4, 1]]
    np.testing.assert_allclose(np.cov(scores(x)), expected, atol=2e-3)
    np.testing.assert_allclose(inputs.to_cube(x), points, atol=1e-9)


def test_a_data_frame_is_matched_by_name():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(MATRIX, index=list(MARGINALS), columns=list(MARGINALS))
    shuffled = frame.loc[["u", "k", "phi"], ["phi", "u", "k"]]
    assert Correlated(MARGINALS, shuffled).correlation.tolist() == MATRIX


def test_runs_stay_out_of_each_input_s_far_tails():
    inputs = Inputs(Correlated(MARGINALS, PAIRS))
    points = inputs.runnable(np.sign(sobol_points(3, 5)))
    assert np.abs(scores(inputs.to_physical(points))).max() < stats.norm.isf(0.99e-5)
    assert np.array_equal(inputs.runnable(points), points)


def test_a_point_that_the_correlation_rules_out_is_outside():
    inputs = Inputs(Correlated(dict.fromkeys("ab", stats.norm()), {("a", "b"): 0.9}))
    assert np.isnan(inputs.to_cube(np.array([[3.0, -3.0]]))).all()
    assert "'b' is -3.0, which its correlation" in inputs.why_outside(np.array([3.0, -3.0]))


def test_the_description_changes_with_the_correlation_alone():
    plain = ["k = lognorm(0.3, 0.0, 1.0)", "g = 9.81", "phi = beta(4.0, 9.0, 0.0, 1.0)"]
    assert Inputs(MARGINALS).description[:3] == plain
    assert Inputs(Correlated(MARGINALS, {})).description == Inputs(MARGINALS).description
    assert Inputs(Correlated(MARGINALS, PAIRS)).description[2].endswith("correlated 0.7 with k")


@pytest.mark.parametrize(
    ("correlation", "message"),
    [
        ({("a", "b"): 0.9, ("b", "d"): 0.9, ("c", "a"): 0.1}, "among 'a', 'b', 'd' contradict"),
        ({("a", "b"): 1}, "'a' and 'b' must lie strictly between"),
        ({("a", "b"): np.nan}, "strictly between"),
        ({("a", "z"): 0.5}, "a pair of the inputs"),
        ({"ab": 0.5}, "a pair of the inputs"),
        ({("a", "b"): 0.5, ("b", "a"): 0.4}, "both 0.5 and 0.4"),
        ({("a", "n"): 0.5}, "'n' is discrete"),
        ({("a", "g"): 0.5}, "'g' is fixed"),
        (np.eye(3), "a row and a column for each"),
        (0.5, "must be pairs"),
        (4 * np.eye(6), "covariance"),
        (np.eye(6) + np.eye(6, k=1) / 2, "both"),
    ],
)
def test_bad_correlations_are_refused_by_name(correlation, message):
    inputs = dict.fromkeys("abcd", stats.norm()) | {"n": stats.poisson(2), "g": 1}
    with pytest.raises(ValueError, match=message):
        Correlated(inputs, correlation)


def test_a_study_of_correlated_inputs_and_its_file(tmp_path):
    def model(x):
        return x.sum(axis=1) + 3 * (x.sum(axis=1) > 2.5)

    inputs = Correlated(dict.fromkeys("ab", stats.norm()), {("a", "b"): 0.8})
    js.solve(js.FunctionProblem(model, inputs), budget=120).save(tmp_path / "s.npz")
    s, beyond = js.load(tmp_path / "s.npz"), stats.norm.sf(2.5 / np.sqrt(3.6))
    assert (s.sf(4), s.mean()) == pytest.approx((beyond, 3 * beyond), rel=1e-3)
    np.testing.assert_allclose(s.predict([[0.3, 0.5], [2, 1]]), [0.8, 6], atol=1e-6)
    np.testing.assert_allclose(model(s.runs.x), s.runs.y, atol=1e-12)


def test_the_manual_s_example():
    page = (Path(__file__).parents[3] / "docs" / "inputs.md").read_text()
    *setup, last = page.split("```python\n")[1].split("```")[0].splitlines()
    exec("\n".join(setup), names := {})
    assert eval(last, names) == pytest.approx(1.6, abs=1e-3)
