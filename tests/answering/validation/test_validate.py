from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import jumpset as js
from jumpset.answering.validation.left_out import _folds

pytestmark = pytest.mark.filterwarnings("ignore:.*did not resolve")
LINE = {"a": stats.uniform()}
X = (np.arange(20)[:, None] + 0.5) / 20


def drawn(s, **options):
    return s.plot("validation", ax=Figure().subplots(), **options)


def test_a_run_has_no_say_in_its_own_prediction():
    y = np.sin(3 * X[:, 0])
    wild = y + 5 * (np.arange(20) == 7)
    tame, spoilt = (js.fit(X, each, LINE).validate() for each in (y, wild))
    assert (spoilt.predicted[7], spoilt.std[7]) == (tame.predicted[7], tame.std[7])
    assert tame.predicted == pytest.approx(y, abs=1e-4)
    assert spoilt.error == pytest.approx(np.abs(spoilt.predicted - wild).sum() / np.abs(wild).sum())
    assert spoilt.coverage == np.mean(np.abs(spoilt.predicted - wild) <= 2 * spoilt.std) < 1


def test_replicates_are_left_out_together(exact_result):
    result = exact_result(LINE, {"y": (lambda x: 0, lambda x: x[0])})
    folds = _folds(replace(result, points=np.tile(X, (2, 1))), 5)
    assert np.array_equal(folds[:20], folds[20:]) and np.bincount(folds).tolist() == [8] * 5


@pytest.mark.slow
def test_runs_aimed_at_a_jump_are_predicted_and_not_counted():
    s = js.solve(js.FunctionProblem(lambda x: x[:, 0] + (x[:, 0] > 0.4), LINE), budget=30)
    found, fair = s.validate(), s._result.fair
    misses = np.abs(found.predicted - s.runs.y)
    assert misses[~fair].max() > 0.9 and found.error < 1e-9 and found.coverage == 1
    counted, aimed = (each.get_offsets() for each in drawn(s).collections[1:])
    assert np.array_equal(counted, np.column_stack([s.runs.y, found.predicted])[fair])
    assert len(aimed) == np.sum(~fair)


@pytest.fixture(scope="module")
def two():
    """Two outputs of a label and a number, with failures."""
    inputs = {"soil": js.Categorical(["clay", "sand"]), **LINE}
    x = np.column_stack([np.arange(20) % 2, X])
    y = np.where(X > 0.8, np.nan, np.column_stack([x[:, 0] + x[:, 1], 2 * x[:, 1]]))
    return js.fit(x, y, inputs, outputs=["p", "q"], on_failure="region")


@pytest.mark.slow
def test_several_outputs_labels_and_failures(two):
    found, (x, y) = two.validate(), two.runs
    assert found.predicted.shape == found.std.shape == y.shape
    assert found.error == pytest.approx([0, 0], abs=1e-6) and found.coverage.shape == (2,)
    assert np.isnan(found.predicted[x[:, 1] > 0.9]).all()
    assert drawn(two, output="q").get_xlabel() == "q, as run"


def test_new_runs_keep_their_order_and_are_matched_by_name(two):
    x = {"a": [0.5, 0.1, 0.99], "soil": ["sand", "clay", "clay"]}
    found = two.validate(x, {"q": [1.0, 0.3, np.nan], "p": [1.5, 0.1, np.nan]})
    np.testing.assert_allclose(found.predicted, [[1.5, 1], [0.1, 0.2], [np.nan] * 2], atol=1e-6)
    assert found.error == pytest.approx([0, 0.1 / 1.3], abs=1e-6)
    assert found.coverage.tolist() == [1, 0.5]


def test_what_would_flatter_the_surrogate_is_said(two):
    with pytest.warns(js.AccuracyWarning, match="20 of the 20 runs are at inputs that"):
        two.validate(*two.runs)
    with pytest.warns(js.AccuracyWarning, match="1 of the 2 runs failed where"):
        two.validate([[0, 0.11], [0, 0.21]], [[0.11, 0.22], [np.nan] * 2])


def test_bad_runs_are_refused(two):
    with pytest.raises(TypeError, match="both x and y"):
        two.validate([[0, 0.5]])
    with pytest.raises(ValueError, match="y has 1 values for each run, but the surrogate has 2"):
        two.validate([[0, 0.5]], [1.0])
    with pytest.raises(ValueError, match="outside the inputs' distributions"):
        two.validate([[0, 1.5]], [[1.0, 1.0]])
    with pytest.raises(ValueError, match="too few to leave any out"):
        js.fit(X[::7], X[::7, 0], LINE).validate()


def test_another_method_is_not_credited_with_the_default_one(study):
    s = study(lambda x: np.exp(x[:, 0]), budget=8)
    with pytest.warns(js.AccuracyWarning, match="not how good it is"):
        s.validate()
    found = s.validate([[0.1, 0.2]], [np.exp(0.1)])
    assert found.error == pytest.approx(abs(s.predict([0.1, 0.2]) / np.exp(0.1) - 1))
    assert np.isnan(found.coverage)


def test_a_field_with_names_and_a_fill_value():
    places = np.linspace(0, 1, 12)

    def model(x):
        values = np.stack([x * places, 1 + x**2 + places], axis=-1)
        values[:, 3] = -9999
        return values

    s = js.fit(X, model(X), LINE, outputs=js.Field(places, names=["u", "v"]))
    new = np.array([[0.33], [0.71]])
    for found, x in (s.validate(), X), (s.validate(new, model(new)), new):
        expected = np.where(model(x) == -9999, np.nan, model(x))
        np.testing.assert_allclose(found.predicted, expected, atol=1e-5)
        assert found.error == pytest.approx([0, 0], abs=1e-5)
    assert drawn(s, output="v").get_ylabel() == "v, as predicted"
