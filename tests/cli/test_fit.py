"""`jumpset fit` on other people's tables. The models are polynomials, which are fitted exactly."""

import json
import shlex
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import jumpset as js
from jumpset.cli import fit as command
from jumpset.cli.arguments import parser
from jumpset.cli.main import main

pytestmark = pytest.mark.usefixtures("numbers_only")
A, B = stats.qmc.Sobol(2, rng=0).random(32).T
Y = A + 2 * B
RUNS = pd.DataFrame({"a": A, "b": B, "y": Y})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fit(flags, table=None, **saving):
    """The surrogate and its notes."""
    if table is not None:
        pd.DataFrame(table).to_csv("t.csv", **{"index": False} | saving)
        flags = f"t.csv {flags}"
    surrogate, notes = command.fit_table(parser().parse_args(["fit", *shlex.split(flags)]))
    return surrogate, " ".join(notes)


def is_the_model(s, inputs):
    return [*s.inputs] == inputs and s.predict([0.3, 0.4]) == pytest.approx(1.1)


def test_a_workbook_gives_a_summary(capfd):
    with pd.ExcelWriter("t.xlsx") as book:
        RUNS.assign(y=0).to_excel(book, sheet_name="old")
        RUNS.to_excel(book, sheet_name="new")
    assert main(["fit", "t.xlsx", "--sheet", "new", "--output", "y", "--json"]) == 0
    found = json.loads(capfd.readouterr().out)
    assert found["outputs"][0]["mean"] == pytest.approx(1.5, abs=0.03)
    assert sum("look like a design" in note for note in found["notes"]) == 1


@pytest.mark.parametrize(
    "flags", ["--output 4 --ignore 1", "--output 4", "--output 4 --inputs 2-3"]
)
def test_columns_without_a_header_go_by_number(flags):
    assert is_the_model(fit(flags, RUNS, header=False, index=True, sep=" ")[0], ["2", "3"])


@pytest.mark.parametrize(
    "flags", ["x.csv y.txt", "y.txt x.csv --output 1", "t.ods --sheet x --sheet y"]
)
def test_inputs_and_outputs_may_be_apart(flags):
    RUNS[["a", "b"]].to_csv("x.csv", index=False)
    np.savetxt("y.txt", Y)
    with pd.ExcelWriter("t.ods") as book:
        RUNS[["a", "b"]].to_excel(book, sheet_name="x", index=False)
        RUNS[["y"]].to_excel(book, sheet_name="y", index=False)
    assert is_the_model(fit(flags)[0], ["a", "b"])


@pytest.mark.parametrize(
    "flags",
    [
        "--output y --ignore 'y*'",
        "--output 'y*' --ignore 'y_*'",
        "--output y --inputs a,b",
        "--output y --inputs a --input 'b=uniform()'",
        "--output y --inputs a,b --input '?=uniform()'",
    ],
)
def test_the_narrowest_flag_takes_a_column(flags):
    s, _ = fit(flags, RUNS.assign(y_low=Y - A, y_high=Y + B))
    assert is_the_model(s, ["a", "b"])
    assert [*s.outputs] == ["y"]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("k", np.arange(32)),
        ("k", np.arange(32) * 3 // 2),
        ("Job ID", np.random.default_rng(0).integers(10**6, size=32)),
        ("Run", np.arange(32) % 16),
        ("k", ["see 2", *[""] * 30, "5"]),
        ("k", [f"{i:03}_run" for i in range(32)]),
        ("k", [f"{value:08x}" for value in np.random.default_rng(0).integers(16**8, size=32)]),
        ("k", pd.date_range("2024-05-01", periods=32)),
    ],
)
def test_what_names_the_runs_is_left_out(name, cells):
    s, notes = fit("--output y", RUNS.assign(**{name: cells}))
    assert is_the_model(s, ["a", "b"])
    assert f"Column {name!r}" in notes


