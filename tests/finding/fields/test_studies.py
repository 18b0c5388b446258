"""Fields through the public interface, on a step whose statistics are known."""

import json
import sqlite3
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import meshio
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import jumpset as js
from jumpset.cli.main import main
from jumpset.problems import Burgers, CO2Migration, ConservationLaw
from jumpset.problems.analytic_fields import blast, relative_l1
from jumpset.showing.files import archive

LINE = np.arange(0.5, 120) / 120
FIELD = js.Field(LINE)
PAIR = js.Field(LINE, names=["u", "v"])
INPUTS = {"front": stats.uniform(0.3, 0.4), "g": 9.81, "height": stats.uniform(1, 1)}
BEHIND = np.clip((0.7 - LINE) / 0.4, 0, 1)  # the probability of lying behind the front
MEAN = 1.5 * BEHIND


def step(x):
    return x[:, 2:] * (x[:, :1] > LINE)


def pair(x):
    return {"v": 3 - step(x), "u": step(x)}


def solved(model=step, inputs=INPUTS, outputs=FIELD, budget=30, **options):
    return js.solve(js.FunctionProblem(model, inputs, outputs=outputs), budget=budget, **options)


def assert_near(found, truth):
    assert np.shape(found) == np.shape(truth)
    assert np.abs(found - truth).mean() < 4e-3


def never(x):
    pytest.fail("the model was run")


@pytest.fixture(scope="module")
def one():
    return solved()


@pytest.fixture(scope="module")
def two():
    return solved(pair, outputs=PAIR)


def test_statistics_hold_at_each_point(one):
    assert_near(one.mean(), MEAN)
    assert_near(one.std(), np.sqrt(7 / 3 * BEHIND - MEAN**2))
    assert_near(one.sf([0, 1.5]), [BEHIND, BEHIND / 2])
    assert one.ppf(0.25)[0] == pytest.approx(1.25, abs=1e-3)
    assert one.pdf(1.5)[0] == pytest.approx(1, abs=0.02)
    np.testing.assert_allclose(one.sobol().first[:, 0], [0, 0, 1], atol=1e-2)
    assert one.sobol().second.shape == (3, 3, 120)
    assert isinstance(one.error, float) and one.n_regions == 1 and 0 < one.unseen < 0.3
    assert "A field on 120 points" in str(one) and "<table>" in one._repr_html_()


def test_intervals_cover_the_truth_and_never_rule_out_a_rare_event(one):
    for (low, high), truth in (one.interval("mean"), MEAN), (one.interval("sf", 1.5), BEHIND / 2):
        assert ((low <= truth) & (truth <= high)).mean() > 0.9 and (high - low).mean() < 0.05
    assert (one.interval("sf", 5.0)[1] > 1e-5).all()


def test_names_add_a_last_axis(two):
    x = np.array([[0.5, 9.81, 1.5], [0.9, 9.81, 1.5]])
    values, std = two.predict(x, return_std=True)
    assert_near(values[0], np.column_stack([step(x)[0], 3 - step(x)[0]]))
    assert np.isnan(values[1]).all() and std.shape == values.shape
    assert two.predict(x[0]).shape == two.interval("std")[0].shape == (120, 2)
    assert two.region(x).tolist() == [0, -1] and two.predict(x[:0]).shape == (0, 120, 2)
    assert (two.outputs, two.error.shape, two.runs.y.shape) == (("u", "v"), (2,), (30, 120, 2))


def test_what_a_field_lacks_is_refused_by_name(one, tmp_path):
    asks = {
        "gradient": lambda: one.gradient([0.5, 9.81, 1.5]),
        "jump": lambda: one.export(tmp_path / "a.vtu", jump=True),
        "axes": lambda: one.plot(axes=["front"]),
        "'depth'": lambda: one.plot(at={"depth": 1}),
        "MultilevelSampler": lambda: solved(never, sampler=js.MultilevelSampler()),
        "ChaosBasis": lambda: solved(never, basis=js.ChaosBasis()),
        "threshold": lambda: solved(never, threshold=1.0),
        "limit": lambda: solved(never, outputs=js.Field(np.arange(10**5)), budget=600),
        r"\(n, 120\)": lambda: solved(lambda x: step(x)[:, 1:]),
    }
    for word, ask in asks.items():
        with pytest.raises(ValueError, match=word):
            ask()


