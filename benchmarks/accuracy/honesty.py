"""Do `error` and the intervals hold, on small studies of flawed models?"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

import jumpset as js
from benchmarks.accuracy.random_functions import Function, draw, rough_draw
from benchmarks.accuracy.sharp_error import stratified
from benchmarks.accuracy.tables import EXACT
from jumpset.core.arrays import Floats, sobol_points
from jumpset.problems.analytic import Case

DRAWS = range(7000, 7100)  # other seeds were used to develop the method
FLAWS = (
    "none",
    "none",
    "none",
    "noise",
    "chance",
    "plateau",
    "failure",
    "none",
    "none",
    "none",
    "none",
)
BUDGETS = 60, 80, 100, 130, 170, 220, 300
LOG2_POINTS = 20


@dataclass(frozen=True)
class Trial:
    """`model` is what is run, and `truth` the same without its noise."""

    label: str
    dim: int
    model: Function
    truth: Function
    surrogate: js.Surrogate


def trial(seed: int) -> Trial:
    """A random function, which may be smeared or noisy already, with a further flaw."""
    rng = np.random.default_rng([seed, 2])
    each = rough_draw(seed) if seed % 4 == 3 and seed % 7 != 6 else draw(seed)
    flaw, budget = FLAWS[seed % len(FLAWS)], int(rng.choice(BUDGETS)) + 10 * (each.dim - 1)
    model, truth = _flawed(each.model, each.dim, flaw, rng)
    problem, how = Case(model, each.dim, 0, 0).problem(), rng.choice(["solve", "fit"])
    if how == "solve":
        s = js.solve(problem, budget=budget, seed=seed, on_failure="region")
    else:
        x = rng.uniform(-1, 1, (budget, each.dim))
        s = js.fit(x, model(x), problem.inputs, on_failure="region")
    return Trial(
        f"{seed} {how} {each.shape} {each.flaw} {flaw} {each.dim} {budget}",
        each.dim,
        model,
        truth,
        s,
    )


def _flawed(
    f: Function, dim: int, flaw: str, rng: np.random.Generator
) -> tuple[Function, Function]:
    values = f(sobol_points(dim, 10))
    size, floor, odds = values.std(), np.quantile(values, 0.3), rng.uniform(0.2, 0.5)
    noise, edge = size * 10 ** rng.uniform(-3, -0.7), rng.uniform(0.4, 0.8)
    flawed: dict[str, Function] = {
        "none": f,
        "noise": lambda x: f(x) + noise * rng.normal(size=len(x)),
        "chance": lambda x: f(x) + 6 * size * (rng.random(len(x)) < odds),
        "plateau": lambda x: np.where((y := f(x)) >= floor, y, floor - 0.01 * size),
        "failure": lambda x: np.where(x[:, 0] + 0.2 * x[:, -1] ** 2 > edge, np.nan, f(x)),
    }
    return flawed[flaw], f if flaw == "noise" else flawed[flaw]


def measured(each: Trial) -> dict[str, tuple[float, float]]:
    """For each answer, what it misses by and what it allows itself to miss by."""
    s, (x, weights) = each.surrogate, stratified(each.surrogate, each.dim)
    value, runs, truth = s.predict(x), each.model(x), each.truth(x)
    weights = weights * np.isfinite(value + runs)
    value, runs, truth = np.nan_to_num([value, runs, truth])
    weights /= weights.sum()
    found = {
        "error": (
            max(weights @ np.abs(value - runs) / (weights @ np.abs(runs)), EXACT),
            max(s.error, EXACT),
        )
    }
    x = 2 * qmc.Sobol(each.dim, seed=1).random_base2(LOG2_POINTS) - 1
    even = each.truth(x)
    even = even[np.isfinite(even)]
    level = float(np.quantile(even, 0.7) + 1e-3 * even.std())
    answers: dict[str, tuple[float, tuple[float, float], Callable[[Floats], float]]] = {
        "mean": (s.mean(), s.interval("mean"), np.mean),
        "std": (s.std(), s.interval("std"), np.std),
        "sf": (s.sf(level), s.interval("sf", level), lambda y: np.mean(y > level)),
    }
    for name, (answer, (low, high), statistic) in answers.items():
        # An interval can be judged only where it is wider than the reference's own error.
        doubt = np.std([statistic(part) for part in np.array_split(even, 8)]) / np.sqrt(7)
        miss = statistic(even) - answer
        if high - low > 8 * doubt or abs(miss) > 6 * doubt + (high - low):
            found[name] = abs(miss), high - answer if miss > 0 else answer - low
    value, deviation = s.predict(x[:4096], return_std=True)
    misses = np.abs(value - each.model(x[:4096])) - EXACT * np.abs(even).mean()
    found["points"] = float(np.mean((misses <= 2 * deviation)[np.isfinite(misses)])), 1.0
    return found


def table(draws: range = DRAWS) -> Iterator[str]:
    rows = []
    for seed in draws:
        rows.append(measured(each := trial(seed)))
        ratios = (
            f"{name} {miss / max(allowed, 1e-300):.2f}"
            for name, (miss, allowed) in rows[-1].items()
        )
        print(each.label, f"{rows[-1]['error'][0]:.0e}", *ratios, file=sys.stderr)
    ratios = np.array([row["error"][1] / row["error"][0] for row in rows])
    low, high = np.sum(ratios < 1 / 3), np.sum(ratios > 5)
    yield f"Of {len(rows)} errors, {low} are over 3 times too low and {high} over 5 times too high."
    within = np.quantile([row["points"][0] for row in rows], [0.5, 0.1])
    yield "Points within 2 `std`: {:.0%} in the median study, {:.0%} at the first decile.".format(
        *within
    )
    yield "\n| 95% interval | Studies judged | Covered | Median width over error |"
    yield "| --- " * 4 + "|"
    for name in ("mean", "std", "sf"):
        misses, allowed = np.array([row[name] for row in rows if name in row]).T
        covered, width = np.mean(misses <= allowed), np.median(2 * allowed / (misses + 1e-300))
        yield f"| {name} | {len(misses)} | {covered:.0%} | {width:.1f} |"
