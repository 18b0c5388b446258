import _ctypes
import ctypes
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
from jumpset.describing.models.identity import fingerprint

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
        Path(name).chmod(0o755)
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

RUNNING = "import subprocess, sys\ndef f(x):\n x[0, 0] > 2 and subprocess.run({})\n return x[:, 0]"


@pytest.mark.parametrize(
    ("top", "name", "text"),
    [
        ("def f(x):\n import solver\n return solver.g(x)", "solver.py", SOLVER),
        ("def f(x):\n from solver import g\n return g(x)", "deeper.py", SOLVER),
        ("def f(x):\n from pkg import solver\n return solver.g(x)", "pkg/solver.py", SOLVER),
        ("import pkg.solver\ndef f(x): return pkg.solver.g(x)", "pkg/solver.py", SOLVER),
        ("import solver\ndef f(x): return getattr(solver, 'g')(x)", "solver.py", SOLVER),
        ("import numpy\ndef f(x): return x[:, 0] + numpy.loadtxt('k.txt')", "k.txt", "{}"),
        (RUNNING.format("[sys.executable, '-S', 'solver.py']"), "solver.py", "print({})"),
        (RUNNING.format("f'{sys.executable} -S solver.py', shell=True"), "deeper.py", "g = {}"),
        (RUNNING.format("[sys.executable, '-m', 'solver']"), "deeper.py", "g = {}"),
        (RUNNING.format("['program', 'input'], cwd=sys.path[0]"), "program", "{}"),
        ("def f(x): return __import__('solver').g(x)", "solver.py", SOLVER),
        ("code = 0\ndef f(x): return x[:, 0] + code + {}", "top.py", None),
        (
            "from solver import C\ndef f(x): return x[:, 0] + C().k",
            "solver.py",
            "class C:\n def __init__(self): self.k = {}",
        ),
    ],
)
def test_an_edit_in_another_file_is_seen(resume, top, name, text):
    files = {"top.py": top, "solver.py": "from deeper import g", "pkg/__init__.py": ""}
    text = text or top
    for _ in range(2):
        resume(load(files | {name: text.format(1)}))
    with pytest.raises(ValueError, match="has been edited"):
        resume(load(files | {name: text.format(2)}))


LAZY = {"top.py": "def f(x):\n import solver\n return solver.g(x)"}


@pytest.mark.parametrize("studied", [False, True])
@pytest.mark.parametrize(
    "solver",
    [SOLVER, "K = abs({})\ndef g(x): return x[:, 0] + K", "def g(x, k={}): return x[:, 0] + k"],
)
def test_old_code_s_runs_are_not_stored_as_the_new_code_s(resume, study, solver, studied):
    model = load(LAZY | {"solver.py": solver.format(1)})
    study(model, store="first.db") if studied else model(np.zeros((1, 2)))
    Path("solver.py").write_text(solver.format(100))
    with pytest.raises(ValueError, match=r"solver\.py has been edited.*reload"):
        resume(model)
    importlib.reload(sys.modules["solver"])
    assert resume(model).mean() == pytest.approx(100.5)


def test_reloading_only_the_edited_module_is_not_enough(resume):
    model = load(LAZY | {"solver.py": "from deeper import g", "deeper.py": SOLVER.format(1)})
    model(np.zeros((1, 2)))
    Path("deeper.py").write_text(SOLVER.format(100))
    importlib.reload(sys.modules["deeper"])
    with pytest.raises(ValueError, match=r"solver\.py"):
        resume(model)


def test_a_module_that_keeps_count_is_not_taken_for_an_old_one(resume):
    model = load(LAZY | {"solver.py": "RUNS = []\ndef g(x): return RUNS.append(1) or x[:, 0]"})
    for _ in range(2):
        resume(model)
    assert len(sys.modules["solver"].RUNS) == 16


