"""Prints the table of ordinary models in docs/accuracy.md."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy.stats import gmean

from benchmarks.ordinary.development import DEVELOPMENT
from benchmarks.ordinary.held_back import HELD_BACK
from benchmarks.ordinary.measure import Row, rows

MODELS = {make.__name__: make for make in DEVELOPMENT + HELD_BACK}
HEADINGS = "Model", "Has", "Inputs", "Runs", "Gaussian process", "Best baseline", "jumpset"
HEADINGS += "Worst", "`error` / truth", "Mean covered", "Half-width / miss", "ms a run"


def line(labels: tuple, table: list[Row]) -> str:
    """Errors are in percent, as geometric means over rows and seeds."""
    studies = [study for row in table for study in row.studies]
    ratios = [study.claimed / study.error for study in studies]
    errors = [[row.process for row in table], [row.best_baseline for row in table]]
    errors += [[study.error for study in studies]]
    errors += [[max(study.error for study in row.studies) for row in table]]
    cells = [*labels, *(f"{float(f'{100 * gmean(each):.2g}'):g}" for each in errors)]
    cells += [f"{min(ratios):.1f} to {max(ratios):.1f}"]
    cells += [f"{sum(study.covered for study in studies)} of {len(studies)}"]
    cells += [f"{np.median([study.width for study in studies]):.0f}"]
    cells += [f"{gmean([study.ms_a_run for study in studies]):.0f}"]
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ordinary", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(MODELS)}")
    parser.add_argument("--all", action="store_true", help="with the models that are held back")
    parser.add_argument("--budgets", type=int, nargs="+", default=[100, 300])
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--jobs", type=int, default=2)
    flags = parser.parse_args()
    if unknown := set(flags.names) - set(MODELS):
        parser.error(f"unknown models: {', '.join(unknown)}")
    chosen = [MODELS[name] for name in flags.names] or DEVELOPMENT + flags.all * HELD_BACK
    print(f"| {' | '.join(HEADINGS)} |\n" + "| --- " * len(HEADINGS) + "|")
    table = []
    # A process for each model, since NEURON and libRoadRunner crash in one.
    with ProcessPoolExecutor(flags.jobs, max_tasks_per_child=1) as pool:
        for found in pool.map(partial(rows, budgets=flags.budgets, seeds=flags.seeds), chosen):
            table += found
            for row in found:
                print(line((row.title, row.kind, row.dim, row.budget), [row]), flush=True)
    for budget in flags.budgets:
        print(line(("All", "", "", budget), [row for row in table if row.budget == budget]))
    ratios = np.array([study.claimed / study.error for row in table for study in row.studies])
    print(f"\n`error` is within twice the truth in {np.mean(np.abs(np.log2(ratios)) <= 1):.0%}.")


if __name__ == "__main__":
    main()
