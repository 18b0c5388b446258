"""Error against runs on Burgers' equation, for our methods and a peer's."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import jumpset as js
from benchmarks.accuracy.sharp_error import sharp_error
from jumpset.core.arrays import sobol_points
from jumpset.problems.analytic import CASES, relative_l1

CASE = CASES["burgers"]
FIGURE = Path(__file__).parents[2] / "docs/figures/convergence.png"
Point = tuple[int, float]


def _solved(**settings: object) -> Point:
    s = js.solve(CASE.problem(), **settings)
    return s.n_runs, sharp_error(s, CASE.model, CASE.dim)


def _active(budget: int) -> Point:
    return budget, float(np.median([_solved(budget=budget, seed=seed)[1] for seed in range(5)]))


def _paper(points: int, levels: int) -> Point:
    sampler = js.MultilevelSampler(points=points, levels=levels)
    return _solved(sampler=sampler, basis=js.FrameBasis(order=10), regressor=js.LAD())


def _gaussian_process(runs: int) -> Point:
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    x = sobol_points(CASE.dim, runs.bit_length() - 1)
    kernel = 1.0 * kernels.Matern([0.3, 0.3], nu=1.5) + kernels.WhiteKernel(1e-4, (1e-10, 1))
    with warnings.catch_warnings(action="ignore"):
        peer = GaussianProcessRegressor(kernel, normalize_y=True).fit(x, CASE.model(x))
    return runs, relative_l1(peer.predict, CASE.model, CASE.dim, 14)


def draw() -> Iterator[str]:
    boxes = js.MultiElementSampler(theta1=1e-12)
    curves = {
        "jumpset": [_active(budget) for budget in (50, 100, 200, 350, 500, 700, 1000)],
        "The paper's method: grid level set, frames, LAD": [_paper(31, n) for n in (1, 2, 3, 4)],
        "ME-gPC": [_solved(sampler=boxes, budget=n) for n in (100, 300, 1000, 3000, 5000)],
        "Gaussian process (scikit-learn)": [_gaussian_process(2**n) for n in range(6, 12)],
    }
    ax = Figure(figsize=(7, 4.2), layout="constrained").subplots()
    yield "| Method | Runs: relative l1 error |\n| --- | --- |"
    for (name, points), marker in zip(curves.items(), "os^d", strict=True):
        ax.loglog(*zip(*points, strict=True), marker=marker, label=name)
        yield f"| {name} | {', '.join(f'{runs}: {error:.1e}' for runs, error in points)} |"
    ax.set(xlabel="model runs", ylabel="relative $\\ell_1$ error on unseen points")
    ax.set_title("Burgers' equation with two uncertain inputs")
    ax.grid(alpha=0.3)
    ax.legend(loc="center right", fontsize="small")
    ax.figure.savefig(FIGURE, dpi=110)
