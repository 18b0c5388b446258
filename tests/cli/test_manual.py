"""The examples of the pages on the shell, tables and ask and tell, as they are printed."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import jumpset as js
from jumpset.cli.arguments import parser
from jumpset.cli.fit import fit_table

DOCS = Path(__file__).parents[2] / "docs"
A, B = stats.qmc.Sobol(2, rng=0).random(32).T
VALVE = """
import jumpset as js
from scipy import stats
Valve = js.FunctionProblem(lambda x: 2 * x[:, 0], {"pressure": stats.norm(5, 0.4)})
"""
FILL_IN = (
    """awk -F, '/,$/ { printf "%s%.17g\\n", $0, $1 + $2; next } 1' runs.csv > t; mv t runs.csv"""
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def example(page, heading):
    text = (DOCS / page).read_text("utf-8").partition(f"# {heading}\n")[2]
    return re.search(r"```\w+\n(.*?)```", text, re.DOTALL)[1]


def shell(script):
    jumpset = f'jumpset() {{ {shlex.quote(sys.executable)} -m jumpset "$@"; }}\n'
    done = subprocess.run(["bash", "-ec", jumpset + script], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def summary(folder="jumpset-out"):
    return json.loads(Path(folder, "summary.json").read_text())


def test_each_kind_of_table():
    runs, flow = pd.DataFrame({"a": A, "b": B}), A + 2 * B
    runs.assign(flow=flow, flow_err=A * B).to_excel("study.xlsx", sheet_name="runs")
    np.savetxt("hull.data", np.c_[A * B, A, B, flow])
    runs.to_csv("inputs.csv", index=False)
    pd.DataFrame({"flow": flow}).to_csv("results.csv", index=False)
    runs.assign(cost=A * B, T_0=flow, T_1=flow, T_2=flow).to_csv("cooling.csv", index=False)
    lines = example("tables.md", "jumpset fit").splitlines()
    for line, shape in zip(lines, [(1,), (1,), (1,), (3, 1)], strict=True):
        s, _ = fit_table(parser().parse_args(shlex.split(line, comments=True)[1:]))
        assert s.predict([0.3, 0.4]) == pytest.approx(np.full(shape, 1.1))


def test_ask_and_tell():
    names = {"js": js, "inputs": {"a": stats.uniform()}, "model": lambda x: 2 * x[:, 0]}
    exec(example("ask-and-tell.md", "Ask and tell"), names)
    assert names["s"].mean() == pytest.approx(1)


@pytest.mark.slow
def test_the_opening():
    Path("valve.py").write_text(VALVE)
    pd.DataFrame({"pressure": 4 + 2 * A, "flow": 8 + 4 * A}).to_csv("runs.csv", index=False)
    printed = shell(example("command-line.md", "The command line"))
    assert summary("valve")["outputs"][0]["mean"] == pytest.approx(10)
    assert summary()["outputs"][0]["mean"] == pytest.approx(10, abs=0.1)
    assert len(printed.partition("pressure,flow\n")[2].split()) == 20


@pytest.mark.slow
def test_a_study_in_a_table():
    script = example("command-line.md", "jumpset ask")
    shell(re.sub(r"(?m)> runs.csv.*", lambda _: f"> runs.csv; {FILL_IN}", script))
    assert (summary()["n_runs"], summary()["warnings"]) == (38, [])
    assert summary()["outputs"][0]["mean"] == pytest.approx(5.5)
