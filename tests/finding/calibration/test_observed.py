import numpy as np
import pandas as pd
import pytest
from scipy import stats

import jumpset as js
from jumpset.finding.calibration.measurements import MAX_MEASUREMENTS, Measurements

LINE = np.linspace(0, 1, 11)
INPUTS = {"a": stats.uniform(), "b": stats.uniform()}


@pytest.mark.parametrize(
    ("values", "noise"),
    [
        ({"c": 3, "A": 1}, {"A": 0.1, "c": 0.3}),
        ({"c": 3, "a": 1}, [0.3, 0.1]),
        ([1, np.nan, 3], [0.1, np.nan, 0.3]),
        ([[1, None, 3]], [0.1, 0, 0.3]),
        (np.ma.array([1, 9, 3], mask=[0, 1, 0]), [0.1, 1, 0.3]),
        (pd.Series({"c": 3, "a": 1}), pd.Series({"a": 0.1, "c": 0.3})),
        (pd.DataFrame({"c": [3], "a": [1]}), {"a": 0.1, "c": 0.3}),
    ],
)
def test_every_form_means_the_same(values, noise):
    found = Measurements.of_outputs(js.Observed(values, noise), ["a", "b", "c"])
    assert found.labels == ["'a'", "'c'"]
    assert [found.values.tolist(), found.noise.tolist()] == [[1, 3], [0.1, 0.3]]
    assert found.in_runs(np.array([[7.0, 8, 9]])).tolist() == [[7, 9]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (({"a": 1}, 0), "noise of 'a' must be positive"),
        (([1, 2], [0.1, -1]), "must be positive and finite, not -1"),
        (([1, 2], np.nan), "must be positive"),
        (([1, 2], np.inf), "finite"),
        (([1, 2], [1, 1, 1]), r"noise has shape \(3,\)"),
        (({"a": 1, "b": 2}, {"a": 1}), "no noise for 'b'"),
        (([1], {"a": 1}), "by name"),
        (([np.nan], 1), "nothing was measured"),
        (({}, 1), "nothing was measured"),
        (([np.inf], 1), "infinite"),
        ((["high"], 1), "real numbers"),
        (([1j], 1), "real numbers"),
        (([1], None), "real numbers"),
        (({0: 1}, 1), "names of outputs"),
        (([1, 2], 1, [0, 1, 2]), "3 sensors, but .* 2 rows"),
        (([1, 2], 1, [0, np.nan]), "sensor 1 is not finite"),
        (([1], 1, [[0, 0, 0, 0]]), "`at` must have shape"),
    ],
)
def test_bad_measurements_are_refused(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        js.Observed(*arguments)


@pytest.mark.parametrize(
    ("outputs", "observed", "options", "message"),
    [
        (["u"], js.Observed({"v": 1}, 1), {}, r"'v' was measured, but the outputs are \['u'\]"),
        (None, js.Observed({"v": 1}, 1), {}, "have no names"),
        (["u", "v"], js.Observed([1, 2, 3], 1), {}, r"shape \(3,\), not the shape \(2,\)"),
        (["u"], js.Observed({"u": [1, 2]}, 1), {}, "values of 'u' have shape"),
        (None, js.Observed(np.ones((3, 2)), 1), {}, "For a field"),
        (None, js.Observed([1], 1, at=[0.5]), {}, "no jumpset.Field"),
        (js.Field(LINE), js.Observed([1, 2], 1), {}, "give at="),
        (js.Field(LINE), js.Observed([1, 2], 1, at=[0.5, 1.2]), {}, "sensor 1, at 1.2, lies out"),
        (js.Field(LINE), js.Observed([1], 1, at=[0.5, 0.5]), {}, "the sensors have 2"),
        (js.Field(LINE, ["u", "v"]), js.Observed([1, 2], 1, at=[0, 1]), {}, r"shape \(2, 2\)"),
        (js.Field(names=["U"]), js.Observed({"U_x": 1, "p": 1}, 1, at=[0]), {}, "'p' was measured"),
        (None, js.Observed(np.ones(MAX_MEASUREMENTS + 1), 1), {}, "above the limit"),
        (None, {"y": 1}, {}, "jumpset.Observed"),
        (None, js.Observed(1, 1), {"threshold": 1}, "not at both"),
        (None, js.Observed(1, 1), {"tol": 0.1}, "not at both"),
        (None, js.Observed(1, 1), {"sampler": js.MultilevelSampler()}, "default method"),
    ],
)
def test_what_does_not_suit_the_model_is_refused_before_any_run(
    outputs, observed, options, message
):
    problem = js.FunctionProblem(lambda x: pytest.fail("it ran"), INPUTS, outputs=outputs)
    with pytest.raises((ValueError, TypeError), match=message):
        js.solve(problem, budget=30, observed=observed, **options)
    if not options:
        with pytest.raises((ValueError, TypeError), match=message):
            js.Study(INPUTS, outputs=outputs, observed=observed)


@pytest.mark.parametrize(
    ("outputs", "observed", "message"),
    [
        (None, js.Observed([1, 2, 3], 1), "not the shape"),
        (js.Field(), js.Observed([1], 1, at=[7]), "outside"),
    ],
)
def test_where_only_a_run_can_tell_it_costs_one(outputs, observed, message):
    made = []
    problem = js.FunctionProblem(lambda x: made.extend(x) or x, INPUTS, outputs=outputs)
    with pytest.raises(ValueError, match=message):
        js.solve(problem, budget=30, observed=observed)
    assert len(made) == 1
