import importlib
import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import active_children, get_context
from multiprocessing.connection import wait
from pathlib import Path

import numpy as np
import pytest
from joblib.externals import loky
from scipy import stats

import jumpset as js
from jumpset.running.workers.isolated import IsolatedPool

pytestmark = pytest.mark.filterwarnings("ignore:.*fork")
FORK = get_context("fork")


class Subclass(ProcessPoolExecutor):
    pass


POOLS = {
    "standard": partial(ProcessPoolExecutor, mp_context=FORK),
    "subclass": partial(Subclass, mp_context=FORK),
    "loky": partial(loky.ProcessPoolExecutor, context=FORK),
}


@pytest.fixture
def module(tmp_path, monkeypatch):
    """Writes a module and imports it, so that a forked process can find its functions by name."""
    names = set()

    def write(name, source):
        Path(f"{name}.py").write_text(source)
        importlib.invalidate_caches()
        names.add(name)
        sys.modules.pop(name, None)
        return importlib.import_module(name)

    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield write
    for name in names:
        sys.modules.pop(name, None)


@pytest.mark.parametrize("workers", [1, 5])
def test_the_result_does_not_depend_on_the_workers(study, workers):
    def uneven(x):
        time.sleep(0.005 * x[0, 1])
        return x[:, 0] * x[:, 1]

    with ThreadPoolExecutor(workers) as pool:
        parallel, serial = study(uneven, executor=pool), study(uneven)
    np.testing.assert_array_equal(parallel.runs.x, serial.runs.x)
    assert parallel.var() == serial.var()


def test_a_problem_that_cannot_be_sent_is_no_failure_region(study):
    with POOLS["standard"](1) as pool, pytest.raises(OSError, match="defined at the top of a file"):
        study(lambda x: x[:, 0], executor=pool, on_failure="region")


def test_nor_is_one_that_a_worker_cannot_load(study, module):
    late = module("late", "")
    with POOLS["standard"](1) as pool:
        pool.submit(int).result()
        exec("def f(x): return x[:, 0]", vars(late))
        with pytest.raises(OSError, match="a worker cannot load the model"):
            study(late.f, executor=pool, on_failure="region")


CRASHING = """
import os
GAIN = 0
def prepare(gain):
    global GAIN
    GAIN = gain
def f(x):
    if x[0, 0] > 0.8:
        os._exit({})
    return GAIN * x[:, 0]
"""


@pytest.mark.parametrize(("kind", "status"), [("standard", 139), ("subclass", 0), ("loky", 139)])
def test_a_model_that_crashes_its_process_fails_at_that_point_only(study, module, kind, status):
    model = module("crashing", CRASHING.format(status))
    with POOLS[kind](2, initializer=model.prepare, initargs=(2,)) as pool:
        x, y = study(model.f, 16, executor=pool, on_failure="region").runs
        with pytest.raises(js.RunFailed, match=f"died .exit status {status}") as caught:
            study(model.f, executor=pool)
    np.testing.assert_array_equal(y, np.where(x[:, 0] > 0.8, np.nan, 2 * x[:, 0]))
    assert caught.value.point["a"] > 0.8


def test_an_executor_that_cannot_be_replaced_stops_the_study(study, module):
    class Wrapped(Executor):
        def submit(self, *call):
            return pool.submit(*call)

    with POOLS["standard"](1) as pool, pytest.raises(OSError, match="lost its workers"):
        study(module("crashing", CRASHING.format(1)).f, executor=Wrapped(), on_failure="region")


KILLED_ONCE = """
import os
RUNS = []
def f(x):
    if not os.path.exists("killed"):
        os.mkdir("killed")
        os.kill(os.getpid(), 9)
    RUNS.append(x)
    return [len(RUNS)]
"""


def test_a_process_that_is_killed_once_is_not_the_model_s_failure(study, module):
    with POOLS["standard"](1) as pool:
        s = study(module("victim", KILLED_ONCE).f, 8, executor=pool)
    assert sorted(s.runs.y) == list(range(1, 9))


