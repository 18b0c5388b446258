"""The cost of a fit to two smeared fronts that cross. Run one case in each process.

python -m benchmarks.fields.speed POINTS RUNS [--dim 3] [--scattered]
"""

import argparse
import resource
import time

import numpy as np
from scipy import stats

import jumpset as js

TESTS = 12


def model(x, points):
    (a, b, c), width = x, 1.5 / len(points) ** (1 / points.shape[1])
    across, up = points.T[:2]
    radius = np.linalg.norm(points - 0.4 - 0.1 * a * np.eye(points.shape[1])[0], axis=1)
    inside = 1 - np.tanh((radius - 0.25 - 0.07 * b - 0.02 * np.sin(9 * up + c)) / (2 * width))
    behind = np.tanh((across + 0.3 * up**2 - 0.7 - 0.15 * c) / width)
    return 2 + (1 + 0.3 * c) * (1 + 0.3 * np.sin(14 * radius)) * inside + behind * up**2


def timed(function):
    start = time.process_time()
    return function(), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("points", type=int)
    parser.add_argument("runs", type=int)
    parser.add_argument("--dim", type=int, default=2)
    parser.add_argument("--scattered", action="store_true")
    given = parser.parse_args()
    side = round(given.points ** (1 / given.dim))
    points = np.indices([side] * given.dim).reshape(given.dim, -1).T / side
    if given.scattered:
        points = np.random.default_rng(0).random((given.points, given.dim))
    x = 2 * stats.qmc.Sobol(3, seed=1).random_base2((given.runs + TESTS).bit_length()) - 1
    x, new = x[: given.runs], x[-TESTS:]
    y, truth = (np.array([model(row, points) for row in rows]) for rows in (x, new))
    inputs, field = dict.fromkeys("abc", stats.uniform(-1, 2)), js.Field(points)
    found, fitting = timed(lambda: js.fit(x, y, inputs, outputs=field, progress=True))
    guesses, predicting = timed(lambda: found.predict(new))
    error = np.abs(guesses - truth).sum() / truth.sum()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print("| Points | Runs | Error | `error` / truth | Fit | One prediction | Peak GB |")
    cells = f"{error:.1e} | {found.error / error:.1f} | {fitting:.0f} | {predicting / TESTS:.2g}"
    print(f"| {len(points):,} | {given.runs} | {cells} | {peak:.1f} |")


if __name__ == "__main__":
    main()
