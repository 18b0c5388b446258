"""Runs in a pool of processes."""

import sys
from collections.abc import Collection
from concurrent.futures import BrokenExecutor, Future
from functools import partial
from typing import Any, final

from ...arrays import Floats
from ...models.problem import Problem
from ..attempts import Outcome
from .base import Task, Workers, size_of
from .isolated import IsolatedPool, deaf_to_ctrl_c, settle_in
from .remote import Order


@final
class ProcessWorkers(Workers):
    """One dead process breaks a standard pool and all its tasks, so nobody knows whose it was.

    The study then goes on in an IsolatedPool that is made like the user's.
    """

    def __init__(self, pool: Any, problem: Problem) -> None:
        self._given = self._pool = pool
        self._order = Order.of(problem)
        # A pool's queue holds more tasks than it has processes, and those cannot be cancelled.
        self.capacity = size_of(pool) or sys.maxsize

    def submit(self, x: Floats, pause: float) -> Task:
        try:
            with deaf_to_ctrl_c():
                return self._pool.submit(_attempt, self._order, x, pause)
        except BrokenExecutor as error:
            (task := Future[list[Outcome]]()).set_exception(error)
            return task

    def count(self) -> int | None:
        return size_of(self._given)

    def recovers(self, task: Task) -> bool:
        if not isinstance(task.exception(), BrokenExecutor):
            return False
        if (given := self._given) is self._pool:
            prepare = given._initializer and partial(given._initializer, *given._initargs)
            self._pool = IsolatedPool(self.capacity, given._mp_context, prepare)
        return True

    def abandon(self, tasks: Collection[Task]) -> None:
        for process in list((self._pool._processes or {}).values()):
            process.terminate()

    def close(self) -> None:
        if self._pool is not self._given:
            self._pool.shutdown()


def _attempt(order: Order, x: Floats, pause: float) -> list[Outcome]:
    settle_in()
    return order.attempt(x, pause)
