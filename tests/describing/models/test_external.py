import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
from scipy import stats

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
    script = "sleep 60 & echo $! > pid; wait"
    with pytest.raises(js.RunFailed, match=r"timed out after 0\.5 s"):
        study(external("sh", "-c", script, "{{a}}", "{{b}}", timeout=0.5))
    assert_it_ends(tmp_path)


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
    with pytest.raises(ValueError, match=r"\{\{c\}\}, 'c' is none of the inputs"):
        external("echo", "{{a}} {{b}} {{c}}")
    with pytest.raises(ValueError, match="'b' never reaches the program"):
        external("echo", "{{a}}")
    with pytest.raises(ValueError, match="inside the run's folder"):
        external("echo", templates={"../deck": "{{a}} {{b}}"})
    with pytest.raises(FileNotFoundError):
        external("echo", templates={"deck": Path("no-such-template")})
    with pytest.raises(ValueError, match="timeout must be a positive"):
        external("echo", "{{a}} {{b}}", timeout=0)


def written(inputs, template, x, tmp_path):
    problem = js.ExternalProblem(
        ["echo", "0"], inputs, templates={"in": template}, folder=tmp_path / "runs"
    )
    problem.evaluate(np.array([x], dtype=float))
    return next(tmp_path.glob("runs/*/in")).read_text()


@pytest.mark.parametrize(
    ("template", "p", "text"),
    [
        ("{{p}} {{n}} {{g}} {{k}} {{soil}}", 5, "5.0 3 10.0 2 sand"),
        ("{{p}} {{k}} {{soil}}", 1e-5, "1.0e-05 2 sand"),
        ("{{p:12.5e}}{{n:4d}}{{g:5.0f}}{{k:2d}}{{soil:>6s}}", 5, " 5.00000e+00   3  10. 2  sand"),
    ],
)
def test_real_numbers_have_a_point_and_integers_none(tmp_path, template, p, text):
    inputs = {"p": stats.uniform(0, 9), "n": 3, "g": 10.0, "k": stats.randint(1, 4)}
    inputs["soil"] = js.Categorical(["clay", "sand"])
    assert written(inputs, template, [p, 3, 10, 2, 1], tmp_path) == text


@pytest.mark.parametrize(
    ("form", "message"),
    [("5.5f", "does not fit"), ("F20.6", "needs a format"), ("3d", "needs a format")],
)
def test_a_format_that_cannot_work_is_refused_before_any_run(external, form, message):
    with pytest.raises(ValueError, match=message):
        external("echo", f"{{{{a:{form}}}}}", "{{b}}")


@pytest.mark.parametrize(
    ("line", "outputs", "expected"),
    [
        ("3,14", ["y"], [3.14]),
        ("3,14", ["y", "z"], [[3, 14]]),
        ("3,14; -2,5e1", ["y", "z"], [[3.14, -25]]),
        ("3.5,14", None, [[3.5, 14]]),
        ("3, 14", None, [[3, 14]]),
        ("1,2,3", None, [[1, 2, 3]]),
        ("3,14", None, None),
        ("1,234", ["y"], None),
    ],
)
def test_a_comma_is_never_guessed(study, external, line, outputs, expected):
    problem = external("sh", "-c", f"echo '{line}'", "{{a}}", "{{b}}", outputs=outputs)
    if expected:
        assert problem.evaluate(np.zeros((1, 2))).tolist() == expected
    else:
        with pytest.raises(js.RunFailed, match=r"(?s)may mark decimals.*no failure region"):
            study(problem, on_failure="region")


def test_a_missing_library_is_no_failure_region(study, external):
    script = "case $0 in 0.[5-9]*) exit 127;; esac; echo $0"
    with pytest.raises(js.RunFailed, match="no failure region"):
        study(external("sh", "-c", script, "{{a}}", "{{b}}"), on_failure="region")


DETACHED = "setsid sh -c 'echo $$ > pid; exec sleep 60' & wait"


def assert_it_ends(folder):
    pid, deadline = int(next(folder.glob("runs/*/pid")).read_text()), time.monotonic() + 20
    with suppress(psutil.NoSuchProcess):
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.02)


@pytest.mark.parametrize("script", [DETACHED, f"({DETACHED.removesuffix('wait')}); sleep 60"])
def test_a_time_out_kills_children_that_left_the_process_group(external, tmp_path, script):
    with pytest.raises(TimeoutError):
        external("sh", "-c", script, "{{a}}", "{{b}}", timeout=0.5).evaluate(np.zeros((1, 2)))
    assert_it_ends(tmp_path)


def test_a_program_ends_with_a_study_that_is_terminated(tmp_path):
    script = f"""
import jumpset as js; from scipy import stats
command = ["sh", "-c", {DETACHED!r}, "{{{{a}}}}"]
js.solve(js.ExternalProblem(command, {{"a": stats.uniform()}}, folder="runs"))"""
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as job:
        while not any(path.read_text() for path in tmp_path.glob("runs/*/pid")):
            assert job.poll() is None
            time.sleep(0.02)
        job.terminate()
    assert_it_ends(tmp_path)
