"""Runs on a Dask cluster."""

import multiprocessing
from collections.abc import Collection
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, final
from uuid import uuid4
from weakref import WeakKeyDictionary

import cloudpickle
import dask
from distributed import KilledWorker, WorkerPlugin, get_worker

from jumpset.core.arrays import Floats
from jumpset.describing.models.failures import ModelUnavailable

from ..attempts import Outcome
from .base import Task, Workers
from .isolated import IsolatedPool
from .remote import Order, carry_out

_START_METHOD = "distributed.worker.multiprocessing-method"


class _Parcel(WorkerPlugin):
    """Dask gives a plugin to each worker once, also to those that join later."""

    def __init__(self, packed: bytes) -> None:
        self.packed = packed


@final
class DaskWorkers(Workers):
    def __init__(self, client: Any, executor: Any, order: Order) -> None:
        super().__init__(executor)
        self._name, self._packed = f"jumpset-{order.study}", order.packed(cloudpickle.dumps)
        self._keys: WeakKeyDictionary[Task, str] = WeakKeyDictionary()
        self._client, self._kind, self._sent = client, "run", False

    def submit(self, x: Floats, pause: float) -> Task:
        if not self._sent:
            self._sent = True
            with suppress(OSError):  # a worker that has just died
                self._client.register_plugin(_Parcel(self._packed), name=self._name)
        key = f"{self._kind}-{uuid4().hex}"  # a new one, or a retry is answered from Dask's memory
        task: Task = self._executor.submit(_run, self._name, self._kind, x, pause, key=key)
        self._keys[task] = key
        return task

    def count(self) -> int | None:
        with suppress(Exception):  # a lost scheduler shows in the tasks
            return sum(self._client.nthreads().values())
        return None

    def recovers(self, task: Task) -> bool:
        if lost := isinstance(task.exception(), KilledWorker) and self._keys[task][:3] == "run":
            self._kind = "apart"
        return lost

    def cancel_waiting(self, tasks: Collection[Task]) -> None:
        """Dask would cancel a running task too, so only those that no worker has are cancelled.

        The rest find the problem gone, unless they have begun.
        """
        self.close()
        taken: set[str] = set()
        with suppress(Exception):  # in the order of a task's life, so that none slips between
            taken.update(*self._client.processing().values())
            taken.update(*self._client.has_what().values())
        self.abandon([task for task in tasks if self._keys[task] not in taken])

    def abandon(self, tasks: Collection[Task]) -> None:
        super().cancel_waiting(tasks)

    def close(self) -> None:
        if self._sent:
            self._sent = False
            with suppress(Exception):
                self._client.unregister_worker_plugin(self._name)


def _run(name: str, kind: str, x: Floats, pause: float) -> list[Outcome]:
    parcel = get_worker().plugins.get(name)
    if not isinstance(parcel, _Parcel):
        raise ModelUnavailable("a worker has not received the problem")
    if kind == "run":
        return carry_out(parcel.packed, x, pause)
    multiprocessing.current_process().daemon = False  # or it may have no children
    context = multiprocessing.get_context(dask.config.get(_START_METHOD))
    with IsolatedPool(1, partial(ProcessPoolExecutor, mp_context=context)) as pool:
        return pool.submit(carry_out, parcel.packed, x, pause).result()
