"""The paper's figures. It prints no values for its curves, so these show ours alone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

import jumpset as js
from benchmarks.paper.measure import ExactRegions, Study, Truth

MEASURES = {
    "nodes": "l1 on the nodes",
    "l1": "l1, unseen",
    "mean": "mean",
    "std": "standard deviation",
}


def frames(
    truth: Truth,
    sampler: js.MultilevelSampler,
    solvers: Mapping[str, js.Problem],
    orders: Sequence[int],
) -> Figure:
    """The errors of frames against their order, with the exact solver and with others."""
    exact = Study.of(truth.problem, sampler)
    studies = {
        "exact solver, exact level set": replace(exact, partition=ExactRegions(truth)),
        "exact solver": exact,
        **{name: Study.of(problem, sampler) for name, problem in solvers.items()},
    }
    points = (sampler.points - 1) * 2 ** (sampler.levels - 1) + 1
    figure = Figure(figsize=(12, 6), layout="constrained")
    panels = figure.subplots(2, len(MEASURES), sharex=True, sharey="col")
    for regressor, row in zip((js.LAD(), js.OLS()), panels, strict=True):
        for name, study in studies.items():
            fits = (study.fit(js.FrameBasis(order=order), regressor) for order in orders)
            errors = [truth.errors(fitted, points) for fitted in fits]
            for ax, (measure, title) in zip(row, MEASURES.items(), strict=True):
                ax.semilogy(orders, [getattr(each, measure) for each in errors], "o-", label=name)
                ax.set_title(f"{type(regressor).__name__}: {title}")
    figure.suptitle(f"{points}^{truth.inputs.dim} nodes, {exact.n_runs:,} runs")
    figure.supylabel("relative error")
    for ax in panels[1]:
        ax.set(xlabel="order", xticks=orders)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def burgers_meshes(truth: Truth) -> Figure:
    """The mesh and the runs for two, three and four levels."""
    figure = Figure(figsize=(11, 7), layout="constrained")
    for levels, (above, below) in zip((2, 3, 4), figure.subplots(2, 3).T, strict=True):
        sampler = js.MultilevelSampler(points=31, levels=levels)
        surrogate = js.solve(truth.problem, sampler=sampler, basis=js.SimplexBasis())
        surrogate.plot("mesh", ax=above)
        below.plot(*surrogate.runs.x.T, ".", markersize=1.5)
        below.set(title=f"{levels} levels: {surrogate.n_runs:,} runs", aspect="equal")
    return figure


def co2_cuts(truth: Truth) -> Figure:
    """The exact solution under the computed jump, on three cuts of the cube."""
    partition = Study.of(truth.problem, js.MultilevelSampler(points=31, levels=1)).partition
    plane, figure = js.Grid(201, 2), Figure(figsize=(11, 3.6), layout="constrained")
    for height, ax in zip((-1, 0, 1), figure.subplots(1, 3), strict=True):
        points = truth.inputs.runnable(np.insert(plane.nodes(), 2, height, axis=1))
        exact, regions = (field(points).reshape(plane.shape).T for field in (truth, partition))
        image = ax.pcolormesh(plane.axis, plane.axis, exact, vmin=0, vmax=0.5)
        if np.ptp(regions):
            ax.contour(plane.axis, plane.axis, regions, [0.5], colors="red")
        ax.set(title=f"ξ3 = {height}", xlabel="ξ1", ylabel="ξ2")
    figure.colorbar(image, label="plume height")
    return figure
