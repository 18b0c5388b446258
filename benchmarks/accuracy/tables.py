"""The reference cases, the physical problems and the random functions, as Markdown tables."""

import resource
import sys
import time
from collections.abc import Callable, Iterator
from types import SimpleNamespace

import numpy as np
from scipy import stats

import jumpset as js
from benchmarks.accuracy.random_functions import ROUGH_SHAPES, SHAPES, Draw, draw, rough_draw
from benchmarks.accuracy.sharp_error import sharp_error
from jumpset.core.arrays import Floats
from jumpset.problems import Burgers, CO2Migration
from jumpset.problems.analytic import BURGERS_MEAN, BURGERS_STD, CASES, Case

SEEDS = range(3)
DRAWS = range(1000, 1120)  # other seeds were used to develop the method
ROUGH_DRAWS = range(1000, 1014)
BUDGETS = {1: 100, 2: 300, 3: 600, 4: 900, 5: 1200}
_INSIDE = 1 - 1e-9  # a surrogate does not reach to the ends of an unbounded input
EXACT = 1e-10  # smaller errors count as equal


def cases(chosen: dict[str, Case] = CASES) -> Iterator[str]:
    yield "| Case | Inputs | Runs | Target | Median | Worst | `error` | Regions | ms a run |"
    yield "| --- " * 9 + "|"
    js.solve(CASES["steep"].problem(), budget=100)  # compiles
    for name, case in chosen.items():
        start = time.process_time()
        found = [js.solve(case.problem(), budget=case.budget, seed=seed) for seed in SEEDS]
        pace = 1e3 * (time.process_time() - start) / len(SEEDS) / case.budget
        errors = [sharp_error(s, case.model, case.dim) for s in found]
        regions = ", ".join(map(str, sorted({s.n_regions for s in found})))
        print(
            name,
            *(f"{e:.1e}/{s.error:.1e}" for e, s in zip(errors, found, strict=True)),
            file=sys.stderr,
        )
        yield (
            f"| {name} | {case.dim} | {case.budget} | {case.target:.0e} | {np.median(errors):.1e} "
            f"| {max(errors):.1e} | {np.median([s.error for s in found]):.1e} "
            f"| {regions} | {pace:.0f} |"
        )
    yield f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"


def physics() -> Iterator[str]:
    yield "| Study | Runs | Measure | Median | Worst | Target |"
    yield "| --- " * 6 + "|"
    case = CASES["burgers"]
    found = [js.solve(Burgers(), budget=500, seed=seed) for seed in SEEDS]
    yield _row("Burgers | 500 | mean", [abs(s.mean() / BURGERS_MEAN - 1) for s in found], 2e-5)
    yield _row("Burgers | 500 | std", [abs(s.std() / BURGERS_STD - 1) for s in found], 2e-5)
    found = [js.solve(Burgers(), budget=1500, seed=seed) for seed in SEEDS]
    yield _row("Burgers | 1500 | fine l1", [sharp_error(s, case.model, 2) for s in found], 1e-6)
    x = _unseen(CO2Migration(), 20)
    exact = CO2Migration().evaluate(x)
    found = [js.solve(CO2Migration(), budget=2000, seed=seed) for seed in SEEDS]
    yield _row("CO2 | 2000 | l1", [_l1(s.predict(x), exact) for s in found], 1e-3)
    yield _row("CO2 | 2000 | fine l1", [_fine_l1(s, CO2Migration()) for s in found], 1e-3)
    for name, kind, budget in (("Burgers", Burgers, 500), ("CO2", CO2Migration, 1000)):
        solver, x = kind(solver="finite-volume"), _unseen(kind(), 16)
        exact = kind().evaluate(x)
        own = _l1(solver.evaluate(x[:4096]), exact[:4096])
        errors = [_l1(js.solve(solver, budget=budget, seed=n).predict(x), exact) for n in SEEDS]
        label = f"{name}, finite volumes (own error {own:.1e}) | {budget} | l1"
        yield _row(label, errors, 3 * own)


def random_functions() -> Iterator[str]:
    return _drawn(draw, SHAPES, DRAWS)


def rough_random_functions() -> Iterator[str]:
    return _drawn(rough_draw, ROUGH_SHAPES, ROUGH_DRAWS)


def case_of(each: Draw) -> Case:
    return Case(each.model, each.dim, BUDGETS.get(each.dim, 1000), 0)


def _drawn(make: Callable[[int], Draw], shapes: tuple[str, ...], seeds: range) -> Iterator[str]:
    rows = []
    for seed in seeds:
        case = case_of(each := make(seed))
        s = js.solve(case.problem(), budget=case.budget, seed=seed)
        error = sharp_error(s, each.model, each.dim)
        ratio = max(s.error, EXACT) / max(error, EXACT)
        rows.append((each.shape, error, ratio, (s.n_regions > 1) == each.jumps))
        print(seed, each.flaw, each.dim, *rows[-1], file=sys.stderr)
    yield "| Shape | Draws | Best | Median | Worst | Honest | Too low | Verdict right |"
    yield "| --- " * 8 + "|"
    for shape in (*shapes, "all"):
        errors, ratios, right = np.array([r[1:] for r in rows if shape in (r[0], "all")]).T
        spread = " | ".join(f"{error:.0e}" for error in np.quantile(errors, [0, 0.5, 1]))
        honest, low = np.sum((ratios >= 0.2) & (ratios <= 5)), np.sum(ratios < 0.2)
        yield f"| {shape} | {len(errors)} | {spread} | {honest} | {low} | {right.sum():.0f} |"


def _row(label: str, errors: list[float], target: float) -> str:
    return f"| {label} | {np.median(errors):.1e} | {max(errors):.1e} | {target:.1e} |"


def _unseen(problem: js.Problem, log2_count: int) -> Floats:
    return _physical(
        problem, stats.qmc.Sobol(len(problem.inputs), seed=20260).random_base2(log2_count)
    )


def _physical(problem: js.Problem, shares: Floats) -> Floats:
    pairs = zip(problem.inputs.values(), shares.T, strict=True)
    return np.column_stack([distribution.ppf(share) for distribution, share in pairs])


def _fine_l1(s: js.Surrogate, problem: js.Problem) -> float:
    def on_cube(function: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
        return lambda points: function(_physical(problem, (_INSIDE * points + 1) / 2))

    cube = SimpleNamespace(region=on_cube(s.region), predict=on_cube(s.predict))
    return sharp_error(cube, on_cube(problem.evaluate), len(problem.inputs))


def _l1(values: Floats, exact: Floats) -> float:
    return float(np.abs(values - exact).sum() / np.abs(exact).sum())
