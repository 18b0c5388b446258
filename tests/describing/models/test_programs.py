"""Nothing that a program starts is left running."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from jumpset.describing.models.programs import run_program

SOLVER = "sh -c 'echo $$ > pid; sleep 600; true' & until [ -s pid ]; do sleep 0.01; done"
SOLVERS = SOLVER, f"setsid {SOLVER}"


def is_running(folder):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(int((folder / "pid").read_text())).status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize("ending", ["exit 1", "kill -9 $$"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_a_wrapper_that_fails_takes_its_solver_with_it(tmp_path, solver, ending):
    assert run_program(["sh", "-c", f"{solver}; {ending}"], tmp_path, None, None) != 0
    assert not is_running(tmp_path)


def test_what_a_good_run_leaves_ends_with_the_study_s_process(tmp_path):
    script = f"""
from jumpset.describing.models.programs import run_program
run_program(["sh", "-c", {SOLVERS[1]!r}], None, None, None)
print(flush=True); input()"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **pipes) as job:
        job.stdout.readline()
        assert is_running(tmp_path)
        job.kill()
    deadline = time.monotonic() + 300
    while is_running(tmp_path):
        assert time.monotonic() < deadline
        time.sleep(0.02)
