"""`fit` on generated tables that are rough as published ones are, beside a Gaussian process.

Prints the tables of docs/inputs.md: python -m benchmarks.rough_tables [accuracy] [speed]
"""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import stats

import jumpset as js
from jumpset.core.arrays import Floats

Columns = dict[str, np.ndarray]
SEEDS = range(100, 103)
HELD_OUT = 2000


@dataclass(frozen=True)
class Kind:
    """A random smooth function of `dim` inputs, of which the later matter less, and its flaws.

    `noise`, `teeth` and `step` are shares of the function's deviation.
    """

    rows: int
    dim: int
    noise: float = 0.0
    teeth: float = 0.0
    step: float = 0.0
    kinks: bool = False
    digits: int | None = None  # of the inputs as written. The model saw them whole
    output_digits: int | None = None
    labels: tuple[int, ...] = ()
    levels: int | None = None
    dependent: bool = False


KINDS = {
    "noise": Kind(200, 5, noise=0.1),
    "few rows": Kind(60, 8, noise=0.03),
    "many inputs": Kind(250, 20, noise=0.05),
    "saw tooth": Kind(300, 7, teeth=1.0, noise=0.01),
    "kinks": Kind(150, 6, kinks=True),
    "step and noise": Kind(200, 4, step=1.5, noise=0.05),
    "rounded inputs": Kind(200, 4, digits=2),
    "rounded output": Kind(200, 4, output_digits=1),
    "labels": Kind(200, 3, labels=(3, 6), noise=0.02),
    "factorial": Kind(256, 4, levels=4),
    "dependent": Kind(200, 6, dependent=True, noise=0.02),
}
LARGE = {
    "two label columns": (Kind(400, 5, labels=(3, 4), noise=0.03, kinks=True), 15),
    "24 inputs": (Kind(4165, 24, noise=0.05, kinks=True), 60),
    "24 inputs and a step": (Kind(4165, 24, noise=0.05, step=1.5), 60),
}


def table(kind: Kind, seed: int) -> tuple[Columns, Floats, Columns, Floats]:
    """The columns and the output, and those of further rows."""
    rng, count = np.random.default_rng(seed), kind.rows + HELD_OUT
    x = np.vstack([_design(kind, rng), rng.random((HELD_OUT, kind.dim))])
    if kind.dependent:
        x = rng.dirichlet(np.full(kind.dim, 2.0), count) * kind.dim / 2
    y = _smooth(x, kind.kinks, rng)
    columns = {
        f"x{j}": c if kind.digits is None else c.round(kind.digits) for j, c in enumerate(x.T)
    }
    for k, size in enumerate(kind.labels):
        code = rng.integers(size, size=count)
        y = y * rng.uniform(0.7, 1.3, size)[code] + rng.normal(0, 0.7, size)[code]
        columns[f"label{k}"] = np.array(list("abcdefghij"))[code]
    y += kind.teeth * 12**0.5 * ((rng.uniform(3, 6) * x[:, rng.integers(kind.dim)]) % 1 - 0.5)
    y += kind.step * (x[:, 0] + 0.6 * x[:, 1] ** 2 > 0.8)
    y += 5 + kind.noise * rng.normal(size=count)
    y = y if kind.output_digits is None else y.round(kind.output_digits)
    given, held = slice(kind.rows), slice(kind.rows, None)
    return (
        *({name: c[given] for name, c in columns.items()}, y[given]),
        *({name: c[held] for name, c in columns.items()}, y[held]),
    )


def _design(kind: Kind, rng: np.random.Generator) -> Floats:
    if kind.levels:
        return np.array(list(product(np.linspace(0, 1, kind.levels), repeat=kind.dim)))
    return stats.qmc.LatinHypercube(kind.dim, rng=rng).random(kind.rows)


def _smooth(x: Floats, kinks: bool, rng: np.random.Generator) -> Floats:
    dim = x.shape[1]
    weights = rng.permutation(1 / (1 + np.arange(dim)) ** 1.2)
    ridges = (2 * x - 1) @ (rng.normal(size=(dim, 6)) * weights[:, None]) + rng.normal(0, 0.5, 6)
    shapes = [
        np.sin,
        np.tanh,
        lambda t: np.exp(t / 2),
        lambda t: 1 / (1 + t**2),
        np.cos,
        np.arcsinh,
    ]
    if kinks:
        shapes[:2] = np.abs, lambda t: np.maximum(t, 0)
    y = sum(rng.normal() * shape(ridge) for shape, ridge in zip(shapes, ridges.T, strict=True))
    return (y - y.mean()) / y.std()


def gaussian_process(columns: Columns, y: Floats) -> Callable[[Columns], Floats]:
    """scikit-learn's, with a Matérn kernel, a length for each input, noise, and one-hot labels."""
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    def numbers(given: Columns) -> Floats:
        return np.column_stack(
            [
                given[name][:, None] == np.unique(c)
                if c.dtype.kind == "U"
                else given[name] / np.ptp(c)
                for name, c in columns.items()
            ]
        )

    x = numbers(columns)
    kernel = 1.0 * kernels.Matern(np.ones(x.shape[1]), nu=2.5) + kernels.WhiteKernel(
        1e-2, (1e-10, 1)
    )
    process = GaussianProcessRegressor(kernel, normalize_y=True).fit(x, y)
    return lambda given: process.predict(numbers(given))


def relative_error(predicted: Floats, y: Floats) -> float:
    """Over the rows that are predicted. A few lie too far outside the table's range."""
    return float(np.nanmean(np.abs(predicted - y)) / np.abs(y).mean())


def accuracy() -> Iterator[str]:
    yield "| Table | Rows | Inputs | Error | Over the process's | Worst | `error` over the truth |"
    yield "| --- " * 7 + "|"
    for name, kind in KINDS.items():
        found = []
        for seed in SEEDS:
            columns, y, others, truth = table(kind, seed)
            s = js.fit(columns, y)
            predicted = s.predict(others)
            peer = gaussian_process(columns, y)(others) + 0 * predicted
            error = relative_error(predicted, truth)
            found.append((error, error / relative_error(peer, truth), s.error / error))
        errors, ratios, honesty = np.transpose(found)
        yield (
            f"| {name} | {kind.rows} | {len(columns)} | {np.median(errors):.1e} "
            f"| {np.median(ratios):.2f} | {ratios.max():.2f} "
            f"| {honesty.min():.1f} to {honesty.max():.1f} |"
        )


def speed() -> Iterator[str]:
    yield "| Table | Rows | CPU s to fit | To print | Target | Error | `error` |"
    yield "| --- " * 7 + "|"
    js.fit(*table(KINDS["step and noise"], 0)[:2])  # compiles
    for name, (kind, target) in LARGE.items():
        columns, y, others, truth = table(kind, SEEDS[0])
        start = time.process_time()
        s = js.fit(columns, y, progress=True)
        fitted = time.process_time()
        repr(s)
        yield (
            f"| {name} | {kind.rows:,} | {fitted - start:.1f} | {time.process_time() - fitted:.1f} "
            f"| {target} | {relative_error(s.predict(others), truth):.1e} | {s.error:.1e} |"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in sys.argv[1:] or ["accuracy", "speed"]:
        for line in {"accuracy": accuracy, "speed": speed}[part]():
            print(line, flush=True)
        print()
