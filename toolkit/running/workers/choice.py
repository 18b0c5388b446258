"""Which kind of workers an executor is."""

from concurrent.futures import ProcessPoolExecutor
from typing import Any

from ...models.problem import Problem
from .base import PlainWorkers, Workers
from .cluster import DaskWorkers
from .isolated import IsolatedPool
from .processes import ProcessWorkers


def workers_of(executor: Any, problem: Problem) -> Workers:
    if type(executor).__name__ == "ClientExecutor":  # Dask's, perhaps with resources= or workers=
        return DaskWorkers(executor._client, problem, executor._kwargs)
    if hasattr(executor, "get_executor"):
        return DaskWorkers(executor, problem, {})
    if type(executor) in (ProcessPoolExecutor, IsolatedPool):
        return ProcessWorkers(executor, problem)
    if hasattr(executor, "submit") and not isinstance(executor, type):
        return PlainWorkers(executor, problem)
    raise TypeError(
        "executor must be a concurrent.futures executor, such as ThreadPoolExecutor(4), "
        f"or a Dask client, not {executor!r}"
    )
