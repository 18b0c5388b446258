import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import jumpset
import jumpset.meshing

LIGHT = """
import contextlib, sys
from jumpset.cli.main import main

with contextlib.suppress(SystemExit):
    main(["--help"])
print("for help:", *{"numpy", "scipy", "numba", "rich"} & set(sys.modules))

import jumpset.problems
from jumpset import *

heavy = {"cvxpy", "gmsh", "pygmsh", "matplotlib", "meshio", "dask", "distributed", "umbridge"}
print("loaded:", *heavy & set(sys.modules))
"""
# Permissions do not stop root, so a file stands wherever Numba would make a cache folder.
READ_ONLY = """
from scipy import stats
import jumpset as js
from jumpset.describing.inputs import space

problem = js.FunctionProblem(lambda x: 2 * x[:, 0], {"x": stats.uniform()})
line = js.solve(problem, sampler=js.MultiElementSampler())
print(js.__file__, space._rescale.stats.cache_path, line.predict(0.25))
"""


def python(source, **options):
    command = [sys.executable, "-c", source]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def test_importing_and_asking_for_help_load_nothing_heavy(tmp_path):
    printed = python(LIGHT, cwd=tmp_path)
    assert printed.startswith("usage: jumpset")
    assert printed.endswith("for help:\nloaded:\n")


def test_an_install_with_nowhere_to_cache_still_runs(tmp_path):
    package, ignore = tmp_path / "jumpset", shutil.ignore_patterns("__pycache__")
    for module, target in ((jumpset, package), (jumpset.meshing, package / "meshing")):
        shutil.copytree(Path(module.__file__).parent, target, ignore=ignore, dirs_exist_ok=True)
    for source in list(package.rglob("__init__.py")):
        (source.parent / "__pycache__").touch()
    blocked = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], f"{package}/__pycache__")
    file, cache, value = python(READ_ONLY, cwd=tmp_path, env=os.environ | blocked).split()
    assert (file, cache) == (str(package / "__init__.py"), "None")
    assert float(value) == pytest.approx(0.5)
