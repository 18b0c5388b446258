"""Prints the table of simulators in docs/accuracy.md."""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np

import jumpset as js
from benchmarks.accuracy.tables import SEEDS
from benchmarks.simulators.models import SIMULATORS, Simulator
from benchmarks.simulators.peers import gaussian_process, two_sided
from jumpset.core.arrays import Floats, sobol_points

CACHE = Path(__file__).parents[1] / "out"
LOG2_POINTS = 14  # so one point on the wrong side of a jump adds about 5e-5


def physical(simulator: Simulator, points: Floats) -> Floats:
    pairs = zip(simulator.inputs.values(), (points.T + 1) / 2, strict=True)
    return np.column_stack([distribution.ppf(shares) for distribution, shares in pairs])


def reference(name: str, simulator: Simulator) -> tuple[Floats, Floats]:
    """Unseen points of the cube, and the simulator's values there, which are kept on disk."""
    points, path = sobol_points(len(simulator.inputs), LOG2_POINTS, 20260), CACHE / f"{name}.npy"
    if not path.exists():
        CACHE.mkdir(exist_ok=True)
        np.save(path, simulator(physical(simulator, points)))
    return points, np.load(path)


def error(predicted: Floats, exact: Floats) -> float:
    """The relative l1 error where both have a value, plus the share where only one has."""
    both, one = np.isfinite(predicted + exact), np.isnan(predicted) != np.isnan(exact)
    return float(np.abs(predicted - exact)[both].sum() / np.abs(exact[both]).sum() + one.mean())


def row(name: str) -> str:
    simulator, in_model = SIMULATORS[name](), []
    (points, exact), dim, budget = (
        reference(name, simulator),
        len(simulator.inputs),
        simulator.budget,
    )

    def timed(x: Floats) -> Floats:
        start = time.process_time()
        values = simulator(x)
        in_model.append(time.process_time() - start)
        return values

    problem, start = js.FunctionProblem(timed, simulator.inputs), time.process_time()
    found = [js.solve(problem, budget=budget, seed=seed, on_failure="region") for seed in SEEDS]
    pace = 1e3 * (time.process_time() - start - sum(in_model)) / len(SEEDS) / budget
    ours = [error(s.predict(physical(simulator, points)), exact) for s in found]
    x = sobol_points(dim, budget.bit_length())[:budget]
    y = simulator(physical(simulator, x))
    # The peers are told where the simulator fails.
    fitted = (peer(x[np.isfinite(y)], y[np.isfinite(y)]) for peer in (gaussian_process, two_sided))
    theirs = [error(predict(points) + 0 * exact, exact) for predict in fitted]
    figures = *theirs, np.median(ours), max(ours), np.median([s.error for s in found])
    regions = ", ".join(map(str, sorted({s.n_regions for s in found})))
    cells = simulator.title, dim, budget, f"{simulator.target:.0e}", *map("{:.1e}".format, figures)
    return f"| {' | '.join(map(str, cells))} | {regions} | {pace:.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.simulators", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(SIMULATORS)}")
    names = parser.parse_args().names or list(SIMULATORS)
    if unknown := set(names) - set(SIMULATORS):
        parser.error(f"unknown simulators: {', '.join(unknown)}")
    warnings.simplefilter("ignore", js.AccuracyWarning)
    print(
        "| Simulator | Inputs | Runs | Target | Gaussian process | Two-sided | Median | Worst ",
        end="",
    )
    print("| `error` | Regions | ms a run |\n" + "| --- " * 11 + "|")
    for name in names:
        print(row(name), flush=True)


if __name__ == "__main__":
    main()
