"""What a study asks of an executor."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from concurrent.futures import Executor, Future
from typing import Any, final

from jumpset.core.arrays import Floats
from jumpset.describing.models.programs import kill_programs

from ..attempts import Outcome

Task = Future[list[Outcome]]


class Workers(ABC):
    """Makes attempts at one problem. `capacity` is the most tasks that it should hold at once."""

    def __init__(self, executor: Any) -> None:
        self._executor, self.capacity = executor, sys.maxsize

    @abstractmethod
    def submit(self, x: Floats, pause: float) -> Task:
        """Start an attempt at x (1, d), after a pause of so many seconds."""

    def count(self) -> int | None:
        """How many runs can be made at once, if that is known. No pool tells it publicly."""
        return getattr(self._executor, "_max_workers", None)

    def recovers(self, task: Task) -> bool:
        """Whether a task that raised was lost with its worker, and can be submitted again.

        No executor says whose crash that was. So runs are from then on made in an IsolatedPool.
        """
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
    """Threads, or an executor of which nothing more is known."""

    def __init__(self, executor: Executor, attempt: Callable[..., list[Outcome]]) -> None:
        super().__init__(executor)
        self._attempt = attempt

    def submit(self, x: Floats, pause: float) -> Task:
        return self._executor.submit(self._attempt, x, pause)