def test_a_process_for_each_run_stays_that_after_a_crash(study, module):
    with POOLS["standard"](1) as pool:
        pool._max_tasks_per_child = 1  # which the constructor allows only with a slow `spawn`
        assert list(study(module("victim", KILLED_ONCE).f, 8, executor=pool).runs.y) == [1] * 8


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["spawn", "loky"])
def test_a_crash_keeps_what_a_new_process_was_given(study, module, kind):
    source = KILLED_ONCE.replace("len(RUNS)", "[len(RUNS), float(os.environ.get('GAIN', 0))]")
    with (
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
        if kind == "spawn"
        else loky.ProcessPoolExecutor(1, env={"GAIN": "3"})
    ) as pool:
        count, gain = study(module("victim", source).f, 6, executor=pool).runs.y.T
    assert set(count) == {1} if kind == "spawn" else set(gain) == {3}


def test_a_process_that_dies_between_runs_costs_no_run():
    with IsolatedPool(1, POOLS["standard"]) as pool:
        first = pool.submit(os.getpid).result()
        [child] = [each for each in active_children() if each.pid == first]
        child.kill()
        wait([child.sentinel])
        assert pool.submit(os.getpid).result() != first


class Heavy(js.Problem):
    inputs = {"a": stats.uniform()}
    packings = 0

    def __getstate__(self):
        Heavy.packings += 1
        return {"table": np.ones(100_000)}

    def evaluate(self, x):
        self.table[0] += 1
        return self.table[0] * x[:, 0]


def test_the_problem_is_packed_once_and_each_run_has_its_own(study, monkeypatch):
    with POOLS["standard"](2) as pool:
        submit, sizes = pool.submit, []
        monkeypatch.setattr(
            pool, "submit", lambda *call: sizes.append(len(pickle.dumps(call))) or submit(*call)
        )
        monkeypatch.setattr(Heavy, "_definition", lambda self: None)
        x, y = study(Heavy(), executor=pool).runs
    assert (Heavy.packings, len(sizes)) == (1, 24) and max(sizes) < 1000
    np.testing.assert_array_equal(y, 2 * x[:, 0])


@pytest.mark.parametrize(
    ("top", "solver"),
    [
        ("import solver\ndef f(x): return x[:, 0] + solver.K", "K = {}"),
        ("def f(x):\n import solver\n return x[:, 0] + solver.K", "K = abs({})"),
        ("def f(x):\n from solver import g\n return g(x)", "def g(x): return x[:, 0] + {}"),
    ],
)
def test_workers_that_hold_old_code_are_refused(study, square, module, top, solver):
    def edited(shift):
        module("solver", solver.format(shift))
        return importlib.reload(model).f

    module("solver", solver.format(0))
    model = module("top", top)
    with POOLS["standard"](1) as pool:
        assert study(edited(0), 8, executor=pool).mean() == pytest.approx(0.5)
        with pytest.raises(OSError, match="another version of the model"):
            study(edited(100), executor=pool, store="s.db")
    assert js.Study(square, store="s.db").n_runs == 0


INTERRUPTED = """
import multiprocessing, os, pathlib, signal, time
from concurrent.futures import ProcessPoolExecutor
from scipy import stats
import jumpset as js
from jumpset.running.dispatch import Dispatcher

def f(x):
    pathlib.Path(f"started-{os.getpid()}-{x[0, 0]}").touch()
    while not os.path.exists("go"):
        time.sleep(0.02)
    return x[:, 0]

has_news = Dispatcher._has_news
def announcing(self, seconds):
    if self._winding_down:
        pathlib.Path("waiting").touch()
    return has_news(self, seconds)

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    Dispatcher._has_news = announcing
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        js.solve(js.FunctionProblem(f, {"a": stats.uniform()}), executor=pool, store="s.db")
"""


@pytest.mark.parametrize("twice", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_ctrl_c_lets_a_pool_finish_its_runs_and_again_abandons_them(tmp_path, twice):
    def wait_for(pattern, count):
        while len(list(tmp_path.glob(pattern))) < count:
            assert job.poll() is None
            time.sleep(0.02)

    (tmp_path / "main.py").write_text(INTERRUPTED)
    with subprocess.Popen([sys.executable, "main.py"], cwd=tmp_path, start_new_session=True) as job:
        wait_for("started-*", 2)
        os.killpg(job.pid, signal.SIGINT)
        wait_for("waiting", 1)
        os.killpg(job.pid, signal.SIGINT) if twice else (tmp_path / "go").touch()
    assert len(list(tmp_path.glob("started-*"))) == 2
    assert js.Study({"a": stats.uniform()}, store=tmp_path / "s.db").n_runs == (0 if twice else 2)
