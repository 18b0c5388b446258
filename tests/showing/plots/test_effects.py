from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import jumpset as js
from jumpset.answering.statistics.effects import explained
from jumpset.showing.plots.plot import plot

INPUTS = {"a": stats.uniform(10, 2), "_b": stats.norm(), "soil": js.Categorical(["clay", "sand"])}
SUM = {"y": (lambda x: 0, lambda x: 4 * x[0] + x[1] + x[2])}


def effects(result, **options):
    return plot(result, "effects", ax=Figure().subplots(), **options)


def test_one_input_has_its_own_units_and_a_band_from_the_others(exact_result):
    output = {"y": (lambda x: 0, lambda x: 4 * x[0] + x[1])}
    ax = effects(exact_result(INPUTS, output), axes="a")
    a, mean = ax.lines[0].get_data()
    assert mean == pytest.approx(4 * a, abs=0.01) and ax.get_xlabel() == "a"
    x, y = ax.collections[0].get_paths()[0].vertices.T
    assert np.abs(y - 4 * x) == pytest.approx(stats.norm.ppf(0.95), abs=0.03)


def test_labels_are_named_and_all_inputs_share_an_axis_of_quantiles(exact_result):
    result = exact_result(INPUTS, SUM)
    ax = effects(result, axes=["soil"])
    assert [text.get_text() for text in ax.get_xticklabels()] == ["clay", "sand"]
    assert ax.lines[0].get_ydata() == pytest.approx([44, 45], abs=0.01)
    ax = effects(result)
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()] == [*INPUTS]
    quantile, mean = ax.lines[0].get_data()
    assert mean == pytest.approx(40.5 + 8 * quantile, abs=0.02)
    with pytest.raises(ValueError, match="`axes` names 'c'"):
        effects(result, axes=["c"])


def test_an_idle_input_is_flat_beside_a_jump(exact_result):
    output = {"y": (lambda x: x[0] + x[1] > 11, lambda x: 0, lambda x: 1)}
    ax = effects(exact_result(INPUTS | {"idle": stats.uniform()}, output), axes="idle")
    assert np.ptp(ax.lines[0].get_ydata()) == 0


def test_effects_are_given_success(exact_result):
    result = exact_result(INPUTS, SUM, fails=lambda x: x[0] > 11)
    assert effects(result, axes="soil").lines[0].get_ydata() == pytest.approx([42, 43], abs=0.01)


def test_a_field_shows_its_average():
    x, places = np.linspace(10, 12, 9)[:, None], np.linspace(0, 1, 5)
    s = js.fit(x, x * places, {"a": INPUTS["a"]}, outputs=js.Field(places))
    a, mean = s.plot("effects", ax=Figure().subplots()).lines[0].get_data()
    assert mean == pytest.approx(a / 2, abs=1e-3)


def test_what_one_input_explains_of_dependent_ones():
    x = np.random.default_rng(0).normal(size=(8000, 3))
    x[:, 1] = 0.6 * x[:, 0] + 0.8 * x[:, 1]
    assert explained(x, x[:, :1]) == pytest.approx([1, 0.36, 0], abs=0.02)


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("kind", ["surrogate", "sobol", "effects"])
def test_any_name_stays_text_in_a_well_formed_picture(exact_result, kind, tmp_path):
    inputs = {
        "<b>&$\\x$ 🌊": stats.uniform(),
        "p\ufffe\x01\ud800": js.Categorical(["$\\a$", "\x02"]),
    }
    ax = plot(
        exact_result(inputs, {"y\x0b": (lambda x: 0, lambda x: 1)}), kind, ax=Figure().subplots()
    )
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(tmp_path / "plot.svg")
    text = "".join(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext())
    assert "<b>&$\\x$ 🌊" in text and r"p\ufffe\x01\ud800" in text and r"y\x0b" in text
