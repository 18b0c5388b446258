"""Burgers' mean and standard deviation at 50 positions, from one shared set of runs.

`python -m benchmarks.burgers_profile` prints the errors and draws benchmarks/out/profile.png.
"""

import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.integrate import quad

import jumpset as js
from jumpset.arrays import Floats
from jumpset.problems import Burgers

POSITIONS = np.linspace(-0.4, 0.4, 50)
BUDGET = 2000
NODES, WEIGHTS = np.polynomial.legendre.leggauss(20)


def exact_moment(position: float, power: int) -> float:
    """By symmetry both inputs run over [0, 1], where the shock passes at one value of xi2."""

    def given(xi1: float) -> float:
        left = 0.5 + 0.4 * np.cos(3 * xi1)
        passed = np.arccos(np.clip((2 * position - left + 0.5) / 0.3, np.cos(3), 1)) / 3
        right = -0.5 + 0.3 * np.cos(3 * (passed + (1 - passed) * (1 + NODES) / 2))
        return passed * left**power + (1 - passed) * WEIGHTS @ right**power / 2

    kinks = np.arccos(np.clip((2 * position - 0.3 * np.cos([0, 3])) / 0.4, np.cos(3), 1)) / 3
    return quad(given, 0, 1, points=kinks, epsabs=1e-11)[0]


def draw(found: Floats, exact: Floats, path: Path) -> None:
    figure = Figure(figsize=(6, 3.2), layout="constrained")
    ax = figure.subplots()
    ax.plot(POSITIONS, exact.T, color="0.6", label=["exact", None])
    ax.plot(POSITIONS, found.T, ".", label=["mean", "standard deviation"])
    ax.set(xlabel="x", ylabel="u at t = 1")
    ax.legend()
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=100)


def main() -> None:
    start = time.perf_counter()
    s = js.solve(Burgers(position=POSITIONS.tolist()), budget=BUDGET, seed=0)
    solved = time.perf_counter()
    found = np.array([s.mean(), s.std()])
    print(f"solve {solved - start:.0f} s, moments {time.perf_counter() - solved:.1f} s")
    mean, square = ([exact_moment(x, power) for x in POSITIONS] for power in (1, 2))
    exact = np.array([mean, np.sqrt(square - np.square(mean))])
    for name, errors in zip(("mean", "std"), np.abs(found - exact), strict=True):
        print(f"{name}: median error {np.median(errors):.1e}, largest {errors.max():.1e}")
    draw(found, exact, Path(__file__).parent / "out" / "profile.png")


if __name__ == "__main__":
    main()
