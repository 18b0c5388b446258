"""The report of a surrogate that has just been loaded, in processor time."""

import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from runpy import run_path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import stats

import jumpset as js
from benchmarks.accuracy.rough_functions import ROUGH_CASES
from jumpset.core.arrays import sobol_points
from jumpset.problems import Burgers, CO2Migration
from jumpset.problems.analytic import CASES
from jumpset.problems.analytic_fields import blast

RUNS, FIELD_RUNS, SIDE = 300, 64, 317
REACTOR = Path(__file__).parents[2] / "tutorials" / "cases" / "reactor.py"


def studies() -> Iterator[tuple[str, js.Surrogate]]:
    problems = {
        "Burgers, 2 inputs": Burgers(),
        "CO2, 3 inputs": CO2Migration(),
        "`sparse10`, 10 inputs": CASES["sparse10"].problem(),
        "the demo's reactor, 4 inputs": run_path(str(REACTOR))["Reactor"](),
        "`wide8`, 8 inputs": ROUGH_CASES["wide8"].problem(),
    }
    for name, problem in problems.items():
        yield f"{name}, {RUNS} runs", js.solve(problem, budget=RUNS)
    points, x = np.indices((SIDE, SIDE)).reshape(2, -1).T / SIDE, sobol_points(4, 6)[:FIELD_RUNS]
    inputs = dict.fromkeys("abcd", stats.uniform(-1, 2))
    s = js.fit(x, blast(x, points), inputs, outputs=js.Field(points))
    yield f"`blast` on {len(points):,} points, {FIELD_RUNS} runs", s


def times() -> Iterator[tuple[str, float]]:
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        saved, page = Path(folder, "surrogate.npz"), Path(folder, "report.html")
        for name, s in studies():
            s.save(saved)
            start = time.process_time()
            js.load(saved).report(page)
            seconds = time.process_time() - start
            yield f"Report of {name} ({page.stat().st_size / 1e6:.1f} MB)", seconds
