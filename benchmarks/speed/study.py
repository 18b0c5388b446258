"""Whole studies: starting up, the demo, statistics, and growth with the budget."""

import os
import subprocess
import sys
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from shlex import quote, split
from tempfile import TemporaryDirectory

import jumpset as js
from benchmarks.speed.harness import Growth, once, seconds
from jumpset.problems import Burgers, CO2Migration

REACTOR = quote(f"{Path(__file__).parents[2]}/tutorials/cases/reactor.py:Reactor")
DEMO = f"-m jumpset run {REACTOR} --budget 120 --no-store"


def python(arguments: str, cache: str) -> None:
    """Run a fresh interpreter, in a folder that takes its output away."""
    with TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        command = [sys.executable, *split(arguments)]
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)


def times() -> Iterator[tuple[str, float]]:
    with TemporaryDirectory() as cache:
        yield "`jumpset --help`", seconds(partial(python, "-m jumpset --help", cache))
        yield "The demo, with no kernel compiled yet", once(partial(python, DEMO, cache))
        yield "The demo, with kernels cached on disk", once(partial(python, DEMO, cache))
    for name, problem in ("Burgers", Burgers()), ("CO2", CO2Migration()):
        s = js.solve(problem, budget=500)
        yield f"{name}: mean and standard deviation", once(s.std)
        yield f"{name}: distribution", once(partial(s.ppf, 0.5))
        yield f"{name}: Sobol indices", once(s.sobol)


def growth() -> Iterator[Growth]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", js.AccuracyWarning)
        jobs = {n: partial(js.solve, CO2Migration(), budget=n) for n in (500, 5000)}
        yield Growth.of("js.solve on CO2: budget", dict(jobs))
