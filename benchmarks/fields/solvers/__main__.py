"""Prints the solvers' table of docs/fields.md. Their runs are made once, and kept."""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

import jumpset as js
from benchmarks.fields.methods import shared_process
from benchmarks.fields.solvers import held_back, libraries, programs

OUT = Path(__file__).parents[2] / "out/fields"
FITTED, RUNS = 64, 100
# Each solver, its target, and the range of each input.
CASES = {
    solver.__name__: (solver, target, np.array(ranges, dtype=float))
    for solver, target, *ranges in [
        (programs.foam_step, 5e-3, (2.6, 3.4), (1.25, 1.45)),
        (programs.foam_dam, 6e-3, (0.12, 0.18), (0.2, 0.3), (-4, -2.5)),
        (libraries.claw_quad, 2.5e-3, (0.7, 0.85), (0.7, 0.85), (1.3, 1.5), (0.5, 0.7)),
        (programs.opm_flood, 2.5e-3, (1, 5), (0.17, 0.25), (1, 5), (28, 42)),
        (libraries.fem_front, 5e-3, (0.35, 0.65), (0.12, 0.24), (0, 0.25), (1.1, 1.5)),
        (libraries.fem_heat, 1.4e-2, (0.5, 2), (0, 6), (-0.6, -0.2), (-0.4, 0.3)),
        (libraries.claw_blast, 3.5e-3, (800, 1200), (70, 130), (1.35, 1.45)),
        (libraries.nrn, 1.5e-2, (0.25, 0.5), (0.105, 0.14), (0.03, 0.04), (6, 10)),
        (libraries.bamm, 2e-4, (4, 6.5), (-14.3, -13.3), (-14.7, -14), (283, 313)),
        (held_back.flood_3d, None, (1, 4), (0.15, 0.3), (1, 4)),
        (held_back.bore_xt, None, (0.8, 1.3), (0.25, 0.45), (0, 0.15)),
        (held_back.plume_graded, None, (0.6, 1.1), (-0.6, 0.6), (0.25, 0.5), (0, 0.4)),
    ]
}


def runs(name):
    """The inputs, the points and the values of scrambled Sobol runs."""
    solver, _, ranges = CASES[name]
    if not (path := OUT / f"{name}.npz").exists():
        design = stats.qmc.Sobol(len(ranges), seed=7).random(128)[:RUNS]
        x = stats.qmc.scale(design, *ranges.T).astype(np.float32).astype(float)
        points, y = zip(*(solver(*row) for row in x), strict=True)
        OUT.mkdir(parents=True, exist_ok=True)
        np.savez_compressed(path, x=x, points=points[0], y=np.float32(y))
    with np.load(path) as data:
        return [data[key].astype(float) for key in ("x", "points", "y")]


def relative_error(guesses, truth):
    """Over the values that both have."""
    misses = np.abs(guesses - truth)
    return np.nansum(misses) / np.abs(truth[~np.isnan(misses)]).sum()


def row(name):
    (x, points, y), (_, target, ranges) = runs(name), CASES[name]
    inputs = {f"x{j}": stats.uniform(low, high - low) for j, (low, high) in enumerate(ranges)}
    field, start = js.Field(points, gaps=bool(np.isnan(y).any())), time.process_time()
    with warnings.catch_warnings(action="ignore", category=js.AccuracyWarning):
        found = js.fit(x[:FITTED], y[:FITTED], inputs, outputs=field)
    seconds = time.process_time() - start
    (guesses, std), truth = found.predict(x[FITTED:], return_std=True), y[FITTED:]
    error, both = relative_error(guesses, truth), ~np.isnan(guesses - truth)
    covered = np.mean((np.abs(guesses - truth) <= 2 * std)[both])
    cube = 2 * stats.qmc.scale(x, *ranges.T, reverse=True) - 1
    padded = np.nan_to_num(y[:FITTED], nan=np.nanmin(y[:FITTED]))
    baseline = relative_error(shared_process(cube[:FITTED], padded)(cube[FITTED:]), truth)
    cells = [
        f"{len(points):,}",
        f"{baseline:.1e}",
        f"{error:.2e}",
        f"{target:.1e}" if target else "",
    ]
    cells += [f"{found.error / error:.1f}", f"{covered:.0%}", f"{seconds:.0f}"]
    return f"| {name} | {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.fields.solvers", description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(CASES)}")
    print(
        "| Case | Points | Baseline | jumpset | Target | `error` / truth | Within 2 `std` | Time |"
    )
    for name in parser.parse_args().cases or CASES:
        print(row(name), flush=True)


if __name__ == "__main__":
    main()
