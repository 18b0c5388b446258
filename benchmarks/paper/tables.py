"""The paper's tables as rows of text, with its printed figures in brackets."""

from collections.abc import Iterator, Sequence
from itertools import product

import jumpset as js
from benchmarks.paper import printed
from benchmarks.paper.measure import Errors, Study, Truth
from jumpset.fitting.bases.simplex_expansion import SimplexExpansion

Table = Iterator[list[str]]
FITS = list(product((1, 2, 3), (js.LAD(), js.OLS())))
FIT_NAMES = [f"Order {order}, {type(regressor).__name__}" for order, regressor in FITS]


def me_gpc(truth: Truth, budget: int) -> tuple[int, Errors]:
    """The runs and the errors of ME-gPC when the budget alone stops it."""
    sampler = js.MultiElementSampler(theta1=1e-12)
    study = Study.of(truth.problem, sampler, budget)
    return study.n_runs, truth.errors(study.fit(sampler.default_basis(), js.OLS()))


def me_gpc_table(truth: Truth, rows: Sequence[tuple[float, int, float, float, float]]) -> Table:
    yield ["Paper's θ1", "Runs", "l1", "l2", "Mean", "Standard deviation"]
    for theta1, budget, l1, mean, std in rows:
        runs, ours = me_gpc(truth, budget)
        errors = _beside(ours.l1, l1), f"{ours.l2:.1e}", _beside(ours.mean, mean)
        yield [f"{theta1:.0e}", f"{runs:,} ({budget:,})", *errors, _beside(ours.std, std)]


def burgers_simplices(truth: Truth) -> Table:
    yield ["Levels", "Runs", "Cells", "Measure", *FIT_NAMES]
    for levels, (cells, runs, errors) in printed.BURGERS_SIMPLICES.items():
        study = Study.of(truth.problem, js.MultilevelSampler(points=31, levels=levels))
        lead = [str(levels), f"{study.n_runs:,} ({runs:,})"]
        first, second = _simplices(truth, study, None, 30 * 2 ** (levels - 1) + 1, cells, errors)
        yield lead + first
        yield ["", "", *second]


def co2_simplices(truth: Truth) -> Table:
    yield ["Cells", "Measure", *FIT_NAMES]
    study = Study.of(truth.problem, js.MultilevelSampler(points=31, levels=1))
    sizes = (2.0, 0.7), (1.0, 0.4), (0.7, 0.3), (0.5, 0.2)
    for (size, jump_size), paper in zip(sizes, printed.CO2_SIMPLICES.items(), strict=True):
        yield from _simplices(
            truth, study, js.GmshTessellator(size=size, jump_size=jump_size), 31, *paper
        )


def _simplices(
    truth: Truth,
    study: Study,
    tessellator: js.Tessellator | None,
    points: int,
    paper_cells: int,
    paper_errors: list[float],
) -> Table:
    """A row in the paper's measure, and one on unseen points."""
    cells, errors = set(), []
    for order, regressor in FITS:
        fitted = study.fit(js.SimplexBasis(order=order, tessellator=tessellator), regressor)
        assert isinstance(fitted, SimplexExpansion)
        cells.add(len(fitted.mesh.cells))
        errors.append(truth.errors(fitted, points))
    count = " to ".join(f"{n:,}" for n in sorted({min(cells), max(cells)}))
    pairs = zip(errors, paper_errors, strict=True)
    yield [f"{count} ({paper_cells:,})", "nodes", *(_beside(e.nodes, paper) for e, paper in pairs)]
    yield ["", "unseen", *(f"{each.l1:.1e}" for each in errors)]


def equal_runs(truth: Truth, settings: Sequence[tuple[int, int]]) -> Table:
    """Frames with LAD, for some (points, levels), against our ME-gPC with as many runs."""
    yield ["Points", "Levels", "Runs", "Frames, nodes", "Frames, unseen", "ME-gPC, unseen", "Gain"]
    for points, levels in settings:
        study = Study.of(truth.problem, js.MultilevelSampler(points=points, levels=levels))
        finest = (points - 1) * 2 ** (levels - 1) + 1
        frames = truth.errors(study.fit(js.FrameBasis(order=10), js.LAD()), finest)
        boxes = me_gpc(truth, study.n_runs)[1]
        errors = (f"{error:.1e}" for error in (frames.nodes, frames.l1, boxes.l1))
        yield [
            str(points),
            str(levels),
            f"{study.n_runs:,}",
            *errors,
            f"{boxes.l1 / frames.l1:.1f}",
        ]


def markdown(table: Table) -> str:
    head, *rows = table
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, ["---"] * len(head), *rows])


def _beside(ours: float, paper: float) -> str:
    return f"{ours:.1e} ({paper:.1e})"
