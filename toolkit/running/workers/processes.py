"""Runs in a pool of processes."""

import pickle
from collections.abc import Collection
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import suppress
from functools import lru_cache, partial
from inspect import signature
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, final

import cloudpickle
import psutil

from jumpset.core.arrays import Floats

from ..attempts import Outcome
from .base import Task, Workers
from .isolated import IsolatedPool, deaf_to_ctrl_c, settle_in
from .remote import Order, carry_out

_INHERITED = {"max_workers", "mp_context", "context", "initializer", "initargs", "env"}


@final
class ProcessWorkers(Workers):
    """The problem lies in a file that each process reads once. Those at work sign beside it."""

    def __init__(self, pool: Any, order: Order) -> None:
        super().__init__(pool)
        # Loky's processes do not import the script, so they need its functions by value.
        by_name = isinstance(pool, ProcessPoolExecutor | IsolatedPool)
        self._packed = order.packed(pickle.dumps if by_name else cloudpickle.dumps)
        self._folder = TemporaryDirectory(prefix="jumpset-", ignore_cleanup_errors=True)
        self._file = Path(self._folder.name, "problem")
        # A pool's queue holds more tasks than it has processes, and those cannot be cancelled.
        self._given, self.capacity = pool, self.count() or self.capacity

    def submit(self, x: Floats, pause: float) -> Task:
        if not self._file.exists():  # at first, or when the system has tidied up in a long study
            self._file.parent.mkdir(mode=0o700, exist_ok=True)
            self._file.write_bytes(self._packed)
        try:
            with deaf_to_ctrl_c():
                return self._executor.submit(_run, self._file, x, pause)
        except BrokenExecutor as error:
            (task := Future[list[Outcome]]()).set_exception(error)
            return task

    def recovers(self, task: Task) -> bool:
        broken = isinstance(task.exception(), BrokenExecutor)
        if broken and self._executor is self._given:
            self._executor = _made_like(self._given)
        return broken and self._executor is not self._given

    def abandon(self, tasks: Collection[Task]) -> None:
        self._file.unlink(missing_ok=True)
        for process in psutil.Process().children(recursive=True):
            if self._file.with_name(str(process.pid)).exists():
                with suppress(psutil.Error):
                    process.terminate()

    def close(self) -> None:
        if self._executor is not self._given:
            self._executor.shutdown()
        self._folder.cleanup()


def _made_like(pool: Any) -> Any:
    """An initializer may decide the outputs, yet no pool publishes what it was made with.

    So that is read from its private attributes. Without them the pool is not replaced.
    """
    kind = [kind for kind in type(pool).__mro__ if kind.__name__ == "ProcessPoolExecutor"][-1]
    try:
        given = {
            name: vars(pool)[f"_{name}"] for name in _INHERITED & {*signature(kind).parameters}
        }
    except KeyError:
        return pool
    count, fresh = given.pop("max_workers"), bool(vars(pool).get("_max_tasks_per_child"))
    return IsolatedPool(count, partial(kind, **given), fresh)


def _run(file: Path, x: Floats, pause: float) -> list[Outcome]:
    (sign := file.with_name(str(settle_in()))).touch()
    try:
        return carry_out(_read(file), x, pause)
    finally:
        sign.unlink(missing_ok=True)


_read = lru_cache(1)(Path.read_bytes)
