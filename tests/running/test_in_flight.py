import itertools
import re
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.running import idleness

LINE = {"a": stats.uniform()}


def step(x):
    return x[:, 0] + (x[:, 0] > 0.6)


def solve(model, workers=4, budget=60, **options):
    with ThreadPoolExecutor(workers) as pool:
        return js.solve(js.FunctionProblem(model, LINE), budget=budget, executor=pool, **options)


def test_a_slow_run_holds_up_no_other():
    calls, others_done, seen = itertools.count(), threading.Event(), []

    def model(x):
        seen.append(x[0, 0])
        if (number := next(calls)) == 59:
            others_done.set()
        if number == 0:
            assert others_done.wait(300)
        return step(x)

    s = solve(model, in_flight=2)
    assert s.n_runs == len(seen) == len(set(seen)) == 60
    assert s.mean() == pytest.approx(0.9, abs=1e-3)


def test_no_more_runs_are_under_way_than_asked():
    slots = threading.Semaphore(3)

    def model(x):
        assert slots.acquire(blocking=False)
        time.sleep(0.002)
        slots.release()
        return step(x)

    assert solve(model, workers=8, in_flight=3).n_runs == 60


def test_a_failure_stops_it_and_the_store_resumes(tmp_path):
    calls, seen = itertools.count(), []

    def model(x):
        if next(calls) == 30:
            raise ArithmeticError
        seen.append(x[0, 0])
        return step(x)

    with pytest.raises(js.RunFailed) as caught:
        solve(model, in_flight=4, store=tmp_path / "s.db")
    assert sorted(caught.value.x[:, 0]) == sorted(seen)
    with warnings.catch_warnings(action="ignore"):
        s = solve(model, in_flight=4, store=tmp_path / "s.db")
    assert sorted(s.runs.x[:, 0]) == sorted(seen) and len(seen) == 60


def test_failures_make_a_region_even_if_they_come_first():
    def model(x):
        time.sleep(0.01 * (x[0, 0] < 0.5))
        return np.where(x[:, 0] < 0.5, x[:, 0], np.nan)

    s = solve(model, in_flight=4, on_failure="region")
    assert s.failure_probability == pytest.approx(0.5, abs=0.01)
    with pytest.raises(js.RunFailed, match="nothing to fit"):
        solve(lambda x: 1 / 0, in_flight=4, on_failure="region")


def test_a_tolerance_stops_it_and_every_run_is_used():
    seen = []
    s = solve(lambda x: seen.append(1) or step(x), budget=1000, in_flight=4, tol=1e-3)
    assert s.stop_reason == "tolerance"
    assert s.n_runs == len(seen) < 200


def test_it_needs_an_executor():
    with pytest.raises(ValueError, match=r"ThreadPoolExecutor\(8\)"):
        js.solve(js.FunctionProblem(step, LINE), in_flight=8)


def test_the_first_round_respects_the_batch():
    sizes, sampler = [], js.ActiveSampler(batch=40)
    problem = js.FunctionProblem(lambda x: sizes.append(len(x)) or step(x), LINE)
    js.solve(problem, budget=80, sampler=sampler)
    assert sizes == [40, 40]


def test_idle_workers_are_reported_with_the_remedy(monkeypatch):
    assert idleness.idle_advice(4, busy=300, waited=100, elapsed=101) is None  # they were busy
    assert idleness.idle_advice(4, busy=1, waited=1, elapsed=100) is None  # planning took the time
    advice = idleness.idle_advice(32, busy=300, waited=100, elapsed=101)
    assert re.match("the 32 workers were busy 9% .* in_flight=32", advice)
    monkeypatch.setitem(
        js.solve.__globals__, "idle_advice", lambda *seen: f"{seen[0]} {min(seen) > 0}"
    )
    with pytest.warns(UserWarning, match="32 True"):
        solve(step, workers=32, budget=12)


@pytest.mark.parametrize(
    "sampler", [js.MultiElementSampler(), js.MultilevelSampler(points=7, levels=1)]
)
def test_other_samplers_take_in_flight_and_given_runs(square, sampler):
    problem, x = js.FunctionProblem(lambda x: x.sum(axis=1), square), np.array([[0.123, 0.456]])
    with ThreadPoolExecutor(2) as pool:
        how = {"executor": pool, "in_flight": 2, "runs": (x, x.sum(axis=1))}
        s = js.solve(problem, budget=100, sampler=sampler, basis=js.ChaosBasis(order=1), **how)
    assert s.mean() == pytest.approx(1)
    np.testing.assert_allclose(s.runs.x[0], x[0])
