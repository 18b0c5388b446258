"""The level set equation beside hj-reachability, and the multilevel method on larger grids."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import jumpset as js
from benchmarks.speed.harness import Growth, Job, Row, seconds
from jumpset.core.arrays import Floats
from jumpset.problems.analytic import CASES

RADIUS, TIME = 0.25, 0.4


def rows() -> Iterator[Row]:
    """A ball grows at unit speed. Both sides take WENO5 + RK3 steps at a CFL number of 0.75."""
    for grid in (js.Grid(241, 2), js.Grid(81, 3)):
        start = np.linalg.norm(grid.nodes(), axis=1).reshape(grid.shape) - RADIUS
        peer = _peer(grid, start)
        reference, theirs = np.asarray(peer()), seconds(peer, repeats=2)
        near = np.abs(start - TIME) < grid.spacing
        for name, kind, target in (
            ("full grid", js.FullGridEvolver, 2),
            ("narrow band", js.NarrowBandEvolver, 10),
        ):
            job = partial(kind(curvature=0).evolve, grid, start, 1.0, TIME)
            apart = np.abs(job() - reference)[near].max() / grid.spacing
            assert apart < 0.1
            work = f"Level set, {grid.points}^{grid.dim}, {name}"
            note = f"fronts within {apart:.0e} cells"
            yield Row(work, "hj-reachability", seconds(job), theirs, target, note)


def _peer(grid: js.Grid, start: Floats) -> Job:
    import hj_reachability as hj
    import jax

    jax.config.update("jax_enable_x64", True)

    class Growing(hj.Dynamics):
        def hamiltonian(self, state: Any, time: Any, value: Any, gradient: Any) -> Any:
            return jax.numpy.linalg.norm(gradient)

        def partial_max_magnitudes(self, *_: Any) -> Any:
            # The bound that gives the peer our time step, which is the longest that is stable.
            return jax.numpy.full(grid.dim, grid.dim**-0.5)

        __call__ = optimal_control_and_disturbance = None

    box = hj.sets.Box(-np.ones(grid.dim), np.ones(grid.dim))
    lattice = hj.Grid.from_lattice_parameters_and_boundary_conditions(box, grid.shape)
    settings, dynamics = hj.SolverSettings.with_accuracy("very_high"), Growing(*[None] * 4)
    values = jax.numpy.asarray(start)
    return lambda: hj.step(
        settings, dynamics, lattice, 0.0, values, TIME, progress_bar=False
    ).block_until_ready()


def growth() -> Iterator[Growth]:
    def study(case: str, points: int, levels: int) -> Job:
        sampler = js.MultilevelSampler(points=points, levels=levels)
        return partial(
            js.solve, CASES[case].problem(), sampler=sampler, basis=js.FrameBasis(order=6)
        )

    for work, case, dim, sizes, levels in (
        ("Level set and frames, 2 inputs, 3 levels: finest nodes", "burgers", 2, (31, 96), 3),
        ("Level set and frames, 3 inputs, 2 levels: finest nodes", "sheet3", 3, (13, 27), 2),
    ):
        finest = {((n - 1) * 2 ** (levels - 1) + 1) ** dim: study(case, n, levels) for n in sizes}
        yield Growth.of(work, finest)
