"""`python -m benchmarks.accuracy.indices`: does `interval("sobol")` hold the true indices?"""

import sys
import warnings
from collections.abc import Iterator

import numpy as np
from scipy import stats

import jumpset as js
from benchmarks.accuracy import honesty
from benchmarks.accuracy.random_functions import Function, draw, rough_draw
from benchmarks.accuracy.rough_functions import ROUGH_CASES
from jumpset.core.arrays import Floats, sobol_points
from jumpset.problems.analytic import CASES
from jumpset.problems.analytic_fields import FIELD_CASES

DRAWS = range(7000, 7060)  # seeds from 100 to 157 were used to develop the intervals
BUDGET, FIELD_BUDGET = 150, 30  # few, so that there is doubt to be right about
FIELDS = "tube", "merging", "heat"
BLOCKS = 8
GOOD = 1e-3  # the `error` of a good surrogate

Study = tuple[str, js.Surrogate, Function]


def true_indices(model: Function, dim: int, log2_count: int) -> tuple[Floats, Floats]:
    """First and total (2, d, ...), by Saltelli's and Jansen's estimators; and standard errors."""
    blocks = []
    for pairs in np.split(sobol_points(2 * dim, log2_count, 1), BLOCKS):
        own, other = np.hsplit(pairs, 2)
        before, after = model(own), model(other)
        swaps = np.array([model(np.where(swap, other, own)) for swap in np.eye(dim, dtype=bool)])
        changes, centred = swaps - before, after - after.mean(axis=0)
        parts = np.array([changes * centred, changes**2 / 2]).mean(axis=2)
        blocks.append([parts, np.concatenate([before, after]).var(axis=0) + 0 * parts])
    parts, variances = np.moveaxis(blocks, 1, 0)
    with np.errstate(all="ignore"):
        shares = parts.mean(axis=0) / variances.mean(axis=0)
        errors = np.std(parts - shares * variances, axis=0) / variances.mean(axis=0)
    return shares.clip(0, 1), errors / np.sqrt(BLOCKS - 1)


def judged(s: js.Surrogate, model: Function, log2_count: int) -> tuple[float, float, float]:
    """The share of the indices that are held, the widest half interval, and the largest miss."""
    truth, errors = true_indices(model, len(s.inputs), log2_count)
    middle, low, high = (np.array([i.first, i.total]) for i in (s.sobol(), *s.interval("sobol")))
    known = np.isfinite(truth + middle)  # a field may be constant at some points
    held = (low - 2 * errors <= truth) & (truth <= high + 2 * errors)
    return held[known].mean(), np.max((high - low)[known]) / 2, np.abs(truth - middle)[known].max()


def named() -> Iterator[Study]:
    for name, case in (CASES | ROUGH_CASES).items():
        if case.dim <= 10:
            yield name, js.solve(case.problem(), budget=BUDGET), case.model


def flawed() -> Iterator[Study]:
    """Those of `honesty` that have indices."""
    for seed in DRAWS:
        rough = seed % 4 == 3 and seed % 7 != 6
        flaw = honesty.FLAWS[seed % len(honesty.FLAWS)]
        if (rough_draw if rough else draw)(seed).dim > 1 and flaw not in ("failure", "chance"):
            yield (each := honesty.trial(seed)).label, each.surrogate, each.truth


def fields() -> Iterator[Study]:
    for name in FIELDS:
        case = FIELD_CASES[name]
        x, some = sobol_points(case.dim, 6)[:FIELD_BUDGET], slice(None, None, 4)

        def model(x: Floats, case=case, some=some) -> Floats:
            return case.model(x)[:, some]

        inputs = {f"x{j}": stats.uniform(-1, 2) for j in range(case.dim)}
        yield name, js.fit(x, model(x), inputs, outputs=js.Field(case.points[some])), model


def table(chosen: list[str]) -> Iterator[str]:
    yield (
        "| Models | Studies | Indices held | Studies with all held | In the worst study "
        f"| Widest ±, median | The same where `error` < {GOOD:g} |"
    )
    yield "| --- " * 7 + "|"
    groups = {"Named cases": (named, 17), "Random, flawed": (flawed, 17), "Fields": (fields, 13)}
    for title in chosen or groups:
        (studies, log2_count), rows = groups[title], []
        for label, s, model in studies():
            rows.append([*judged(s, model, log2_count), np.max(s.error)])
            print(label, *(f"{each:.2g}" for each in rows[-1]), file=sys.stderr)
        held, widths, _, errors = np.array(rows).T
        good = f"{np.median(widths[errors < GOOD]):.1g}" if (errors < GOOD).any() else ""
        yield (
            f"| {title} | {len(rows)} | {held.mean():.1%} | {np.mean(held == 1):.0%} "
            f"| {held.min():.0%} | {np.median(widths):.1g} | {good} |"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", js.AccuracyWarning)
    for line in table(sys.argv[1:]):
        print(line, flush=True)
