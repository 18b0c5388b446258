"""What a failed run says, and which failures stop a study at once."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import jumpset as js

NOISE = "time step continuity errors : sum local = 1e-9\nError: 3.2e-05\nL2 error = 0.1\n" * 50
FOAM = """trapFpe: Floating point exception trapping enabled (FOAM_SIGFPE).
--> FOAM FATAL ERROR:
Negative initial temperature T0: -12.5
    From function T() in file thermoI.H at line 56.
FOAM exiting
"""
PYTHON = """Traceback (most recent call last):
  File "solver.py", line 9, in step
    dt = 1 / speed
ZeroDivisionError: division by zero
"""
FORTRAN = (
    "At line 7 of file a.f90\nFortran runtime error: Bad real number\n" + "#0 0x7f in ???\n" * 30
)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def problem(script, log="", **options):
    command, inputs = ["sh", "-c", script, "{{a}}"], {"a": stats.uniform()}
    return js.ExternalProblem(command, inputs, templates={"said": NOISE + log}, **options)


def runs():
    return list(Path("jumpset-runs").iterdir())


@pytest.mark.parametrize(
    ("script", "log", "shown"),
    [
        ("cat said >&2; exit 1", FOAM, ["Negative initial temperature"]),
        ("cat said > log.solver; exit 1", FOAM, ["log.solver", "Negative initial temperature"]),
        ("cat said > log.solver", FOAM, ["Negative initial temperature"]),
        ("cat said >&2; exit 1", PYTHON, ["solver.py", "division by zero"]),
        ("cat said; exit 2", FORTRAN, ["a.f90", "Bad real number"]),
        ("cat said; exit 1", "the end\n", ["the end"]),
        ("cat said; kill -SEGV $$", "", ["SIGSEGV"]),
        ("echo nan", "", ["it returned nan"]),
    ],
)
def test_a_failed_run_shows_its_cause_and_its_folder(script, log, shown):
    with pytest.raises(js.RunFailed) as raised:
        js.solve(problem(script, log), budget=10)
    message = str(raised.value)
    assert [words for words in [*shown, str(runs()[0])] if words not in message] == []
    assert len(message.splitlines()) < 14 and "trapFpe" not in message


@pytest.mark.parametrize("rows", ["0 1\\n1 2", "0 nan\\n9 nan", "0 1\\n9 inf"])
def test_a_field_that_fails_shows_its_folder_too(rows):
    with pytest.raises(js.RunFailed) as raised:
        js.solve(problem(f"printf '{rows}'", outputs=js.Field([0, 9])), budget=10)
    assert str(runs()[0]) in str(raised.value)


@pytest.mark.parametrize(
    ("script", "options", "words"),
    [
        ("no-such-solver", {}, "not found"),
        ("cat mesh.dat", {}, "mesh.dat"),
        ("echo 'Error: unknown keyword PERMZZ'; exit 1", {}, "PERMZZ"),
        ("echo 1 > force.csv", {"result": "forces.csv"}, r"holds .*force\.csv"),
        ("true", {"result": "*.csv"}, r"wrote no '\*\.csv'"),
        ("printf 't u\\n0 1\\n1 2'", {"outputs": js.Field(names=["v"])}, "not all of"),
    ],
)
def test_a_wrong_set_up_stops_the_study_at_its_first_run(script, options, words):
    with pytest.raises(js.RunFailed, match=words):
        js.solve(problem(script, **options), budget=20, on_failure="region", retries=2)
    assert len(runs()) == 1


@pytest.mark.parametrize("said", ["Error: root not found", "could not find a steady state"])
def test_a_first_run_that_finds_no_solution_is_no_wrong_set_up(said, tmp_path):
    script = f"if mkdir {tmp_path}/once 2>/dev/null; then echo {said}; exit 1; fi; echo 1"
    found = js.solve(problem(script), budget=20, on_failure="region")
    assert found.n_runs == 20 and np.isnan(found.runs.y[0])


def test_a_wrong_set_up_does_not_use_up_the_round_of_an_executor():
    with ThreadPoolExecutor(1) as pool, pytest.raises(js.RunFailed, match=r"mesh\.dat"):
        js.solve(problem("cat mesh.dat"), budget=20, on_failure="region", executor=pool)
    assert len(runs()) < 5


@pytest.mark.parametrize(
    "script",
    [
        "test -e ../first || { touch ../first; echo diverged >&2; exit 1; }",
        "test -e ../first && case $0 in 0.[5-9]*) cat no-result || exit 1;; esac; touch ../first",
    ],
)
@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
def test_other_failures_may_still_form_a_region(script):
    found = js.solve(problem(f"{script}; echo $0"), budget=12, on_failure="region")
    assert 0 < np.isnan(found.runs[1]).sum() < 12
