import datetime
import importlib
import os
import sys
import threading
import warnings
from collections import OrderedDict, namedtuple
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import interpolate, sparse, stats

import jumpset as js

Pair = namedtuple("Pair", "first second")


@pytest.fixture
def resume(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return lambda model, **options: study(model, 16, store="s.db", **options)


def load(files):
    """The function `f` of top.py, as a new process would find it."""
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    for name in ("top", "solver", "deeper", "pkg", "pkg.solver"):
        sys.modules.pop(name, None)
    importlib.invalidate_caches()
    return importlib.import_module("top").f


class Slotted:
    __slots__ = ("value",)

    def __init__(self, value):
        self.value = value


@pytest.mark.parametrize(
    "make",
    [
        Slotted,
        range,
        datetime.timedelta,
        stats.norm,
        lambda v: Pair(0, v),
        lambda v: OrderedDict(inputs=v),
        lambda v: {frozenset([v]): 1},
        lambda v: np.array([v], dtype=object),
        lambda v: np.ma.array([1, 1], mask=[v == 1, v == 2]),
        lambda v: sparse.csr_array([[v]]),
        lambda v: pd.DataFrame({"k": [v], "name": ["a"]}),
        lambda v: interpolate.RegularGridInterpolator(([0, 1],), np.array([v, v])),
        lambda v: interpolate.CubicSpline([0, 1, 2], [v] * 3),
        lambda v: interpolate.interp1d([0, 1, 2], [v] * 3),
        lambda v: interpolate.UnivariateSpline(range(5), [v] * 5),
    ],
)
def test_a_parameter_is_known_by_its_content(resume, make):
    def model(parameter):
        return lambda x: x[:, 0] + (parameter is None)

    with warnings.catch_warnings(action="error", category=UserWarning):
        resume(model(make(1)))
        resume(model(make(1)))
    with pytest.raises(ValueError, match=r"has been edited: model.parameter"):
        resume(model(make(2)))


SOLVER = "def g(x): return x[:, 0] + {}"


@pytest.mark.parametrize(
    ("top", "name", "text"),
    [
        ("def f(x):\n import solver\n return solver.g(x)", "solver.py", SOLVER),
        ("def f(x):\n from solver import g\n return g(x)", "deeper.py", SOLVER),
        ("def f(x):\n from pkg import solver\n return solver.g(x)", "pkg/solver.py", SOLVER),
        ("import pkg.solver\ndef f(x): return pkg.solver.g(x)", "pkg/solver.py", SOLVER),
        ("import solver\ndef f(x): return getattr(solver, 'g')(x)", "solver.py", SOLVER),
        ("import numpy\ndef f(x): return x[:, 0] + numpy.loadtxt('k.txt')", "k.txt", "{}"),
        (
            "from solver import C\ndef f(x): return x[:, 0] + C().k",
            "solver.py",
            "class C:\n def __init__(self): self.k = {}",
        ),
    ],
)
def test_an_edit_in_another_file_is_seen(resume, top, name, text):
    files = {"top.py": top, "solver.py": "from deeper import g", "pkg/__init__.py": ""}
    for _ in range(2):
        resume(load(files | {name: text.format(1)}))
    with pytest.raises(ValueError, match="has been edited"):
        resume(load(files | {name: text.format(2)}))


def test_docstrings_and_scratch_folders_are_no_edit(resume):
    top = "import tempfile\nW = tempfile.TemporaryDirectory()\nD = W.name\n"
    top += "def f(x):\n {}\n import solver\n return solver.g(x, D)"
    for doc in ('"One."', '"Two."', ""):
        solver = f"def g(x, folder):\n {doc}\n return x[:, 0]"
        with warnings.catch_warnings(action="ignore"):
            s = resume(load({"top.py": top.format(doc), "solver.py": solver}))
        assert s.mean() == pytest.approx(0.5)


def test_a_log_that_the_runs_write_is_no_edit(resume):
    def model(x):
        with open("runs.log", "a") as log:
            print(x, file=log)
        return x[:, 0]

    Path("runs.log").touch()
    resume(model)
    with pytest.warns(UserWarning, match=r"runs.log, which the runs change"):
        resume(model)
    assert len(Path("runs.log").read_text().splitlines()) == 16


def test_what_is_unseen_is_said_and_a_repeated_run_checks_it(resume, monkeypatch):
    environment = os.environ

    def model(x):
        return x[:, 0] + float(environment["SHIFT"])

    monkeypatch.setenv("SHIFT", "0")
    resume(model)
    with pytest.warns(UserWarning, match=r"not be checked: model\.environment.*verify_store"):
        resume(model)
    with warnings.catch_warnings(action="error", category=UserWarning):
        resume(model, verify_store=True)
    monkeypatch.setenv("SHIFT", "1e-3")
    with pytest.raises(ValueError, match=r"not confirmed.*the model now gives"):
        resume(model, verify_store=True)


def test_trust_that_a_run_refutes_is_not_recorded(resume):
    resume(lambda x: x[:, 0])
    with pytest.raises(ValueError, match="not confirmed"):
        resume(lambda x: x[:, 1], trust_store=True, verify_store=True)
    resume(lambda x: x[:, 0])
    assert resume(lambda x: 1 * x[:, 0], trust_store=True, verify_store=True).n_runs == 16


def test_inputs_that_differ_only_in_a_tail_are_refused(resume):
    def problem(top):
        histogram = stats.rv_histogram(([95, 5], [0, 1, top]), density=False)
        return js.FunctionProblem(lambda x: x[:, 0], {"a": histogram})

    resume(problem(2))
    with pytest.raises(ValueError, match="other inputs"):
        resume(problem(100))


def test_a_program_edited_during_a_study_is_never_forgotten(resume, square):
    (script := Path("solver.sh")).write_text("echo $1\n")

    def read(folder):
        os.system("echo '# edited' >> solver.sh")
        return float((folder / "stdout.txt").read_text())

    problem = js.ExternalProblem(["sh", script, "{{a}}", "{{b}}"], square, result=read)
    with pytest.warns(UserWarning, match="edited during the study"):
        resume(problem)
    with pytest.raises(ValueError, match=r"solver\.sh"):
        resume(problem)


def test_two_models_cannot_share_a_new_store(resume):
    def other():
        resume(lambda x: x[:, 0] + 100)

    def slow(x):
        (thread := threading.Thread(target=other)).start()
        thread.join()
        return x[:, 0]

    with pytest.raises(ValueError, match=r"another problem has taken over.*kept in"):
        resume(slow)
    assert resume(lambda x: x[:, 0] + 100).mean() == pytest.approx(100.5)
