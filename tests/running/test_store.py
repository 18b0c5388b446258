import json
import resource
import shutil
import signal
import sqlite3
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.finding.discovery.planner import JumpPlanner
from jumpset.problems import Burgers
from jumpset.running.store.replay import Replay

pytestmark = pytest.mark.filterwarnings("ignore:.*which the runs change")
FIXTURES = Path(__file__).parents[1] / "files/fixtures"


class Logged(js.Problem):
    """Keeps the runs that finish, and raises `mishap` in place of the run numbered `at`."""

    inputs = {"a": stats.uniform(0, 1), "b": stats.norm(0, 1)}

    def __init__(self, slope=1.0, at=None, mishap=KeyboardInterrupt):
        self.slope, self.finished, self.mishaps = slope, [], {at: mishap}

    def evaluate(self, x):
        if mishap := self.mishaps.pop(len(self.finished), None):
            raise mishap
        self.finished += map(tuple, x)
        return self.slope * x[:, 0] + x[:, 1] ** 2


@pytest.fixture
def store(tmp_path):
    return tmp_path / "new folder" / "study.db"


def query(store, sql):
    with closing(sqlite3.connect(store, isolation_level=None)) as database:
        return database.execute(sql).fetchall()


@pytest.mark.parametrize("workers", [0, 1])
@pytest.mark.parametrize("mishap", [KeyboardInterrupt, OSError])
def test_the_same_call_resumes_and_repeats_nothing(study, store, mishap, workers):
    problem, whole = Logged(at=13, mishap=mishap), study(Logged())
    with ThreadPoolExecutor(1) as pool, pytest.raises((KeyboardInterrupt, js.RunFailed)):
        study(problem, store=store, executor=pool if workers else None)
    assert 13 <= len(problem.finished) < 24
    resumed = study(problem, store=store)
    assert len(problem.finished) == len(set(problem.finished)) == 24
    np.testing.assert_array_equal(resumed.runs.x, whole.runs.x)
    assert resumed.mean() == whole.mean()


@pytest.mark.parametrize("workers", [0, 1])
def test_ctrl_c_waits_for_the_run_that_is_being_recorded(study, store, monkeypatch, workers):
    add = Replay.add
    monkeypatch.setattr(Replay, "add", lambda *run: signal.raise_signal(signal.SIGINT) or add(*run))
    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt):
        study(Logged(), store=store, executor=pool if workers else None)
    assert query(store, "SELECT count(*) FROM runs")[0][0] >= 1


def test_a_replay_that_strays_takes_in_the_stored_runs(store, monkeypatch):
    problem = Logged(at=60)
    with pytest.raises(KeyboardInterrupt):
        js.solve(problem, budget=80, store=store)
    first = set(problem.finished)
    with monkeypatch.context() as another_release:
        plan = JumpPlanner.plan
        another_release.setattr(JumpPlanner, "plan", lambda *how: 0.999 * np.array(plan(*how)))
        resumed = js.solve(problem, budget=80, store=store)
    assert len(problem.finished) == 80
    assert first <= set(map(tuple, resumed.runs.x))


def test_a_larger_budget_reuses_the_runs_and_itself_resumes(study, store, tmp_path):
    study(Logged(), 20, store=tmp_path / "other.db")
    whole = study(Logged(), 50, store=tmp_path / "other.db")
    problem = Logged(at=31)
    study(problem, 20, store=store)
    with pytest.raises(KeyboardInterrupt):
        study(problem, 50, store=store)
    np.testing.assert_array_equal(study(problem, 50, store=store).runs.x, whole.runs.x)
    assert len(problem.finished) == 50


def test_later_studies_do_not_depend_on_the_order_in_which_runs_finished(study, store, tmp_path):
    def uneven(x):
        time.sleep(0.01 * x[0, 0])
        return x[:, 0]

    with ThreadPoolExecutor(8) as pool:
        study(uneven, store=store, executor=pool)
    study(uneven, store=tmp_path / "serial.db")
    larger = [study(uneven, 32, store=path).runs.x for path in (store, tmp_path / "serial.db")]
    np.testing.assert_array_equal(*larger)


