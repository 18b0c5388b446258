"""python -m benchmarks.rare_events [few:12 ten:4 classics ...] [--first SEED] [--peers]"""

import argparse
import time
import warnings

import numpy as np

import jumpset as js

from .cases import FAMILIES, Case
from .classics import CLASSICS, Classic

DEFAULT = ["few:12", "ten:4", "ten-flat:3", "signs:8", "ten-signs:2"]


def measure(case: Case | Classic) -> tuple[float, float, bool]:
    """The relative error, the relative half-width of the interval, and whether that holds."""
    start, exact = time.process_time(), case.probability
    problem = js.FunctionProblem(case, case.inputs)
    surrogate = js.solve(problem, budget=case.budget, threshold=0.0, seed=case.seed)
    error, (low, high) = surrogate.sf(0) / exact - 1, surrogate.interval("sf", 0)
    print(
        f"{case.seed:3} {case!s:50} {len(surrogate.inputs):2} inputs, {exact:.0e}: {error:+7.1%}"
        f" [{low / exact - 1:+.1%}, {high / exact - 1:+.1%}] {time.process_time() - start:.0f} s",
        flush=True,
    )
    return abs(error), (high - low) / 2 / exact, low <= exact <= high


def compare(cases: list[Case], within: float) -> None:
    from .peers import counted, form, subset_sampling

    for method in (form, subset_sampling):
        found, runs = np.transpose([counted(method, case, case.dim) for case in cases])
        errors = np.nan_to_num(np.abs(found / [case.probability for case in cases] - 1), nan=np.inf)
        print(
            f"  {method.__name__}: {np.sum(errors <= within)} within, {np.isnan(found).sum()} gave "
            f"up, median error {np.median(errors):.1%}, median runs {np.median(runs):.0f}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", default=DEFAULT)
    parser.add_argument("--first", type=int, default=100, help="develop on other seeds than these")
    parser.add_argument("--peers", action="store_true", help="run OpenTURNS' methods instead")
    options = parser.parse_args()
    warnings.simplefilter("ignore", js.AccuracyWarning)
    for name, _, count in (row.partition(":") for row in options.rows):
        if name == "classics":
            for classic in () if options.peers else CLASSICS:
                measure(classic)
            continue
        family = FAMILIES[name]
        cases = [family.case(options.first + k) for k in range(int(count or 1))]
        print(f"{name}: {len(cases)} cases, to be within {family.within:.0%}")
        if options.peers:
            compare(cases, family.within)
            continue
        errors, widths, held = np.transpose([measure(case) for case in cases])
        print(
            f"  {np.sum(errors <= family.within)} within, median error {np.median(errors):.1%}, "
            f"largest {errors.max():.1%}, median interval {np.median(widths):.1%}, "
            f"{held.sum():.0f} intervals hold"
        )


if __name__ == "__main__":
    main()
