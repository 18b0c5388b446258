"""Runs in a pool of processes."""

import os
import pickle
import sys
from collections.abc import Collection
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, final

import cloudpickle
import psutil

from ...arrays import Floats
from ..attempts import Outcome
from .base import Task, Workers, argument_of
from .isolated import IsolatedPool, deaf_to_ctrl_c, settle_in
from .remote import Order, carry_out


@final
class ProcessWorkers(Workers):
    """The problem lies in a file that each process reads once. Those at work sign beside it."""

    def __init__(self, pool: Any, order: Order) -> None:
        self._given = self._pool = pool
        # Loky's processes do not import the script, so they need its functions by value.
        by_name = isinstance(pool, ProcessPoolExecutor | IsolatedPool)
        self._packed = order.packed(pickle.dumps if by_name else cloudpickle.dumps)
        self._folder = TemporaryDirectory(prefix="jumpset-", ignore_cleanup_errors=True)
        self._file = Path(self._folder.name, "problem")
        # A pool's queue holds more tasks than it has processes, and those cannot be cancelled.
        self.capacity = self.count() or sys.maxsize

    def submit(self, x: Floats, pause: float) -> Task:
        if not self._file.exists():  # at first, or when the system has tidied up in a long study
            self._file.parent.mkdir(mode=0o700, exist_ok=True)
            self._file.write_bytes(self._packed)
        try:
            with deaf_to_ctrl_c():
                return self._pool.submit(_run, self._file, x, pause)  # type: ignore[no-any-return]
        except BrokenExecutor as error:
            (task := Future[list[Outcome]]()).set_exception(error)
            return task

    def count(self) -> int | None:
        return argument_of(self._given, "max_workers")  # type: ignore[no-any-return]

    def recovers(self, task: Task) -> bool:
        broken = isinstance(task.exception(), BrokenExecutor)
        if broken and self._pool is self._given:
            self._pool = _made_like(self._given) or self._given
        return broken and self._pool is not self._given

    def abandon(self, tasks: Collection[Task]) -> None:
        self._file.unlink(missing_ok=True)
        for process in psutil.Process().children(recursive=True):
            if self._file.with_name(str(process.pid)).exists():
                with suppress(psutil.Error):
                    process.terminate()

    def close(self) -> None:
        if self._pool is not self._given:
            self._pool.shutdown()
        self._folder.cleanup()


def _made_like(pool: Any) -> IsolatedPool | None:
    """None for a pool that does not say how it was made: its initializer may decide the outputs."""
    given = partial(argument_of, pool)
    context, arguments = given("mp_context") or given("context"), given("initargs")
    if context is None or arguments is None or not given("max_workers"):
        return None
    process = partial(context.Process, env=given("env")) if given("env") else context.Process
    prepare = given("initializer") and partial(given("initializer"), *arguments)
    return IsolatedPool(given("max_workers"), process, prepare, bool(given("max_tasks_per_child")))


def _run(file: Path, x: Floats, pause: float) -> list[Outcome]:
    settle_in()
    (signature := file.with_name(str(os.getpid()))).touch()
    try:
        return carry_out(_read(file), x, pause)
    finally:
        signature.unlink(missing_ok=True)


_read = lru_cache(1)(Path.read_bytes)
