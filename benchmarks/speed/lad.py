"""LAD beside the textbook program in cvxpy."""

from collections.abc import Iterator
from functools import partial

import cvxpy
import numpy as np

import jumpset as js
from benchmarks.speed.harness import Growth, Row, seconds
from jumpset.core.arrays import Floats
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Terms, total_order

System = tuple[Floats, Floats]


def rows() -> Iterator[Row]:
    for work, systems, target in (
        ("LAD, 5,000 x 84", _systems(1, 5000, dim=3, order=6), 8),
        ("LAD, 900 fits of 20 x 6", _systems(900, 20, dim=2, order=2), 30),
    ):
        job, theirs = partial(js.LAD().solve_many, systems), list[Floats]()
        time = seconds(partial(_textbook, systems, theirs), repeats=1)
        excess = _objective(systems, job()) / _objective(systems, theirs) - 1
        assert -1e-5 < excess < 1e-9
        note = f"our optimum differs by {excess:.0e}"
        yield Row(work, "cvxpy, primal", seconds(job), time, target, note)


def growth() -> Iterator[Growth]:
    jobs = {n: partial(js.LAD().solve_many, _systems(1, n, 3, 6)) for n in (5000, 50000)}
    yield Growth.of("LAD with 84 terms: runs", dict(jobs))


def _systems(count: int, runs: int, dim: int, order: int) -> list[System]:
    """A smooth function with a little noise, and 3% of the runs from across a jump."""
    rng, terms = np.random.default_rng(0), Terms(Chart.uniform(dim), total_order(dim, order))
    return [
        (terms(x), np.sin(x.sum(axis=1)) + rng.normal(0, 1e-3, runs) + (rng.random(runs) < 0.03))
        for x in rng.uniform(-1, 1, (count, runs, dim))
    ]


def _textbook(systems: list[System], solutions: list[Floats]) -> None:
    for design, values in systems:
        coefficients = cvxpy.Variable(design.shape[1])
        cvxpy.Problem(cvxpy.Minimize(cvxpy.norm1(design @ coefficients - values))).solve()
        solutions.append(np.asarray(coefficients.value))


def _objective(systems: list[System], solutions: list[Floats]) -> float:
    pairs = zip(systems, solutions, strict=True)
    return sum(float(np.abs(design @ found - values).sum()) for (design, values), found in pairs)
