import importlib
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster
from scipy import stats

import jumpset as js
from jumpset.inputs.space import Inputs
from jumpset.problems.analytic import CASES
from jumpset.running import dispatch
from jumpset.running.runner import Running
from jumpset.running.workers.choice import workers_of

IN_PROCESS = {
    "processes": False,
    "protocol": "tcp",
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
}


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    # Even without a dashboard, Dask serves some HTTP routes: keep those on loopback too.
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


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
    pool = ProcessPoolExecutor(1, get_context("spawn"))
    with pool, pytest.raises(OSError, match="defined at the top of a file"):
        study(lambda x: x[:, 0], executor=pool, on_failure="region")


def test_a_dask_study_survives_a_killed_worker(study, client, tmp_path):
    victim = study(lambda x: x[:, 0] * x[:, 1]).runs.x[12]
    tombstone = tmp_path / "killed"

    def model(x):
        if (x == victim).all() and not tombstone.exists():
            tombstone.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return x[:, 0] * x[:, 1]

    parallel = study(model, executor=client, store=tmp_path / "study.db")
    assert int(tombstone.read_text()) not in client.run(os.getpid).values()
    np.testing.assert_array_equal(parallel.runs.x, study(model).runs.x)


def test_a_retry_on_dask_runs_the_model_again(study, client, tmp_path):
    def flaky(x):
        if not (mark := tmp_path / x.tobytes().hex()).exists():
            mark.touch()
            raise OSError("first try")
        return x[:, 0]

    assert study(flaky, executor=client, retries=1).mean() == pytest.approx(0.5)


@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
def test_threads_and_dask_workers_can_run_whole_studies(client):
    def whole(seed):
        surrogate = js.solve(CASES["burgers"].problem(), budget=80, seed=seed)
        return surrogate.predict(np.linspace(-1, 1, 200_000).reshape(-1, 2)).sum(), surrogate.error

    serial = [whole(0), whole(1)]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(whole, [0, 1])) == serial
    worker = min(client.nthreads())
    assert client.gather([client.submit(lambda: whole(0), workers=worker)]) == serial[:1]


CRASHING = """
import importlib
import os
import subprocess
import sys
import threading
from types import SimpleNamespace
def f(x):
    if x[0, 0] > 0.8:
        os._exit(139)
    return x[:, 0]
"""


@pytest.fixture
def module(tmp_path, monkeypatch):
    def write(name, source):
        (tmp_path / f"{name}.py").write_text(source)
        importlib.invalidate_caches()
        sys.modules.pop(name, None)
        return importlib.import_module(name)

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return write


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_model_that_crashes_its_process_fails_at_that_point_only(study, module):
    model = module("crashing", CRASHING).f
    with ProcessPoolExecutor(3, get_context("fork")) as pool:
        x, y = study(model, executor=pool, on_failure="region").runs
        with pytest.raises(js.RunFailed, match=r"died .exit status 139") as caught:
            study(model, executor=pool)
    np.testing.assert_array_equal(y, np.where(x[:, 0] > 0.8, np.nan, x[:, 0]))
    assert caught.value.point["a"] > 0.8


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_process_that_is_killed_once_is_not_the_model_s_failure(study, module, tmp_path):
    source = f"""
import importlib
import os
import subprocess
import sys
import threading
from types import SimpleNamespace
def f(x):
    if not os.path.exists(mark := {str(tmp_path)!r} + x.tobytes().hex()) and x[0, 0] > 0.5:
        os.mkdir(mark)
        os.kill(os.getpid(), 9)
    return x[:, 0]"""
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        assert study(module("victim", source).f, executor=pool).mean() == pytest.approx(0.5)


def test_ctrl_c_lets_a_pool_finish_its_runs_and_start_no_more(tmp_path):
    (tmp_path / "main.py").write_text("""
import multiprocessing, os, pathlib, signal, time
from concurrent.futures import ProcessPoolExecutor
from scipy import stats
import jumpset as js

def f(x):
    pathlib.Path(f"started-{x[0, 0]}").touch()
    while not os.path.exists("go"):
        time.sleep(0.02)
    return x[:, 0]

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        js.solve(js.FunctionProblem(f, {"a": stats.uniform()}), executor=pool, store="s.db")
""")
    with subprocess.Popen([sys.executable, "main.py"], cwd=tmp_path, start_new_session=True) as job:
        while len(list(tmp_path.glob("started-*"))) < 2 and job.poll() is None:
            time.sleep(0.02)
        os.killpg(job.pid, signal.SIGINT)
        time.sleep(0.3)
        (tmp_path / "go").touch()
    stored = js.Study({"a": stats.uniform()}, store=tmp_path / "s.db").n_runs
    assert stored == len(list(tmp_path.glob("started-*"))) == 2


def test_runs_under_way_on_dask_are_kept_after_a_fault(study, square, client, tmp_path):
    def model(x):
        try:
            (tmp_path / "first").mkdir()
        except FileExistsError:
            time.sleep(1.5)
            (tmp_path / f"done-{x[0, 0]}").touch()
            return x[:, 0]
        time.sleep(0.3)
        raise ConnectionError("the licence server is down")

    client.wait_for_workers(2)
    client.run(importlib.import_module, "jumpset")
    with pytest.raises(js.RunFailed, match="no failure region"):
        study(model, executor=client, store=tmp_path / "s.db", on_failure="region")
    stored = js.Study(square, store=tmp_path / "s.db").n_runs
    assert 3 <= stored == len(list(tmp_path.glob("done-*"))) < 7


def test_workers_that_hold_old_code_are_refused(study, client, module, tmp_path):
    client.run(lambda folder: sys.path.append(folder), str(tmp_path))
    source = "K = {}\ndef f(x): return x[:, 0] + K"
    first = module("edited", source.format(0)).f
    client.run(lambda: importlib.import_module("edited").K)
    assert study(first, executor=client).mean() == pytest.approx(0.5)
    with pytest.raises(OSError, match=r"another version of the model: model.K"):
        study(module("edited", source.format(100)).f, executor=client)


def test_a_model_that_kills_dask_workers_is_run_apart(square, module):
    model = js.FunctionProblem(module("crashing", CRASHING).f, square)
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        Client(n_workers=1, threads_per_worker=2, **IN_PROCESS | {"processes": True}) as client,
    ):
        how = Running(workers_of(client, model), on_failure="region")
        values = js.CountedModel(model, Inputs(square), 2, running=how)(np.eye(2))
    np.testing.assert_array_equal(values, [[np.nan], [0.5]])


def test_a_cluster_without_workers_says_so(study, monkeypatch):
    monkeypatch.setattr(dispatch, "PATIENCE", 0.05)
    with Client(n_workers=0, **IN_PROCESS) as client:
        threading.Timer(0.5, client.cluster.scale, [1]).start()
        with pytest.warns(UserWarning, match=r"no workers .* 8 runs are waiting"):
            assert study(lambda x: x[:, 0], executor=client).n_runs == 24