def test_a_failure_is_recorded_and_stands_in_a_region(study, store):
    problem = Logged(at=3, mishap=ValueError("'); DROP TABLE runs; --"))
    with pytest.raises(js.RunFailed, match="3 runs that succeeded are in the store") as caught:
        study(problem, store=store)
    [(x, message)] = query(store, "SELECT x, message FROM runs WHERE y IS NULL")
    assert json.loads(x) == list(caught.value.point.values())
    assert message == "ValueError: '); DROP TABLE runs; --"
    assert np.isnan(study(problem, store=store, on_failure="region").runs.y).sum() == 1
    assert len(problem.finished) == 23


def power(x, exponent=1):
    return x[:, 0] ** exponent


def closure(exponent):
    return lambda x: power(x, exponent)


@dataclass
class Base(js.Problem):
    inputs = Logged.inputs
    slope: float = 1.0


class Derived(Base):
    def __init__(self, shift):
        self.shift = shift

    def evaluate(self, x):
        return self.slope * x[:, 0] + self.shift


def script(source):
    scope = {"__name__": "script", "js": js}
    exec(source, scope)
    return scope["f"]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (Logged(1.0), Logged(2.0)),
        (lambda x: x[:, 0], lambda x: x[:, 1]),
        (lambda x: x[:, 0].clip(min=0.5), lambda x: x[:, 0].clip(max=0.5)),
        (Derived(1), Derived(2)),
        (closure(1), closure(2)),
        (partial(power, exponent=1), partial(power, exponent=2)),
        [script(f"K = {k}\ndef f(x): return K * x[:, 0]") for k in (1, 2)],
        [script(f"def g(x): return x {op} 1\ndef f(x): return g(x)[:, 0]") for op in "+-"],
        [script(f"@js.kernel\ndef f(x): return x[:, {j}].copy()") for j in (0, 1)],
    ],
)
def test_another_problem_is_refused(study, store, first, second):
    study(first, store=store)
    with pytest.raises(ValueError, match=r"made for another problem.*trust_store=True"):
        study(second, store=store)


def test_comments_are_no_change_and_a_real_one_can_be_trusted_once(study, store):
    study(script("def f(x): return x[:, 0]"), store=store)
    study(script("\n# moved\ndef f(x):\n    return x[:,0]  # why"), store=store)
    mended = script("def f(x): raise AssertionError('every run is stored')")
    assert study(mended, store=store, trust_store=True).mean() == pytest.approx(0.5)
    assert study(mended, store=store).mean() == pytest.approx(0.5)


def test_other_inputs_are_refused_even_on_trust(study, store):
    study(Logged(), store=store)
    wider = Logged()
    wider.inputs = Logged.inputs | {"b": stats.norm(0, 2)}
    with pytest.raises(ValueError, match=r"other inputs.*norm\(0.0, 1.0\).*norm\(0.0, 2.0\)"):
        study(wider, store=store, trust_store=True)


def test_a_store_without_a_good_run_accepts_the_mended_model(study, store):
    with pytest.raises(js.RunFailed):
        study(lambda x: x[:, 5], store=store)
    assert study(power, store=store, on_failure="region").failure_probability == 0


def test_other_files_are_refused_and_left_alone(study, tmp_path):
    (tmp_path / "notes.db").write_text("precious " * 100)
    with pytest.raises(ValueError, match="not a jumpset store"):
        study(power, store=tmp_path / "notes.db")
    assert (tmp_path / "notes.db").read_text() == "precious " * 100
    query(tmp_path / "other.db", "CREATE TABLE runs (a)")
    with pytest.raises(ValueError, match="is a database, but not a jumpset store"):
        study(power, store=tmp_path / "other.db")
    with pytest.raises(OSError, match="cannot use the store"):
        study(power, store=tmp_path)


