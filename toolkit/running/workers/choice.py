"""Which kind of workers an executor is."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from jumpset.describing.models.problem import Problem

from ..attempts import attempt
from .base import PlainWorkers, Workers
from .processes import ProcessWorkers
from .remote import Order


def workers_of(executor: Any, problem: Problem) -> Workers:
    if isinstance(executor, type) or not hasattr(executor, "submit"):
        raise TypeError(
            "executor must be a concurrent.futures executor, such as ThreadPoolExecutor(4), "
            f"or a Dask client, not {executor!r}"
        )
    kinds = {kind.__name__ for kind in type(executor).__mro__}
    if isinstance(executor, ThreadPoolExecutor):
        return PlainWorkers(executor, partial(attempt, problem))
    if kinds & {"ProcessPoolExecutor", "IsolatedPool"}:  # Python's, loky's, or the command line's
        return ProcessWorkers(executor, Order(problem))
    if "ClientExecutor" not in kinds and not hasattr(executor, "get_executor"):
        return PlainWorkers(executor, Order(problem).attempt)
    from .cluster import DaskWorkers

    if "ClientExecutor" in kinds:  # perhaps with resources= or workers=
        return DaskWorkers(executor._client, executor, Order(problem))
    return DaskWorkers(executor, executor.get_executor(), Order(problem))
