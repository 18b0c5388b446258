"""Calling the model: here or on an executor, with every outcome handed over as it arrives."""

import traceback
from collections.abc import Callable
from concurrent.futures import Executor, Future, as_completed
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any

import numpy as np

from ..arrays import Floats
from ..models.failures import ModelUnavailable
from ..models.outputs import as_values
from ..models.problem import Problem
from .interrupts import uninterrupted


@dataclass(frozen=True, eq=False)
class Outcome:
    """One attempt at one point: a `value` of shape () or (k,), or else why there is none."""

    value: Floats | None
    message: str = ""
    traceback: str = ""


Task = Future[list[Outcome]]


def attempt(problem: Problem, x: Floats) -> list[Outcome]:
    """The outcome at each row of x. If the model raises, one outcome stands for the whole call."""
    try:
        returned = problem.evaluate(x.copy())
    except ModelUnavailable:
        raise
    except (Exception, SystemExit) as error:
        return [Outcome(None, f"{type(error).__name__}: {error}", traceback.format_exc())]
    values = as_values(returned, len(x), "the model's output")
    return [
        Outcome(value) if np.isfinite(value).all() else Outcome(None, f"it returned {value}")
        for value in values
    ]


def as_executor(given: Any) -> Executor | None:
    """The concurrent.futures interface of an executor or a Dask client."""
    if hasattr(given, "get_executor"):
        return given.get_executor(pure=False)  # else a retry is answered from Dask's memory
    if given is None or (hasattr(given, "submit") and not isinstance(given, type)):
        return given
    raise TypeError(
        "executor must be a concurrent.futures executor, such as ThreadPoolExecutor(4), "
        f"or a Dask client, not {given!r}"
    )


def attempt_each(
    executor: Executor, problem: Problem, x: Floats, record: Callable[[int, Outcome], None]
) -> None:
    """Make a task of each row of x, and call `record(row, outcome)` as each one finishes.

    After Ctrl-C or a fault of the executor, the runs that are under way are still recorded.
    """
    rows: dict[Task, int] = {}
    done: SimpleQueue[Task] = SimpleQueue()

    def collect(task: Task) -> None:
        with uninterrupted():
            record(rows.pop(task), *task.result())

    try:
        for row in range(len(x)):
            with uninterrupted():
                task = executor.submit(attempt, problem, x[row : row + 1])
                rows[task] = row
                task.add_done_callback(done.put)
        while rows:
            task = done.get()
            _raise_any_fault(task, x[rows[task]])
            collect(task)
    finally:
        for task in as_completed([task for task in rows if not task.cancel()]):
            if not task.exception():
                collect(task)


def _raise_any_fault(task: Task, x: Floats) -> None:
    try:
        task.result()
    except (ModelUnavailable, ValueError):
        raise
    except Exception as error:
        raise ModelUnavailable(
            f"the executor could not run the model at {x.tolist()}: {error!r}. Either a worker "
            "died, or the problem could not be sent to it: a process pool needs a class or a "
            'function defined at the top of a file, and a script under `if __name__ == "__main__"`'
        ) from error