def test_a_newer_store_is_refused(study, store):
    study(power, store=store)
    query(store, "PRAGMA user_version = 4")
    with pytest.raises(ValueError, match="version 4: upgrade jumpset"):
        study(power, store=store)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_released_store_resumes_and_repeats_no_run(tmp_path, monkeypatch, version):
    store = shutil.copy(FIXTURES / f"store-v{version}.db", tmp_path)
    x = [json.loads(row) for (row,) in query(store, "SELECT x FROM runs")]
    monkeypatch.setattr(Burgers, "evaluate", lambda self, x: pytest.fail("every run is stored"))
    for _ in range(2):
        assert sorted(js.solve(Burgers(), budget=20, store=store).runs.x.tolist()) == sorted(x)
    assert query(store, "PRAGMA user_version") == [(3,)]


def test_a_version_1_store_that_is_refused_is_left_alone(tmp_path):
    store = Path(shutil.copy(FIXTURES / "store-v1.db", tmp_path))
    with pytest.raises(ValueError, match="another problem"):
        js.solve(js.FunctionProblem(power, Burgers.inputs), budget=20, store=store)
    assert store.read_bytes() == (FIXTURES / "store-v1.db").read_bytes()


def test_a_reader_s_open_cursor_loses_no_run(study, store):
    problem = Logged()
    study(problem, 8, store=store)
    with closing(sqlite3.connect(store)) as reader, pytest.warns(match="New rows wait in"):
        next(cursor := reader.execute("SELECT x, y FROM runs"))
        first, again = (study(problem, store=store) for _ in range(2))
        cursor.close()
    assert first.mean() == again.mean() == study(problem, store=store).mean()
    assert len(problem.finished) == query(store, "SELECT count(*) FROM runs")[0][0] == 24
    assert list(store.parent.iterdir()) == [store]


@contextmanager
def no_file_larger_than(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_run_that_no_disk_takes_is_reported_and_used(study, store):
    problem = Logged()
    study(problem, 8, store=store)
    with pytest.warns(match="only in memory") as caught, no_file_larger_than(0):
        s = study(problem, 16, store=store)
    said = " ".join(str(warning.message) for warning in caught)
    assert all(repr(y) in said for y in s.runs.y[8:].tolist()) and s.n_runs == 16


def test_runs_that_the_store_s_disk_refuses_go_to_the_temporary_folder(study, store, monkeypatch):
    problem, beside = Logged(), store.with_name("study.db.unsaved")
    study(problem, 8, store=store)
    monkeypatch.setattr(tempfile, "tempdir", str(store.parents[1]))
    beside.touch()  # so that no folder can be made
    with pytest.warns(match="move that file into"), no_file_larger_than(3000):
        study(problem, 16, store=store)
    beside.unlink()
    beside.mkdir()
    for path in store.parents[1].glob("jumpset-*.json"):
        shutil.move(path, beside)
    assert study(problem, 16, store=store).n_runs == len(problem.finished) == 16


@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
def test_a_table_of_inputs_with_blank_cells_resumes_and_knows_its_rows(store):
    def problem(seed):
        a, b = np.random.default_rng(seed).random((2, 60))
        rows = js.Sample({"a": a, "b": np.where(a < 0.3, np.nan, b)})
        return js.FunctionProblem(lambda x: np.nansum(x, axis=1), rows)

    first = js.solve(problem(0), budget=16, store=store)
    again = js.solve(problem(0), budget=16, store=store, verify_store=True)
    np.testing.assert_array_equal(again.runs.x, first.runs.x)
    assert np.isnan(first.runs.x).any() and query(store, "SELECT count(*) FROM runs") == [(16,)]
    with pytest.raises(ValueError, match="other inputs"):
        js.solve(problem(1), budget=16, store=store)


@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
def test_a_repeated_run_is_compared_on_the_store_s_points(store, tmp_path):
    steps = 'BEGIN {print "t u"; n = int(5 + 20 * a); for (i = 0; i <= n; i++) print i/n, a*i/n}'
    command, field = ["awk", "-v", "a={{a}}", steps], js.Field(names=["u"])
    problem = js.ExternalProblem(command, {"a": stats.uniform()}, outputs=field, folder=tmp_path)
    first = js.solve(problem, budget=10, store=store)
    again = js.solve(problem, budget=10, store=store, verify_store=True)
    np.testing.assert_array_equal(again.runs.y, first.runs.y)
    assert query(store, "SELECT count(*) FROM layout") == [(1,)]