def test_the_count_of_a_factorial_design_is_left_out():
    a, b = np.reshape(np.meshgrid([1, 2, 4, 8, 16], [1, 3, 9, 27, 81]), (2, -1))
    s, _ = fit("--output y", {"k": range(25), "a": a, "b": b, "y": a * b})
    assert [*s.inputs] == ["a", "b"]


def test_whole_numbers_that_matter_stay_whatever_they_are_called():
    index = (1000 * B).round()
    assert [*fit("--output y", {"index": index, "a": A, "y": A + index})[0].inputs] == [
        "index",
        "a",
    ]
    sweep = {"n": np.arange(32), "g": 9.81, "y": (np.arange(32) - 15) ** 2}
    assert fit("--output y", sweep)[0].predict([3, 9.81]) == pytest.approx(144)


def test_too_many_labels_that_matter_get_a_warning():
    code = np.arange(120) % 40
    table = {"m": [f"m{i}" for i in code], "a": (a := np.linspace(0, 1, 120)), "y": a + code % 3}
    with pytest.warns(js.AccuracyWarning) as doubts:
        assert "'m' has 40 labels" in fit("--output y", table)[1]
    assert any("'m' bears on the output" in str(doubt.message) for doubt in doubts)


def test_an_output_may_be_one_of_two_words():
    s, notes = fit("--output y", {"a": A, "y": np.where(A > 0.5, "pass", "fail")})
    assert s.predict([[0.2], [0.8]]).ravel() == pytest.approx([0, 1])
    assert "0 for 'fail' and 1 for 'pass'" in notes


def test_a_count_that_bears_on_the_output_is_not_dropped():
    table = RUNS.assign(blades=np.arange(32), y=Y + np.arange(32) / 100)
    with pytest.raises(ValueError, match="'blades' counts from 0 to 31"):
        fit("--output y", table)
    assert fit("--output y --inputs '*'", table)[0].predict([0.3, 0.4, 10]) == pytest.approx(1.2)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([f"{value:.3f} kg" for value in B], r"line 2: '0.\d+ kg' in column 'b'"),
        ([*B[:-1], None], "line 33: '' in column 'b'"),
        ([*B[:-3], *["#DIV/0!"] * 3], "line 31: '#DIV/0!' in column 'b'"),
        ([*[1, 2] * 15, 1, "2x"], "line 33: '2x' in column 'b'"),
    ],
)
def test_a_slip_does_not_make_numbers_into_remarks_or_labels(cells, message):
    with pytest.raises(ValueError, match=message):
        fit("--output y", RUNS.assign(b=cells))


@pytest.mark.parametrize(
    "labels", [("2D", "3D"), ("#4 bar", "mesh"), ("2", "5more"), ("mean", "x")]
)
def test_a_label_may_look_like_something_else(labels):
    first = np.random.default_rng(0).permutation(32) < 16
    s, _ = fit("--output y", {"kind": np.where(first, *labels), "a": A, "y": A + first})
    assert s.n_runs == 32
    assert s.predict({"kind": labels[0], "a": 0.5}) == pytest.approx(1.5)


@pytest.mark.parametrize("idle", [0, np.nan])
def test_an_input_may_exist_for_one_label_only(idle):
    rng = np.random.default_rng(0)
    a, finned, fin = rng.random(60), rng.random(60) < 0.5, rng.random(60)
    y = a + finned * (1 + fin)
    table = {
        "a": a,
        "kind": np.where(finned, "finned", "plain"),
        "fin": np.where(finned, fin, idle),
    }
    s, notes = fit("--output y", table | {"y": y})
    assert (s.mean(), s.std()) == pytest.approx((y.mean(), y.std()), rel=0.02)
    assert s.interval("mean")[0] < 1.25 < s.interval("mean")[1]
    assert s.predict({"a": 0.5, "kind": "plain", "fin": idle}) == pytest.approx(0.5, abs=1e-3)
    assert "rows are taken as the inputs' distribution" in notes


