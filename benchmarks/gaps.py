"""Fields with gaps that move: the error of the values, and how often a gap is misplaced.

python -m benchmarks.gaps [CASE ...]
"""

import sys
import time

import numpy as np
from scipy import stats
from scipy.stats import qmc

import jumpset as js

RUNS, TESTS = 64, 192
LINE = np.linspace(0, 1, 200)
EAST, NORTH = np.meshgrid(LINE[::5], LINE[::5])


def cut_off(x):
    """A voltage that collapses, and ends at 2.5."""
    left = 1 - LINE / (0.5 + 0.4 * x[:, :1] + 0.2 * x[:, 1:2] * x[:, 2:])
    volts = 3.3 + (0.6 + 0.2 * x[:, 1:2]) * left + 0.2 * np.log(np.maximum(left, 1e-9))
    return np.where(volts > 2.5, volts, np.nan)


def stopped(x):
    """A smooth oscillation whose run is stopped, or else outlasts the line."""
    values = 2 + np.exp(-x[:, :1] * LINE) * np.cos((6 + 2 * x[:, 1:2]) * LINE)
    return np.where(0.5 + x[:, 2:] > LINE, values, np.nan)


def shore(x):
    """Water with a bore, in a basin that dries out at its rim."""
    a, b, c = x.T[..., None, None]
    depth = 0.1 + 0.1 * a + 0.05 * np.tanh((0.3 + 0.4 * b - EAST) * 40)
    depth = depth - (0.8 + 0.4 * c) * ((EAST - 0.5) ** 2 + (NORTH - 0.5) ** 2)
    return np.where(depth > 0, depth, np.nan)


CASES = {
    "cut_off": (cut_off, LINE),
    "stopped": (stopped, LINE),
    "shore": (shore, np.stack([EAST, NORTH], axis=-1)),
}


def row(name):
    model, points = CASES[name]
    x, new = np.split(qmc.Sobol(3, rng=0).random(RUNS + TESTS), [RUNS])
    inputs, start = dict.fromkeys("abc", stats.uniform()), time.process_time()
    found = js.fit(x, model(x), inputs, outputs=js.Field(points, gaps=True))
    seconds = time.process_time() - start
    (predicted, std), truth = found.predict(new, return_std=True), model(new)
    both = ~np.isnan(misses := np.abs(predicted - truth))
    error = misses[both].sum() / np.abs(truth[both]).sum()
    covered = np.mean((misses <= 2 * std)[both])
    misplaced = np.mean(np.isnan(predicted) != np.isnan(truth))
    return (
        f"| {name} | {error:.1e} | {found.error / error:.1f} | {covered:.0%} | {misplaced:.2%} "
        f"| {seconds:.1f} |"
    )


if __name__ == "__main__":
    print("| Case | Error | `error` / truth | Within two `std` | Gap misplaced | CPU s |")
    print("| --- " * 6 + "|")
    for name in sys.argv[1:] or CASES:
        print(row(name), flush=True)
