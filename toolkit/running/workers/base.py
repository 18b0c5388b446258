"""What a study asks of an executor."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Collection
from concurrent.futures import Executor, Future
from typing import Any, final

from ...arrays import Floats
from ...models.problem import Problem
from ...models.programs import kill_programs
from ..attempts import Outcome, attempt

Task = Future[list[Outcome]]


class Workers(ABC):
    """Makes attempts at one problem. `capacity` is the most tasks that it should hold at once."""

    capacity = sys.maxsize

    @abstractmethod
    def submit(self, x: Floats, pause: float) -> Task:
        """Start an attempt at x (1, d), after a pause of so many seconds."""

    @abstractmethod
    def count(self) -> int | None:
        """How many runs can be made at once, if that is known."""

    def recovers(self, task: Task) -> bool:
        """Whether a task that raised was lost with its worker, and can be submitted again."""
        return False

    def cancel_waiting(self, tasks: Collection[Task]) -> None:
        """Cancel the tasks that have not started, and no others."""
        for task in tasks:
            task.cancel()

    def abandon(self, tasks: Collection[Task]) -> None:
        """Stop what can be stopped of the runs under way."""
        kill_programs()

    def close(self) -> None:  # noqa: B027
        """Release what was started here. The user's executor stays open."""


@final
class PlainWorkers(Workers):
    """Threads, or any other executor."""

    def __init__(self, executor: Executor, problem: Problem) -> None:
        self._executor, self._problem = executor, problem

    def submit(self, x: Floats, pause: float) -> Task:
        return self._executor.submit(attempt, self._problem, x, pause)

    def count(self) -> int | None:
        return size_of(self._executor)


def size_of(executor: Any) -> int | None:
    """The standard pools have no public way to tell."""
    return getattr(executor, "_max_workers", None)
