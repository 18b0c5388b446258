from dataclasses import replace
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from jumpset.describing.inputs.correlated import Correlated
from jumpset.describing.inputs.discrete import Categorical
from jumpset.showing.plots.plot import plot

KINDS = ["surrogate", "mesh", "distribution", "sobol", "convergence"]
INPUTS = {"p": stats.uniform(2e7, 1e7), "k": stats.norm(3e-9, 1e-10), "w": stats.uniform()}
STEP = (lambda x: x[0] > 2.3e7, lambda x: x[0] / 1e7, lambda x: 5)


def first(count):
    return dict(list(INPUTS.items())[:count])


def drawn(result, kind="surrogate", **options):
    ax = Figure(dpi=50).subplots()
    assert plot(result, kind, ax=ax, **options) is ax
    ax.figure.draw_without_rendering()
    return ax


def artist(ax, label):
    (found,) = [child for child in ax.get_children() if child.get_label() == label]
    return found


def test_a_curve_breaks_at_the_jump(exact_result):
    result = exact_result(first(1), {"y": STEP})
    ax = drawn(result)
    segments = np.array(artist(ax, "surrogate").get_segments())
    assert np.ptp(segments[..., 1], axis=1).max() < 0.01
    np.testing.assert_allclose(artist(ax, "jump").get_segments()[0][:, 0], 2.3e7)
    runs = np.hstack([result.inputs.to_physical(result.points), result.values])
    np.testing.assert_allclose(artist(ax, "runs").get_offsets(), runs)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_xlim()) == ("p", "y", (2e7, 3e7))


def test_a_map_is_in_physical_units(exact_result):
    ax = drawn(exact_result(first(2), {"y": STEP}), axes=["k", "p"])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("k", "p")
    np.testing.assert_allclose(ax.get_xlim(), INPUTS["k"].ppf([0.001, 0.999]))
    np.testing.assert_allclose(np.array(artist(ax, "jump").get_segments())[..., 1], 2.3e7)
    assert ax.collections[0].get_clim() == pytest.approx((2, 5))
    assert ax.figure.axes[1].get_ylabel() == "y"


def test_a_slice_says_where_it_is_and_shows_only_runs_near_it(exact_result):
    result = exact_result(INPUTS, {"y": STEP})
    ax = drawn(result, at={"w": 0.25})
    assert ax.get_title().split() == ["w", "=", "0.25"]
    near = np.abs(result.inputs.to_physical(result.points)[:, 2] - 0.25) <= 0.05
    assert len(artist(ax, "runs near the slice").get_offsets()) == near.sum()


@pytest.mark.parametrize("dim", [1, 2])
def test_failures_are_shown(exact_result, dim):
    result = exact_result(first(dim), {"y": STEP}, fails=lambda x: x[0] > 2.8e7)
    ax = drawn(result)
    area = np.vstack([path.vertices for path in artist(ax, "fails").get_paths()])
    assert (area[:, 0].min(), area[:, 0].max()) == pytest.approx((2.8e7, 3e7))
    assert len(artist(ax, "failed runs").get_xdata()) == np.isnan(result.values).sum()


def test_the_density_and_the_atom_share_the_probability(exact_result):
    ax = drawn(exact_result(first(1), {"y": STEP}), "distribution")
    density, edges, _ = ax.patches[0].get_data()
    assert density @ np.diff(edges) == pytest.approx(0.3, abs=2e-3)
    assert density.max() == pytest.approx(1, abs=0.01)
    assert [(text.get_text(), text.get_position()[0]) for text in ax.texts] == [("P = 0.7", 5)]


def test_sobol_bars(exact_result):
    inputs = {"a": stats.uniform(), "fixed": 1.0, "b": stats.uniform()}
    corner = (lambda x: x[0] + x[2] > 1, lambda x: 0, lambda x: 1)
    ax = drawn(exact_result(inputs, {"other": STEP, "y": corner}), "sobol", output="y")
    widths = [bar.get_width() for bar in ax.patches]
    assert widths == pytest.approx([1 / 3, 1 / 3, 2 / 3, 2 / 3], abs=1e-3)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["a", "b"]