def test_plain_outputs_get_a_hint():
    with pytest.raises(ValueError, match="Field"):
        solved(lambda x: np.ones((len(x), 4, 5)), outputs=None)
    with pytest.raises(UserWarning, match="Field"), warnings.catch_warnings(action="error"):
        solved(outputs=None)


def test_runs_that_exist_are_fitted_or_continued(two):
    assert_near(js.fit(*two.runs, INPUTS, outputs=PAIR).mean(), two.mean())
    more = solved(pair, outputs=PAIR, budget=34, runs=two.runs)
    assert more.n_runs == 34
    assert_near(more.mean()[:, 0], MEAN)


def test_a_tolerance_is_met_by_a_fit_of_all_runs():
    found = solved(budget=None, tol=1e-2)
    assert found.stop_reason == "tolerance" and found.n_runs < 50
    assert_near(found.mean(), MEAN)


def test_runs_in_flight():
    with ThreadPoolExecutor(3) as pool:
        assert_near(solved(executor=pool, in_flight=3).mean(), MEAN)


def test_a_store_is_compact_resumes_and_knows_its_points(tmp_path):
    store = tmp_path / "runs.db"
    first = solved(store=store)
    np.testing.assert_array_equal(solved(store=store, verify_store=True).runs.y, first.runs.y)
    with closing(sqlite3.connect(store)) as database:
        count, longest = database.execute("SELECT count(*), max(length(y)) FROM runs").fetchone()
    assert count == 30 and longest < 2 * len(LINE)
    for other in js.Field(LINE[::-1]), None:
        with pytest.raises(ValueError, match="holds a field on 120"):
            solved(outputs=other, store=store)


def test_ask_and_tell_with_a_new_study_each_time(tmp_path):
    def study():
        return js.Study(INPUTS, outputs=PAIR, store=tmp_path / "runs.db")

    for count in 20, 9:
        x = study().ask(count)
        study().tell(x, pair(x))
    (x,) = study().ask(1)
    study().tell(x, np.column_stack([pair(x[None])[name][0] for name in "uv"]))
    assert study().n_runs == 30 and not len(study().pending)
    assert_near(study().surrogate().mean()[:, 0], MEAN)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
def test_a_failure_region():
    found = solved(lambda x: np.nan if x[0, 2] > 1.8 else step(x), budget=60, on_failure="region")
    for each in found, js.fit(*found.runs, INPUTS, outputs=FIELD, on_failure="region"):
        assert each.failure_probability == pytest.approx(0.2, abs=0.02)
        assert np.abs(each.mean() - 1.4 * BEHIND).mean() < 1e-2
        assert np.isnan(each.predict([0.5, 9.81, 1.95])).all()


def test_correlated_and_discrete_inputs():
    normal = INPUTS | {"front": stats.norm(0.5, 0.05), "height": stats.norm(2, 0.2)}
    score = (LINE - 0.5) / 0.05
    found = solved(inputs=js.Correlated(normal, {("front", "height"): 0.7}))
    assert_near(found.mean(), 2 * stats.norm.sf(score) + 0.14 * stats.norm.pdf(score))
    assert "correlated" in found.sobol().note
    assert_near(solved(inputs=INPUTS | {"height": stats.randint(1, 4)}).mean(), 2 * BEHIND)


def test_save_and_load(two, tmp_path):
    two.save(path := tmp_path / "field.npz")
    np.testing.assert_array_equal(js.load(path).std(), two.std())
    result = archive.load(path)
    field = result.fits[0].approximation
    fronts = replace(field.form.fronts, merged=field.form.fronts.merged + 9)
    for word, change in (("merged", {"fronts": fronts}), ("places", {"places": LINE[1:]})):
        broken = replace(field, form=replace(field.form, **change))
        archive.save(replace(result, fits=(replace(result.fits[0], approximation=broken),)), path)
        with pytest.raises(ValueError, match=word):
            js.load(path)