def test_a_rebuilt_library_cannot_be_loaded_again_and_is_refused(resume):
    def built(ending):
        Path("new.so").write_bytes(Path(_ctypes.__file__).read_bytes() + ending)
        library = ctypes.CDLL(str(Path("new.so").replace("solver.so").absolute()))
        return lambda x: x[:, 0] + (library is None)

    if not hasattr(_ctypes, "__file__"):
        pytest.skip("this Python has no shared library to copy")
    resume(built(b""))
    with pytest.raises(ValueError, match=r"solver\.so has been edited.*restart"):
        resume(built(b"\0"))


def install(folder, version, source):
    """As `pip install --target` does. The import is not named like the package."""
    (info := Path(folder, "My_Solver-1.dist-info")).mkdir(parents=True, exist_ok=True)
    (info / "METADATA").write_text(f"Name: My-Solver\nVersion: {version}\n")
    (info / "RECORD").write_text(f"solver.py,sha256={source.encode().hex()},1\n")
    return {f"{folder}/solver.py": source}


@pytest.mark.parametrize("folder", ["site-packages", "libs", "."])
@pytest.mark.parametrize("top", [LAZY["top.py"], "from solver import g\ndef f(x): return g(x)"])
@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_another_build_of_a_library_is_a_doubt(resume, monkeypatch, folder, top, version):
    monkeypatch.syspath_prepend(Path(folder).absolute())
    for _ in range(2):
        with warnings.catch_warnings(action="error", category=UserWarning):
            resume(load({"top.py": top} | install(folder, "1.0", SOLVER.format(1))))
    with pytest.warns(match=rf"solver, which was 1\.0 .* and is {version} "):
        resume(load({"top.py": top} | install(folder, version, SOLVER.format(2))))
    with pytest.raises(ValueError, match="has been edited"):
        resume(load({"top.py": top.replace("g(x)", "g(2 * x)")}))


def test_a_library_without_metadata_is_not_read_without_end(resume, monkeypatch):
    monkeypatch.setattr(fingerprint, "MOST_MODULES", 1)
    model = load(LAZY | {"solver.py": "from deeper import g", "deeper.py": SOLVER.format(1)})
    resume(model)
    with pytest.warns(match="the modules beyond the first 1"):
        resume(model)


def test_the_script_that_holds_the_model_may_change_around_it(resume):
    top = "from pathlib import Path\nME = Path(__file__)\ndef f(x): return x[:, 0] * ME.exists()\n"
    resume(load({"top.py": top + "budget = 16"}))
    assert resume(load({"top.py": top + "budget = 32"})).n_runs == 16


@pytest.mark.parametrize("edited", ["fluid/deck", "solid/deck", "helper.py"])
def test_every_file_of_a_command_counts(resume, square, edited):
    def problem(files):
        for name, text in files.items():
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text)
        words = [Path("fluid/deck"), Path("solid/deck"), Path("solver.py"), "{{b}}"]
        return js.ExternalProblem(["sh", "-c", "echo $0", "{{a}}", *words], square)

    resume(
        problem(
            {"fluid/deck": "1", "solid/deck": "1", "helper.py": "", "solver.py": "import helper"}
        )
    )
    with pytest.raises(ValueError, match="has been edited"):
        resume(problem({edited: "k = 2"}))


@pytest.mark.parametrize("name", ["system/controlDict", "system/fvOptions", "constant/mesh"])
def test_every_file_of_a_case_counts_but_not_where_it_lies(resume, square, name):
    def problem(folder):
        return js.ExternalProblem(["sh", "-c", "cat system/controlDict"], square, case=folder)

    for each, text in {"system/controlDict": "{{a}} {{b}}", "constant/mesh": "\0" * 99}.items():
        Path("case", each).parent.mkdir(parents=True)
        Path("case", each).write_text(text)
    resume(problem("case"))
    Path("case").rename("moved")
    with warnings.catch_warnings(action="error", category=UserWarning):
        resume(problem("moved"))
    Path("moved", name).write_text("{{a}} {{2 * b}}")
    with pytest.raises(ValueError, match=f"has been edited: .*{name}"):
        resume(problem("moved"))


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
