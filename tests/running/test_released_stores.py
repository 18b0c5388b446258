"""Stores as the releases' own code wrote them: see fixtures/make.py."""

import importlib
import sqlite3
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

import jumpset as js

FIXTURES = Path(__file__).parent / "fixtures"
ARCHIVES = sorted(FIXTURES.glob("stores-v*.zip"))
UNRECORDED = {"stores-v1": {"import", "file", "shadow", "slots"}}

pytestmark = [
    pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="they hold Python 3.11's bytecode"),
    pytest.mark.filterwarnings("ignore:.*earlier release", "ignore:.*, which was"),
    pytest.mark.parametrize("archive", ARCHIVES, ids=lambda path: path.stem),
]


@pytest.fixture
def problems(archive, tmp_path, monkeypatch):
    def load(gain):
        source = (FIXTURES / "models.txt").read_text()
        Path("released_models.py").write_text(source.replace("1.5", gain))
        found = importlib.import_module("released_models").PROBLEMS
        return {store.stem: found[store.stem] for store in Path().glob("*.db")}

    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    with zipfile.ZipFile(archive) as stores:
        stores.extractall()
    yield load
    del sys.modules["released_models"]


@pytest.fixture
def resume(study):
    def solve(name, problem):
        how = js.solve if isinstance(problem.outputs, js.Field) else study
        return how(problem, budget=12, store=f"{name}.db")

    return solve


def stored(name):
    with closing(sqlite3.connect(f"{name}.db")) as store:
        return store.execute("SELECT x, y FROM runs").fetchall()


def test_the_unchanged_model_resumes_and_repeats_no_run(problems, resume):
    for name, problem in problems("1.5").items():
        before = stored(name)
        for _ in "as it was", "upgraded":
            s = resume(name, problem)
        assert stored(name) == before
        assert sorted(str(x) for x in s.runs.x.tolist()) == sorted(x for x, _ in before)


def test_the_default_sampler_carries_on_from_them(problems):
    before = stored("code")
    s = js.solve(problems("1.5")["code"], budget=16, store="code.db")
    assert stored("code")[:12] == before
    assert s.n_runs == len(set(stored("code"))) == len(stored("code")) == 16


def test_an_edited_model_is_refused_or_at_least_doubted(problems, resume, archive):
    for name, problem in problems("2.5").items():
        doubted = name in UNRECORDED.get(archive.stem, ())
        with (
            pytest.warns(match="not be checked")
            if doubted
            else pytest.raises(ValueError, match="edited")
        ):
            resume(name, problem)