def test_export_and_plot(two, tmp_path):
    two.export(tmp_path / "all.vtu")
    assert_near(meshio.read(tmp_path / "all.vtu").point_data["u mean"], MEAN)
    two.export(tmp_path / "one.vtu", at={"front": 0.4})
    assert_near(meshio.read(tmp_path / "one.vtu").point_data["u"], 1.5 * (LINE < 0.4))
    assert_near(two.plot("mean", ax=Figure().subplots(), output="v").lines[0].get_ydata(), 3 - MEAN)
    assert two.plot("convergence", ax=Figure().subplots()).lines[0].get_xdata()[-1] == 30


def test_the_command_line_writes_a_profile(tmp_path):
    main(
        [
            "run",
            "burgers",
            "--set",
            "position=profile",
            "--set",
            "cells=60",
            "--budget",
            "30",
            "--out",
            str(tmp_path),
        ]
    )
    record = json.loads((tmp_path / "summary.json").read_text())
    mean = js.load(tmp_path / "surrogate.npz").mean()
    assert record["outputs"][0]["mean"] == mean.tolist() and record["n_points"] == 60
    assert mean[0] == pytest.approx(0.5 + 0.4 * np.sin(3) / 3, abs=1e-2)
    np.testing.assert_array_equal(meshio.read(tmp_path / "surrogate.vtu").point_data["mean"], mean)
    assert (tmp_path / "surrogate.png").exists()


@pytest.mark.parametrize("seed", range(3))
def test_few_runs_follow_a_shock_whose_height_varies_much(seed):
    problem, rng = Burgers(position="profile", cells=60), np.random.default_rng(seed)
    x, new = rng.uniform(-1, 1, (30, 2)), rng.uniform(-1, 1, (500, 2))
    s = js.fit(x, problem.evaluate(x), problem.inputs, outputs=problem.outputs)
    exact = problem.evaluate(new)
    assert np.abs(s.predict(new) - exact).mean() < 0.03 * np.abs(exact).mean()


@pytest.mark.parametrize("seed", range(3))
def test_a_shock_is_followed_across_a_fixed_pattern(seed):
    line, rng = np.linspace(0, 1, 400), np.random.default_rng(seed)

    def model(x):
        a, b, c = x.T[..., None]
        return 1 + (0.2 + 0.04 * b) * np.sin(40 * line) + (0.5 + 0.2 * a > line) * (1 + 0.3 * c)

    x, new = rng.uniform(-1, 1, (40, 3)), rng.uniform(-1, 1, (500, 3))
    s = js.fit(x, model(x), dict.fromkeys("abc", stats.uniform(-1, 2)), outputs=js.Field(line))
    assert np.abs(s.predict(new) - model(new)).mean() < 1 / len(line)  # the shock one cell off


class Drift(ConservationLaw):
    inputs = {"speed": stats.uniform()}
    position = "profile"

    @staticmethod
    def flux(u, p):
        return p[0] * u

    def initial(self, x, p):
        return x < 0


@pytest.mark.parametrize(
    ("problem", "x"),
    [
        (Burgers(position="profile"), [0.2, 0.4]),
        (CO2Migration(position="profile"), [8, 3e-9, 1e-9]),
        (Drift(), [0.5]),
    ],
)
def test_a_profile_is_the_solution_at_the_centres(problem, x):
    profile = problem.evaluate(np.array([x]))
    np.testing.assert_array_equal(problem.outputs.points, problem.centres)
    problem.position = list(problem.centres)
    np.testing.assert_array_equal(profile, problem.evaluate(np.array([x])))


@pytest.mark.slow
def test_leaks_through_a_front_on_a_coarse_mesh_are_mended():
    nodes = np.indices((40, 40)).reshape(2, -1).T / 39
    inputs = dict.fromkeys("abcd", stats.uniform(-1, 2))
    found = solved(lambda x: blast(x, nodes), inputs, js.Field(nodes), budget=25)
    assert relative_l1(found.predict, lambda x: blast(x, nodes), 4) < 6e-3


@pytest.mark.slow
def test_the_manuals_example(tmp_path, monkeypatch):
    page = (Path(__file__).parents[3] / "docs/fields.md").read_text()
    monkeypatch.chdir(tmp_path)
    exec(page.split("```python")[1].split("```")[0], names := {})
    ends = np.logaddexp(0, 50 * (np.array([[0.7], [0.3]]) - names["line"]))
    assert_near(meshio.read("statistics.vtu").point_data["mean"], 1.5 * (ends[0] - ends[1]) / 20)
