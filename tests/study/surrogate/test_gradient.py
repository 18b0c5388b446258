from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.core.polynomials.expansion import Expansion, Terms, total_order
from jumpset.describing.inputs.correlated import Correlated
from jumpset.describing.inputs.discrete import Categorical
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.approximations.piecewise import Piecewise
from jumpset.fitting.partitions.base import Whole

MIXED = {"k": stats.loguniform(1e-6, 1), "u": stats.uniform(4e7, 3e7), "t": stats.expon()}


def test_the_slope_on_either_side_of_a_jump_and_at_the_ends(square):
    def model(x):
        return np.where(x[:, 0] > 0.5, 3 + x[:, 0] * x[:, 1] ** 2, np.sin(x[:, 1]))

    s = js.solve(js.FunctionProblem(model, square), budget=150)
    x = [[0.5 + 1e-4, 0.4], [0.5 - 1e-4, 0.4], [1, 1], [1.1, 0]]
    expected = [[0.16, 0.40008], [0, np.cos(0.4)], [1, 2], [np.nan, np.nan]]
    np.testing.assert_allclose(s.gradient(x), expected, atol=1e-5)
    assert s.gradient(x[0]).shape == (2,)


@pytest.mark.parametrize("pairs", [{}, {("k", "u"): 0.6}])
def test_physical_units(exact_result, pairs):
    inputs = Correlated(MIXED | {"g": 9.81, "n": stats.randint(1, 4)}, pairs)
    output = (lambda x: 0, lambda x: x[4] * np.log(x[0]) + (x[1] / 1e7) ** 2 + np.exp(-x[2]))
    s = js.Surrogate(exact_result(inputs, {"y": output, "z": (lambda x: 0, lambda x: x[2])}))
    x = np.array([[2e-6, 4.1e7, 0, 9.81, 2], [0.5, 6.5e7, 5, 9.81, 3]])
    expected = np.c_[x[:, 4] / x[:, 0], 2e-14 * x[:, 1], -np.exp(-x[:, 2]), np.full((2, 2), np.nan)]
    np.testing.assert_allclose(s.gradient(x)[..., 0], expected, rtol=1e-7)
    np.testing.assert_allclose(s.gradient(x)[:, :3, 1], [[0, 0, 1]] * 2, atol=1e-7)


def test_a_polynomial_s_exact_derivatives_agree_with_differences(exact_result):
    inputs = Correlated(MIXED, {("t", "u"): -0.5})
    result = exact_result(inputs, {"y": (lambda x: 0, lambda x: x[0])})
    terms = Terms(result.inputs.chart, total_order(3, 5))
    expansion = Expansion(terms, np.random.default_rng(0).normal(size=len(terms)))
    exact, differenced = (
        js.Surrogate(replace(result, fits=(Fit(Piecewise(Whole(), (piece,), np.arange(1)), 0),)))
        for piece in (expansion, expansion.__call__)
    )
    x = exact.runs.x
    np.testing.assert_allclose(exact.gradient(x), differenced.gradient(x), rtol=1e-6)


@pytest.mark.parametrize(
    "method", [{"sampler": js.MultiElementSampler()}, {"basis": js.SimplexBasis(order=2)}]
)
def test_boxes_and_meshes(method):
    problem = js.FunctionProblem(lambda x: x[:, 0] ** 2 + (x[:, 0] > 0.3), {"a": stats.uniform()})
    s, x = js.solve(problem, budget=100, **method), np.linspace(0.4, 1, 25)
    np.testing.assert_allclose(s.gradient(x)[:, 0], 2 * x, atol=1e-6)


def test_columns_are_matched_by_name_and_labels_are_understood(exact_result):
    inputs = {"load": stats.uniform(), "g": 9.81, "soil": Categorical(["clay", "sand"])}
    output = (lambda x: x[2], lambda x: x[0], lambda x: 5 * x[0])
    s = js.Surrogate(exact_result(inputs, {"y": output}))
    named = {"soil": ["sand", "clay"], "load": [0.1, 0.2]}
    records = np.array([("sand", 0.1), ("clay", 0.2)], dtype=[("soil", "U4"), ("load", float)])
    rows, coded = ([[0.1, 9.81, a], [0.2, 9.81, b]] for a, b in (("sand", "clay"), (1, 0)))
    for x in (named, records, rows, coded, pytest.importorskip("pandas").DataFrame(named)):
        np.testing.assert_allclose(s.predict(x), [0.5, 0.2])
        np.testing.assert_allclose(s.gradient(x)[:, 0], [5, 1])
        assert s.region(x).tolist() == [1, 0]
    assert s.predict({"load": 0.1, "soil": "sand"}) == pytest.approx(0.5)
    with pytest.raises(ValueError, match="'peat' is none of the labels of 'soil'"):
        s.predict({"load": 0.1, "soil": "peat"})
