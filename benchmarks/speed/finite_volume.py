"""A batch of Burgers runs beside PyClaw's Fortran kernels."""

import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from multiprocessing import get_context

import numpy as np

from benchmarks.speed.harness import Growth, Row, seconds
from jumpset.core.arrays import Floats, sobol_points
from jumpset.core.jit import cores
from jumpset.problems import Burgers

PROBLEM = Burgers(solver="finite-volume", cells=400)


def pyclaw_profiles(x: Floats) -> Floats:
    """The same scheme, limiter and Courant number, with no output to disk or to the log."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):  # importing opens a log file
        from clawpack import pyclaw, riemann
    solver = pyclaw.ClawSolver1D(riemann.burgers_1D)
    solver.logger.disabled = True
    solver.limiters, solver.cfl_desired = pyclaw.limiters.tvd.MC, 0.9
    solver.all_bcs = pyclaw.BC.extrap
    domain = pyclaw.Domain(pyclaw.Dimension(*PROBLEM.domain, PROBLEM.cells))
    profiles = np.empty((len(x), PROBLEM.cells))
    for run, p in enumerate(x):
        state = pyclaw.State(domain, 1)
        state.problem_data["efix"] = True
        state.q[0] = PROBLEM.initial(PROBLEM.centres, p)
        solver.dt = 0.9 * domain.grid.delta[0] / np.abs(state.q).max()
        solver.evolve_to_time(pyclaw.Solution(state, domain), PROBLEM.time)
        profiles[run] = state.q[0]
    return profiles


def rows() -> Iterator[Row]:
    x = sobol_points(2, 10)[:1000]
    exact = Burgers(position=PROBLEM.centres.tolist()).evaluate(x)
    # PyClaw has no threads, so it gets a process for each core.
    with ProcessPoolExecutor(cores(), mp_context=get_context("spawn")) as pool:

        def peer() -> Floats:
            return np.concatenate(list(pool.map(pyclaw_profiles, np.array_split(x, 8 * cores()))))

        ours, theirs = (np.abs(u - exact).mean() for u in (PROBLEM.profiles(x), peer()))
        if ours > 1.05 * theirs:
            raise RuntimeError(f"our error is {ours:.2e}, PyClaw's only {theirs:.2e}")
        times = seconds(lambda: PROBLEM.profiles(x)), seconds(peer, repeats=2)
    note = f"l1 error {ours:.2e} against {theirs:.2e}"
    yield Row("1,000 Burgers runs, 400 cells", "PyClaw", *times, target=5, note=note)


def growth() -> Iterator[Growth]:
    x = sobol_points(2, 14)
    jobs = {1000: lambda: PROBLEM.evaluate(x[:1000]), 10_000: lambda: PROBLEM.evaluate(x[:10_000])}
    yield Growth.of("Burgers finite volumes (runs)", jobs)
