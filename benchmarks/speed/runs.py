"""How the handling of runs grows: tables, fits to them, and the store."""

import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

import jumpset as js
from benchmarks.speed.harness import Growth
from jumpset.core.arrays import Floats
from jumpset.describing.tables.reading import read_table
from jumpset.fitting.partitions.base import Whole
from jumpset.problems import Burgers


@dataclass(frozen=True)
class _Random(js.AdaptiveSampler):
    """Costs next to nothing, which leaves the store's time."""

    def stages(self, model: js.CountedModel, rng: np.random.Generator) -> Iterator[js.Stage]:
        while model.remaining:
            model(rng.uniform(-1, 1, (min(model.remaining, 50), model.dim)))
        yield js.Stage([Whole()])


def growth() -> Iterator[Growth]:
    # A disk adds the same wait to every stored run, which would hide any growth.
    memory = "/dev/shm" if Path("/dev/shm").is_dir() else None
    with tempfile.TemporaryDirectory(dir=memory) as name, warnings.catch_warnings():
        warnings.simplefilter("ignore", js.AccuracyWarning)
        folder, numbers = Path(name), count()

        def stored(budget: int, fresh: bool) -> None:
            store = folder / f"{budget}-{next(numbers) if fresh else 'kept'}.db"
            method = {"sampler": _Random(), "basis": js.ChaosBasis(order=1), "regressor": js.OLS()}
            js.solve(Burgers(), budget=budget, store=store, **method)

        tables = {size: partial(_read, _table(folder, size)) for size in (2_000, 20_000)}
        yield Growth.of("Read a table of 3 columns: rows", tables)
        fits = {size: partial(js.fit, *_runs(size), Burgers.inputs) for size in (500, 5_000)}
        yield Growth.of("js.fit on Burgers: rows", fits)
        sizes = 500, 5_000
        yield Growth.of(
            "Record in a store held in memory: runs", {n: partial(stored, n, True) for n in sizes}
        )
        stored(max(sizes), False)
        yield Growth.of("Resume from a store: runs", {n: partial(stored, n, False) for n in sizes})


def _runs(size: int) -> tuple[Floats, Floats]:
    x = np.random.default_rng(0).uniform(-1, 1, (size, 2))
    return x, Burgers().evaluate(x)


def _table(folder: Path, size: int) -> Path:
    np.savetxt(path := folder / f"{size}.txt", np.column_stack(_runs(size)), header="a b y")
    return path


def _read(path: Path) -> list[Floats]:
    table = read_table(path, ["y"])
    return [table.numbers(name) for name in table.columns]
