import os
import signal
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from distributed import Client, LocalCluster

import jumpset as js
from jumpset.problems.analytic import CASES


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
