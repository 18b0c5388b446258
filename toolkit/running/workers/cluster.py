"""Runs on a Dask cluster."""

import pickle
import sys
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, final
from uuid import uuid4
from weakref import WeakKeyDictionary

from ...arrays import Floats
from ...models.failures import ModelUnavailable
from ...models.problem import Problem
from ...models.programs import run_program
from ..attempts import Outcome
from .base import Task, Workers
from .isolated import Died
from .remote import Order

_REPORTING = 0.2  # seconds for a worker to tell the scheduler of a finished task
_APART = """
import pickle, sys
with open(sys.argv[1], "rb") as file:
    sys.path[:] = pickle.load(file)
    order, x, pause = pickle.load(file)
with open(sys.argv[2], "wb") as file:
    try:
        pickle.dump(order.attempt(x, pause), file)
    except Exception as error:
        pickle.dump(error, file)
"""


@final
class DaskWorkers(Workers):
    """Dask gives up a task whose workers keep dying, be it the cause or a bystander.

    From then on each run gets a process of its own, whose death is that run's alone.
    """

    def __init__(self, client: Any, problem: Problem, options: dict[str, Any]) -> None:
        self._client, self._order = client, Order.of(problem)
        self._executor = client.get_executor(**options)
        self._keys: WeakKeyDictionary[Task, str] = WeakKeyDictionary()
        self._name = "run"

    def submit(self, x: Floats, pause: float) -> Task:
        call = Order.attempt if self._name == "run" else _apart
        key = f"{self._name}-{uuid4().hex}"  # a new one, or a retry is answered from Dask's memory
        task: Task = self._executor.submit(call, self._order, x, pause, key=key)
        self._keys[task] = key
        return task

    def count(self) -> int | None:
        with suppress(Exception):  # a lost scheduler shows in the tasks
            return sum(self._client.nthreads().values())
        return None

    def recovers(self, task: Task) -> bool:
        from distributed import KilledWorker

        if not isinstance(task.exception(), KilledWorker) or self._keys[task].startswith("apart"):
            return False
        self._name = "apart"
        return True

    def cancel_waiting(self, tasks: Collection[Task]) -> None:
        """Dask cancels a running task too, which then runs on and is thrown away."""
        started: set[str] = set()
        with suppress(Exception):
            keys = [self._keys[task] for task in tasks]
            started.update(*self._client.call_stack(keys=keys).values())
            time.sleep(_REPORTING)
            started.update(*self._client.has_what().values())
        for task in tasks:
            if self._keys[task] not in started:
                task.cancel()

    def abandon(self, tasks: Collection[Task]) -> None:
        for task in tasks:
            task.cancel()


def _apart(order: Order, x: Floats, pause: float) -> list[Outcome]:
    """Dask's workers are daemons, which multiprocessing lets have no children."""
    import cloudpickle

    with TemporaryDirectory() as folder:
        task, answer = Path(folder, "task"), Path(folder, "answer")
        task.write_bytes(pickle.dumps(sys.path) + cloudpickle.dumps((order, x, pause)))
        command = [sys.executable, "-c", _APART, str(task), str(answer)]
        status = run_program(command, None, None, None)
        if not answer.exists():
            raise ModelUnavailable(f"a new process cannot load the model (exit status {status})")
        if not (data := answer.read_bytes()):
            return [Died(status).outcome]
    if isinstance(result := pickle.loads(data), Exception):
        raise result
    return result