def test_a_sample_gives_the_distribution():
    low, high = np.sort(np.random.default_rng(0).uniform(0.1, 0.9, (2, 500)), axis=0)
    pd.DataFrame({"draw": range(500), "a": low, "b": high}).to_csv("posterior.csv", index=False)
    s, notes = fit("--output y --sample posterior.csv", RUNS)
    assert s.mean() == pytest.approx(np.mean(low + 2 * high))
    assert "its 500 rows of 'a', 'b' are the inputs' distribution" in notes
    assert fit("t.csv --output y --sample t.csv")[0].mean() == pytest.approx(Y.mean())


def test_many_columns_are_one_series():
    times = np.array([10, 0, 0.5, 2.5, 4])
    table = {f"{name}(t={t:g})": A + k * B * t for k, name in enumerate("uv", 1) for t in times}
    s, notes = fit("--series 'u*' --series 'v*'", {"a": A, "b": B} | table)
    np.testing.assert_allclose(
        s.predict([0.3, 0.4]), 0.3 + 0.4 * np.outer(np.sort(times), [1, 2]), 1e-3
    )
    assert ([*s.outputs], "5 points, from 0 to 10" in notes) == (["u", "v"], True)


def test_a_series_may_end_early():
    times = np.linspace(0, 1, 6)
    values = np.where(times < 0.7 + A[:, None], A[:, None] + times * B[:, None], np.nan)
    s, notes = fit("--series 3-", np.c_[A, B, values], header=False)
    assert s.predict([0.8, 0.4])[:, 0] == pytest.approx(0.8 + 0.4 * times, rel=1e-3)
    assert "a gap in its series" in notes


def test_a_threshold_gives_its_probability(capfd):
    RUNS.assign(a=(a := stats.norm.ppf(A) * 2), y=4 - a).to_csv("t.csv", index=False)
    assert (
        main(
            [
                "fit",
                "t.csv",
                "--output",
                "y",
                "--input",
                "a=norm()",
                "--ignore",
                "b",
                "--threshold",
                "0",
            ]
        )
        == 0
    )
    assert f"P(y ≤ 0) = {stats.norm.sf(4):.3g}, within" in capfd.readouterr().out


def test_labels_cost_one_fit(monkeypatch):
    calls, rng = [], np.random.default_rng(0)
    monkeypatch.setattr(command, "fit", lambda *a, **k: calls.append(a) or js.fit(*a, **k))
    soil, host = rng.choice(["clay", "sand"], (2, 32))
    s, _ = fit("--output y", RUNS.assign(soil=soil, host=host, y=Y + (soil == "clay") * (B - 0.5)))
    assert ([*s.inputs], len(calls)) == (["a", "b", "soil"], 1)


def test_labels_that_a_jump_hides_are_found_in_the_residuals():
    rng = np.random.default_rng(0)
    a, clay = rng.random(80), rng.random(80) < 0.5
    table = {"a": a, "soil": np.where(clay, "clay", "sand"), "y": a + (a > 0.5) + 0.01 * clay}
    s, _ = fit("--output y", table)
    assert s.predict({"a": 0.2, "soil": "clay"}) == pytest.approx(0.21, abs=1e-4)


def test_a_suggested_flag_passes_through_a_shell():
    labels = ["$5 plan", "it's $(echo ran)", "=f(x)"]
    _, notes = fit("--output y", RUNS.assign(plan=np.random.default_rng(0).choice(labels, 32)))
    flag = notes.partition("pass --input ")[2].partition(". The rows")[0]
    s, _ = fit(f"t.csv --output y --input {shlex.quote(subprocess.getoutput(f'printf %s {flag}'))}")
    assert s.predict({"a": 0.3, "b": 0.4, "plan": labels[1]}) == pytest.approx(1.1)


def test_too_many_columns_are_refused_with_the_flags_that_help():
    table = pd.DataFrame(np.random.default_rng(0).random((4, 500))).add_prefix("c")
    with pytest.raises(ValueError, match=r"499 columns would be inputs.*--inputs.*--series"):
        fit("--output c0", table, sep=" ")
    with pytest.raises(ValueError, match=r"1,499 outputs.*--series"):
        fit("--output 2-", pd.DataFrame(np.ones((4, 1500))).add_prefix("c"))
