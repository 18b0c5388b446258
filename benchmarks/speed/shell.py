"""The shell as a user waits for it: CPU seconds of a fresh process, with all that it writes."""

import resource
import subprocess
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import jumpset as js
from benchmarks.speed.harness import Row

FIT = "-m", "jumpset", "fit", "runs.csv", "--output", "y"
BURGERS = "run burgers --set solver=finite-volume --budget 500 --no-store"
PEER = """
import numpy as np, pandas as pd
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
x, new = (pd.get_dummies(pd.read_csv(name), dtype=float) for name in ("runs.csv", "new.csv"))
y, _ = x.pop("y"), new.pop("y")
kernel = 1.0 * kernels.Matern(np.ones(x.shape[1]), nu=2.5) + kernels.WhiteKernel(1e-2)
process = GaussianProcessRegressor(kernel, normalize_y=True, n_restarts_optimizer=2, random_state=0)
process.fit((x - x.mean()) / x.std(), y)
np.save("predicted.npy", process.predict((new - x.mean()) / x.std()))
"""


def rows() -> Iterator[Row]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        importing = min(_cpu_seconds(folder, "-c", "import scipy.stats") for _ in range(3))
        for command, allowed in ("--help", 0.4), (BURGERS, 5):
            ours = min(_cpu_seconds(folder, "-m", "jumpset", *command.split()) for _ in range(2))
            yield Row(
                f"`jumpset {command}`", "`import scipy.stats`", ours, importing, 1 / allowed, ""
            )
        _labelled(folder / "runs.csv", 400, seed=0)
        new = _labelled(folder / "new.csv", 2000, seed=1)
        _cpu_seconds(folder, *FIT)  # compiles
        ours, theirs = _cpu_seconds(folder, *FIT), _cpu_seconds(folder, "-Wignore", "-c", PEER)
        with warnings.catch_warnings(action="ignore"):  # some rows are just outside the table's
            predicted = js.load(folder / "jumpset-out/surrogate.npz").predict(new)[:, 0]
        errors = [
            np.mean(np.abs(each - new["y"])) / np.abs(new["y"]).mean()
            for each in (predicted, np.load(folder / "predicted.npy"))
        ]
    note = "held-out errors {:.1e} and {:.1e}".format(*errors)
    work = "`jumpset fit`, 400 rows of 4 numbers and 2 labels"
    yield Row(work, "scikit-learn's Gaussian process", ours, theirs, 2.5, note)


def times() -> Iterator[tuple[str, float]]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        a, b = np.random.default_rng(0).random((2, 30))
        _save(folder / "runs.csv", {"a": a, "b": b, "y": np.sin(3 * a) + b + (a + b > 1)})
        seconds = min(_cpu_seconds(folder, *FIT) for _ in range(2))
    yield "`jumpset fit`, 30 rows of 2 inputs with a jump (target: 3)", seconds


def _labelled(path: Path, count: int, seed: int) -> dict[str, np.ndarray]:
    """A beam that may buckle, with a solver's noise and a spreadsheet's rounding."""
    rng = np.random.default_rng(seed)
    load, span, depth, heat = rng.random((4, count)).round(3)
    material, support = rng.integers(4, size=count), rng.integers(3, size=count)
    sag = (1 + load) * (1 + span) ** 2 / (1 + depth) * np.array([1, 2.9, 1.7, 1.2])[material]
    sag *= np.array([0.5, 1, 1.6])[support] * (1 + 0.2 * np.sin(3 * heat))
    y = (sag + 2 * (load + 0.5 * span > 1.1)) * (1 + 0.002 * rng.normal(size=count))
    columns = {"load": load, "span": span, "depth": depth, "heat": heat}
    columns["material"] = np.array(["steel", "aluminium", "titanium", "iron"])[material]
    columns["support"] = np.array(["clamped", "pinned", "free"])[support]
    _save(path, columns | {"y": y.round(4)})
    return columns | {"y": y}


def _save(path: Path, columns: dict[str, np.ndarray]) -> None:
    lines = [columns, *zip(*columns.values(), strict=True)]
    path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))


def _cpu_seconds(folder: Path, *arguments: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *arguments], cwd=folder, check=True, stdout=subprocess.PIPE)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
