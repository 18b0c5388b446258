import json
import time
from pathlib import Path

import numpy as np
import pytest

import jumpset as js


@pytest.fixture
def external(square, tmp_path):
    return lambda *command, **options: js.ExternalProblem(
        command, square, folder=tmp_path / "runs", **options
    )


def test_each_run_gets_a_folder_with_its_exact_inputs(study, external, tmp_path):
    problem = external("cat", "in/deck", templates={"in/deck": "{ $x }\n{{a}}, {{ b }}\n\n"})
    x, y = study(problem).runs
    np.testing.assert_array_equal(y, x)
    recorded = [json.loads(path.read_text()) for path in tmp_path.glob("runs/*/*.json")]
    assert sorted(run["a"] for run in recorded) == sorted(x[:, 0])


def test_results_come_from_a_file_or_a_function(external, tmp_path):
    (tmp_path / "deck").write_bytes(b"20 \xb0C\r\n{{a}}D+01 {{b}}\r\n")
    options = {"templates": {"in": tmp_path / "deck"}}
    point = np.array([[0.25, 3.0]])
    assert external("cp", "in", "out", result="out", **options).evaluate(point).tolist() == [
        [2.5, 3]
    ]
    same = external(
        "true",
        result=lambda folder: (folder / "in").read_bytes() == b"20 \xb0C\r\n0.25D+01 3.0\r\n",
        **options,
    )
    assert same.evaluate(point).tolist() == [1]


def test_arguments_reach_the_program_without_a_shell(external):
    text = "$(echo 1); {{a}} > {{b}}"
    problem = external("echo", text, result=lambda folder: len((folder / "stdout.txt").read_text()))
    assert problem.evaluate(np.array([[1.0, 2.0]])) == len("$(echo 1); 1.0 > 2.0\n")


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo 1; echo no convergence >&2; exit 3", "status 3 in .*run-.*: no convergence"),
        ("echo step 7 done", "must hold only the outputs, but is 'step 7 done'"),
        ("true", "must hold only the outputs, but is ''"),
        ("echo NaN", "it returned nan"),
    ],
)
def test_a_failing_program_is_a_failed_run(study, external, script, message):
    with pytest.raises(js.RunFailed, match=message):
        study(external("sh", "-c", script, "{{a}}", "{{b}}"))


def test_a_time_out_kills_the_program_and_its_children(study, external, tmp_path):
    script = "(sleep 0.6; touch survived) & wait"
    with pytest.raises(js.RunFailed, match=r"timed out after 0\.1 s"):
        study(external("sh", "-c", script, "{{a}}", "{{b}}", timeout=0.1))
    time.sleep(0.8)
    assert not list(tmp_path.glob("runs/*/survived"))


def test_a_store_notices_an_edited_program_but_not_a_longer_time_out(study, external, tmp_path):
    script, store = tmp_path / "solver.sh", tmp_path / "study.db"
    script.write_text("echo $1")
    for timeout in (50, 100):
        study(external("sh", script, "{{a}}", "{{b}}", timeout=timeout), store=store)
    assert len(list(tmp_path.glob("runs/*"))) == 24
    script.write_text("echo $2")
    with pytest.raises(ValueError, match=r"solver\.sh"):
        study(external("sh", script, "{{a}}", "{{b}}"), store=store)


def test_a_program_that_cannot_start_is_no_failure_region(study, external, tmp_path):
    (tmp_path / "runs").touch()
    with pytest.raises(OSError, match="cannot start"):
        study(external("echo", "{{a}}", "{{b}}"), on_failure="region")


def test_mistakes_are_caught_before_any_run(external, square):
    with pytest.raises(TypeError, match="must be a list"):
        js.ExternalProblem("echo {{a}} {{b}}", square)
    with pytest.raises(FileNotFoundError, match="'no-such-solver' is missing"):
        external("no-such-solver")
    with pytest.raises(ValueError, match=r"\{\{c\}\} is none of the inputs"):
        external("echo", "{{a}} {{b}} {{c}}")
    with pytest.raises(ValueError, match="'b' never reaches the program"):
        external("echo", "{{a}}")
    with pytest.raises(ValueError, match="inside the run's folder"):
        external("echo", templates={"../deck": "{{a}} {{b}}"})
    with pytest.raises(FileNotFoundError):
        external("echo", templates={"deck": Path("no-such-template")})
    with pytest.raises(ValueError, match="timeout must be a positive"):
        external("echo", "{{a}} {{b}}", timeout=0)
