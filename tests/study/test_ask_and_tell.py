import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import jumpset as js

INPUTS = {"a": stats.uniform(), "g": 9.80665, "b": stats.uniform()}
MEAN = 1.5


def model(x):
    return x[:, 0] + 2 * (x[:, 0] + x[:, 2] > 1)


@pytest.mark.slow
@pytest.mark.parametrize("stored", [False, True])
def test_runs_come_back_shuffled_late_rounded_or_never(tmp_path, stored):
    rng, kept, asked, late = np.random.default_rng(0), js.Study(INPUTS), [], np.empty((0, 3))

    def study():
        return js.Study(INPUTS, store=tmp_path / "s.db") if stored else kept

    for _ in range(6):
        asked.append(x := study().ask(25))
        x = rng.permutation(x)
        back, late = np.vstack([late, x[4:]]).round(4), x[1:4]
        study().tell(back, model(back))
    assert len(np.unique(np.vstack(asked).round(4), axis=0)) == 150
    assert (study().n_runs, len(study().pending)) == (141, 9)
    s = study().surrogate()
    assert (s.n_runs, s.n_regions) == (141, 2)
    assert s.mean() == pytest.approx(MEAN, abs=2e-3)


def test_a_new_process_knows_what_is_pending(tmp_path):
    script = f"""
import jumpset as js; from scipy import stats
js.Study({{"a": stats.uniform()}}, store={str(tmp_path / "s.db")!r}).ask(5)"""
    subprocess.run([sys.executable, "-c", script], check=True)
    study = js.Study({"a": stats.uniform()}, store=tmp_path / "s.db")
    first = js.Study({"a": stats.uniform()}).ask(10)
    np.testing.assert_array_equal(study.pending, first[:5])
    np.testing.assert_array_equal(study.ask(5), first[5:])
    with pytest.raises(ValueError, match="other inputs"):
        js.Study({"a": stats.norm()}, store=tmp_path / "s.db")


def test_those_who_ask_at_once_get_different_points(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        asked = pool.map(lambda _: js.Study(INPUTS, store=tmp_path / "s.db").ask(5), range(4))
        assert len(np.unique(np.vstack(list(asked)), axis=0)) == 20


def test_it_works_while_a_reader_locks_the_store(tmp_path):
    study = js.Study(INPUTS, store=tmp_path / "s.db")
    x = study.ask(10)
    with closing(sqlite3.connect(tmp_path / "s.db")) as reader, pytest.warns(match="unsaved"):
        next(cursor := reader.execute("SELECT * FROM requests"))
        study.tell(x, model(x))
        assert len(np.unique(np.vstack([x, study.ask(3), study.ask(3)]), axis=0)) == 16
        cursor.close()
    assert (study.n_runs, len(study.pending)) == (10, 6)
    assert [path.name for path in tmp_path.iterdir()] == ["s.db"]


def test_failures_are_a_region_until_a_success_replaces_them():
    study = js.Study({"a": stats.uniform()})
    x = study.ask(20)
    study.tell(x[x > 0.7], np.nan * x[x > 0.7])
    study.tell(x[x <= 0.7], x[x <= 0.7])
    assert study.surrogate().failure_probability == pytest.approx(0.3, abs=0.05)
    study.tell(x, x[:, 0])
    s = study.surrogate()
    assert (s.n_runs, s.failure_probability, s.mean()) == (20, 0, pytest.approx(0.5))


def test_unasked_runs_and_replicates_count_but_repeats_do_not():
    study, x = js.Study(INPUTS), [[0.25, 9.80665, 0.5]]
    for y in (1.0, 1.0, 1.1):
        study.tell(x, [y])
    assert study.n_runs == 2


def test_columns_are_matched_by_name_in_every_call(tmp_path):
    x = pd.DataFrame(js.Study(INPUTS, store=tmp_path / "s.db").ask(20), columns=[*INPUTS])
    y = pd.DataFrame({"p": x.a, "q": 10 * x.b})
    js.Study(INPUTS, store=tmp_path / "s.db").tell(x[:10], y[:10])
    study = js.Study(INPUTS, store=tmp_path / "s.db")
    study.tell(x[["b", "a"]][10:], y[["q", "p"]][10:])
    s = study.surrogate()
    assert (s.outputs, len(study.pending)) == (("p", "q"), 0)
    np.testing.assert_allclose(s.mean(), [0.5, 5])
    with pytest.raises(ValueError, match="name them in that order"):
        js.Study(INPUTS, outputs=["q", "p"], store=tmp_path / "s.db")


def test_solve_carries_on_from_the_store_of_a_study(tmp_path):
    study, seen = js.Study(INPUTS, store=tmp_path / "s.db"), []
    study.tell(x := study.ask(28), model(x))
    problem = js.FunctionProblem(lambda x: seen.append(1) or model(x), INPUTS)
    with pytest.warns(UserWarning, match="told to it by hand"):
        js.solve(problem, budget=40, store=tmp_path / "s.db")
    assert (len(seen), study.n_runs) == (12, 40)


def test_a_mistake_changes_nothing():
    study = js.Study(INPUTS)
    x = study.ask(4)
    study.tell(x[0], 1.0)
    for call, message in (
        (lambda: study.ask(0), "count must be a whole number"),
        (lambda: study.ask(10**9), "up to 20000 runs"),
        (lambda: study.tell(x, [1, 2]), "y has shape"),
        (lambda: study.tell(x, np.ones((4, 2))), "the runs so far have 1"),
        (lambda: study.tell(x * [1, 1.1, 1], np.ones(4)), "is fixed at 9.80665"),
        (study.surrogate, "1 distinct runs are too few"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
    assert (study.n_runs, len(study.pending)) == (1, 3)


def test_discrete_inputs_can_be_exhausted():
    inputs = {"n": stats.randint(0, 4), "m": stats.randint(0, 3)}
    x = js.Study(inputs).ask(30)
    assert len(x) == len(np.unique(x, axis=0)) == 12
