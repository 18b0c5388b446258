import itertools
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import dask
import numpy as np
import pytest
from distributed import Client, get_worker

import jumpset as js
from jumpset.describing.inputs.space import Inputs
from jumpset.problems.analytic import CASES
from jumpset.running import dispatch
from jumpset.running.runner import Running
from jumpset.running.workers.choice import workers_of
from jumpset.running.workers.cluster import DaskWorkers

PATIENCE = 300  # seconds, after which a test that would hang fails
# Even without a dashboard, Dask serves some HTTP routes: keep those on loopback too.
LOCAL = {
    "protocol": "tcp",
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    "set_as_default": False,
}


@pytest.fixture(scope="module")
def client():
    """Its workers are threads of this process, so a test can share events with them."""
    with Client(n_workers=2, threads_per_worker=2, processes=False, **LOCAL) as client:
        yield client


@pytest.fixture
def shared(monkeypatch):
    """Wraps a function so that it travels by name, and keeps its closure."""

    def share(function):
        monkeypatch.setattr(sys, "model_under_test", function, raising=False)
        return lambda x: sys.model_under_test(x)

    return share


def test_a_retry_runs_the_model_again(study, client, shared):
    tried = set()

    def flaky(x):
        if x.tobytes() not in tried:
            tried.add(x.tobytes())
            raise OSError("first try")
        return x[:, 0]

    assert study(shared(flaky), 8, executor=client, retries=1).mean() == pytest.approx(0.5)


def test_an_executor_s_choice_of_workers_holds(study, client, shared):
    chosen, used = min(client.nthreads()), set()
    model = shared(lambda x: used.add(get_worker().address) or x[:, 0])
    study(model, 8, executor=client.get_executor(workers=[chosen]))
    assert used == {chosen}


def test_the_problem_goes_with_no_task_and_is_not_left_behind(study, client, monkeypatch):
    table, submit, sizes = np.ones(100_000), client.submit, []

    def measured(*call, **options):
        sizes.append(len(cloudpickle.dumps(call)))
        return submit(*call, **options)

    monkeypatch.setattr(client, "submit", measured)
    assert study(lambda x: table[0] * x[:, 0], 8, executor=client).mean() == pytest.approx(0.5)
    assert len(sizes) == 8 and max(sizes) < 1000
    assert "jumpset" not in str(client.run(lambda dask_worker: list(dask_worker.plugins)))


@pytest.mark.parametrize("in_flight", [None, 4])
def test_runs_under_way_are_kept_after_a_fault(
    study, square, client, shared, tmp_path, monkeypatch, in_flight
):
    all_busy, stopped, cancel = threading.Barrier(4), threading.Event(), DaskWorkers.cancel_waiting
    numbers, finished = itertools.count(), []

    def model(x):
        if next(numbers) < 4 and all_busy.wait(PATIENCE) == 0:
            raise ConnectionError("the licence server is down")
        assert stopped.wait(PATIENCE)
        finished.append(x)
        return x[:, 0]

    monkeypatch.setattr(DaskWorkers, "cancel_waiting", lambda *it: cancel(*it) or stopped.set())
    with pytest.raises(js.RunFailed, match="no failure region"):
        how = {"store": tmp_path / "s.db", "on_failure": "region", "in_flight": in_flight}
        study(shared(model), executor=client, **how)
    assert js.Study(square, store=tmp_path / "s.db").n_runs == len(finished) in (3, 4)


def test_a_cluster_without_workers_says_so_and_goes_on_when_one_joins(study, monkeypatch):
    said = []
    with Client(n_workers=0, processes=False, **LOCAL) as client:
        monkeypatch.setattr(dispatch, "PATIENCE", 0.05)
        monkeypatch.setattr(
            dispatch, "warn_caller", lambda text: said.append(text) or client.cluster.scale(1)
        )
        assert study(lambda x: x[:, 0], 8, executor=client).n_runs == 8
    assert "no workers" in said[0] and "8 runs are waiting" in said[0]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
def test_threads_and_workers_can_run_whole_studies():
    def whole(seed):
        surrogate = js.solve(CASES["burgers"].problem(), budget=80, seed=seed)
        return surrogate.predict(np.linspace(-1, 1, 200_000).reshape(-1, 2)).sum(), surrogate.error

    serial = [whole(0), whole(1)]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(whole, [0, 1])) == serial
    with Client(n_workers=1, threads_per_worker=2, **LOCAL) as client:
        assert client.submit(lambda: whole(0)).result() == serial[0]


@pytest.mark.slow
def test_a_study_survives_a_killed_worker(study, tmp_path):
    victim = study(lambda x: x[:, 0] * x[:, 1]).runs.x[12]
    tombstone = tmp_path / "killed"

    def model(x):
        if (x == victim).all() and not tombstone.exists():
            tombstone.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return x[:, 0] * x[:, 1]

    with Client(n_workers=1, threads_per_worker=2, **LOCAL) as client:
        parallel = study(model, executor=client, store=tmp_path / "study.db")
        assert int(tombstone.read_text()) not in client.run(os.getpid).values()
    np.testing.assert_array_equal(parallel.runs.x, study(model).runs.x)


@pytest.mark.slow
def test_a_model_that_kills_workers_is_run_apart(square):
    model = js.FunctionProblem(lambda x: os._exit(139) if x[0, 0] > 0.8 else x[:, 0], square)
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        Client(n_workers=1, threads_per_worker=2, **LOCAL) as client,
    ):
        how = Running(workers_of(client, model), on_failure="region")
        values = js.CountedModel(model, Inputs(square), 2, running=how)(np.eye(2))
    np.testing.assert_array_equal(values, [[np.nan], [0.5]])


@pytest.mark.slow
def test_workers_that_hold_old_code_are_refused(study, tmp_path, monkeypatch):
    def model(x):
        from edited import K

        return x[:, 0] + K

    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "edited.py").write_text("K = 0")
    with Client(n_workers=1, threads_per_worker=2, **LOCAL) as client:
        assert study(model, 8, executor=client).mean() == pytest.approx(0.5)
        (tmp_path / "edited.py").write_text("K = 100")
        with pytest.raises(OSError, match=r"another version of the model: .*edited\.py"):
            study(model, executor=client)