def test_convergence(exact_result):
    result = exact_result(first(1), {"y": STEP})
    ax = drawn(result, "convergence")
    assert np.array_equal(ax.lines[0].get_xydata(), result.history)
    assert ax.get_yscale() == "log"
    exact = replace(result, history=np.array([[10, 0.0]]))
    assert drawn(exact, "convergence").get_yscale() == "linear"


def test_no_edge_of_the_mesh_crosses_the_jump(exact_result):
    ax = drawn(exact_result(first(2), {"y": STEP}), "mesh")
    p = np.array(artist(ax, "cells").get_segments())[..., 0] - 2.3e7
    assert len(p) > 100 and ((p.min(axis=1) > -1) | (p.max(axis=1) < 1)).all()


def test_the_mesh_of_a_surrogate_with_cells_outlines_them(exact_result):
    result = exact_result(first(2), {"y": STEP})
    (fit,) = result.fits
    boxes = replace(fit.approximation, regions=np.array([0, 0]))
    ax = drawn(replace(result, fits=(replace(fit, approximation=boxes),)), "mesh")
    outline = np.array(artist(ax, "cells").get_segments())
    np.testing.assert_allclose(outline[..., 0], 2.3e7, rtol=1e-3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("dim", [1, 3])
def test_a_constant_with_names_that_are_not_valid_mathtext(exact_result, kind, dim):
    inputs = {rf"$\cost{j}{{$": stats.uniform() for j in range(dim)}
    ax = drawn(exact_result(inputs, {r"$\oops_$": (lambda x: 0, lambda x: 192.53)}), kind)
    assert kind == "convergence" or "$\\" in ax.get_xlabel()


def test_it_makes_a_figure_only_for_good_options(exact_result):
    matplotlib.use("agg")
    from matplotlib import pyplot

    result = exact_result(INPUTS, {"y": STEP})
    before = pyplot.get_fignums()
    with pytest.raises(ValueError, match=r"kind must be one of \['surrogate'"):
        plot(result, "map")
    with pytest.raises(ValueError, match="which a sobol plot does not have"):
        plot(result, "sobol", at={"w": 0.5})
    with pytest.raises(ValueError, match="1 to 2 inputs, not 3"):
        plot(result, axes=["p", "k", "w"])
    assert pyplot.get_fignums() == before
    figure = plot(result, "convergence").figure
    assert pyplot.get_fignums() == [*before, figure.number]
    pyplot.close(figure)


def test_the_labels_of_neighbouring_atoms_do_not_overlap(exact_result):
    steps = [lambda x, level=level: level for level in (0, 0.01, 0.02, 1)]
    output = (lambda x: np.digitize(x[0], [0.25, 0.5, 0.76]), *steps)
    ax = drawn(exact_result({"w": stats.uniform()}, {"y": output}), "distribution")
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == 4 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_levels_are_bands_with_their_labels(exact_result):
    inputs = {"k": stats.norm(), "soil": Categorical({"clay": 0.1, "$and": 0.9})}
    output = (lambda x: x[0] > x[1], lambda x: x[1], lambda x: 5)
    result = exact_result(inputs, {"y": output})
    ax = drawn(result)
    assert [text.get_text() for text in ax.get_yticklabels()] == ["clay", "$and"]
    assert ax.get_ylim() == (-0.5, 1.5)
    ax = drawn(result, at={"soil": "clay"})
    assert ax.get_title().split() == ["soil", "=", "clay"]
    np.testing.assert_allclose(np.array(artist(ax, "jump").get_segments())[..., 0], 0, atol=1e-6)
    assert len(artist(ax, "runs near the slice").get_offsets()) == pytest.approx(12.8, abs=1)


def test_correlated_inputs_keep_their_physical_axes(exact_result):
    inputs = Correlated(dict.fromkeys("ab", stats.norm()), {("a", "b"): 0.9})
    result = exact_result(inputs, {"y": (lambda x: x[1] > 0.5, lambda x: 0, lambda x: 1)})
    ax = drawn(result)
    heights = np.array(artist(ax, "jump").get_segments())[..., 1]
    assert np.median(heights) == pytest.approx(0.5, abs=1e-6) and np.ptp(heights) < 0.03
    runs = result.inputs.to_physical(result.points)
    np.testing.assert_allclose(artist(ax, "runs").get_offsets(), runs)
