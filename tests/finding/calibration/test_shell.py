import io
import json
from argparse import Namespace

import numpy as np
import pandas as pd
import pytest

import jumpset as js
from jumpset.cli.main import main
from jumpset.cli.observed import observed_for

INPUTS = "--input", "a=uniform(0, 1)", "--input", "b=uniform(0, 1)"
OUTPUTS = "--output", "flow", "--output", "head"
SQUARE = js.Field([[0, 0], [1, 0], [0, 2], [1, 2]], ["p", "T"])
MODEL = """
import numpy as np, jumpset as js
from scipy import stats
inputs = {"a": stats.uniform(), "<b>": js.Categorical(["=x", "z"])}
problem = js.FunctionProblem(lambda x: x[:, 0] + 2 * x[:, 1], inputs, outputs=["flow"])
"""


@pytest.fixture
def read(tmp_path):
    def observed(text, outputs, *noise):
        (path := tmp_path / "gauges.csv").write_text(text)
        return observed_for(Namespace(observed=path, noise=noise), outputs)

    return observed


@pytest.fixture
def shell(capfd, tmp_path, monkeypatch):
    def run(*arguments, status=0):
        found, printed = main(arguments), capfd.readouterr()
        assert found == status, printed.err
        return printed.err if status else printed.out

    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_text("output,value,noise\nflow,0.4,0.01\nhead,0.42,0.01\n")
    return run


@pytest.mark.parametrize(
    ("text", "noise"),
    [
        ("output,value,noise\nflow,1.5,0.1\nhead,2,0.2\n", ()),
        ("Name;Value;Noise\nHEAD [m];2;0,2\nflow;1,5;0,1\n", ()),
        ("output\tvalue\nflow\t1.5\nhead\t2\n", (("", 0.1), ("head", 0.2))),
        ("head [m],flow,flow_noise,noise\n2,1.5,0.1,0.2\n", ()),
        ("rig,flow,head\nnorth,1.5,2\n", (("flow", 0.1), ("head", 0.2))),
    ],
)
def test_tables_of_outputs(read, text, noise):
    found = read(text, ["flow", "head", "other"], *noise)
    assert (found.values, found.noise) == ({"flow": 1.5, "head": 2}, {"flow": 0.1, "head": 0.2})


def test_tables_of_sensors(read):
    found = read("gauge,y [m],x [m],T,p,noise\nG1,1.5,0.5,300,,2\nG2,0,1,310,7,3\n", SQUARE)
    assert found.at.tolist() == [[0.5, 1.5], [1, 0]]
    np.testing.assert_equal(found.values, {"T": [300, 310], "p": [np.nan, 7]})
    np.testing.assert_equal(found.noise, {"T": [2, 3], "p": [2, 3]})
    found = read("time,value\n0.5,3\n", js.Field([0, 1]), ("", 1))
    np.testing.assert_equal((found.at, found.values), ([[0.5]], {"y": [3]}))
    found = read("x,y,U_x\n0.5,3,4\n", js.Field(names=["U"]), ("", 1))
    np.testing.assert_equal(found.values, {"U_x": [4]})


@pytest.mark.parametrize(
    ("text", "outputs", "noise", "message"),
    [
        ("output,value\nflow,1\n", ["flow"], (), "gauges.csv, 'flow' has no noise"),
        ("output,value\nflow,1\n", ["flow"], (("flux", 1),), "--noise names 'flux'"),
        ("output,value,noise\nflux,1,1\n", ["flow"], (), "'flux' was measured"),
        ("output,value,noise\nflow,1,\n", ["flow"], (), "must be positive"),
        ("output,value,noise\nflow,1,1\nflow,2,1\n", ["flow"], (), "several rows"),
        ("flow,noise\n1,1\n2,1\n", ["flow"], (), "give the mean"),
        ("x,y,rho,noise\n0,0,1,1\n", SQUARE, (), "no column is named for"),
        ("x,y,p,rho,noise\n0,0,1,1,1\n", SQUARE, (), "not 'x', 'y', 'rho'"),
        ("x,y,p,noise\n0,3,1,1\n", SQUARE, (), "outside"),
    ],
)
def test_faults_in_a_table_are_named(read, text, outputs, noise, message):
    with pytest.raises(ValueError, match=message):
        read(text, outputs, *noise)


def test_ask_aims_its_runs(shell):
    a, b = np.random.default_rng(0).random((2, 12))
    runs = pd.DataFrame({"a": a, "b": b, "flow": a + 0.01 * np.sin(30 * b), "head": b + 0.3 * a})
    runs.to_csv("runs.csv", index=False)
    text = shell("ask", "runs.csv", *INPUTS, *OUTPUTS, "--count", "5", "--observed", "data.csv")
    asked = pd.read_csv(io.StringIO(text))[["a", "b"]]
    assert np.median(np.abs(asked - [0.4, 0.3]).max(axis=1)) < 0.1
    assert "needs --observed" in shell("ask", *INPUTS, "--count", "1", "--noise", "1", status=1)


@pytest.mark.slow
def test_fit_gives_the_posterior_and_report_another(shell, surrogate, tmp_path):
    pd.DataFrame(np.hstack(surrogate.runs), columns=["a", "b", "flow", "head"]).to_csv("runs.csv")
    summary = shell("fit", "runs.csv", *INPUTS, *OUTPUTS, "--observed", "data.csv", "--json")
    found = json.loads(summary)["posterior"]
    assert found["mean"] == pytest.approx({"a": 0.4, "b": 0.3}, abs=1e-3)
    assert found["high"]["a"] - found["low"]["a"] == pytest.approx(0.039, rel=0.06)
    assert "Calibration" in (tmp_path / "jumpset-out/report.html").read_text()
    (tmp_path / "data.csv").write_text("flow\n1\n")
    text = shell("report", "jumpset-out/surrogate.npz", "--observed", "data.csv", "--noise", "0.01")
    assert "Warning: no input explains" in text
    assert "No input explains" in (tmp_path / "jumpset-out/surrogate.html").read_text()


@pytest.mark.slow
def test_run_aims_and_its_draws_serve_as_a_sample(shell, tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "data.csv").write_text("flow,noise\n0.4,0.01\n")
    text = shell("run", "model.py:problem", "--budget", "20", "--observed", "data.csv")
    assert "=x (100%)" in text
    assert "aimed at the posterior" in text
    assert "<b> " not in (tmp_path / "jumpset-out/report.html").read_text()
    assert (tmp_path / "jumpset-out/posterior.png").stat().st_size
    asked = shell("ask", "--sample", "jumpset-out/posterior.csv", "--count", "9")
    assert np.abs(pd.read_csv(io.StringIO(asked)).a - 0.4).max() < 0.05
