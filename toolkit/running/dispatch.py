"""Handing runs to workers, and every outcome back as it arrives."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Any

from jumpset.core.arrays import Floats
from jumpset.core.names import warn_caller
from jumpset.describing.models.failures import ModelUnavailable

from .attempts import Outcome, of_death
from .interrupts import uninterrupted
from .workers.base import Task, Workers
from .workers.isolated import Died
from .workers.remote import ADVICE

PATIENCE = 10.0  # seconds without news, after which the workers are counted


@dataclass(eq=False)
class Run:
    """A point, with its latest outcome, and how often the model and the machine have failed."""

    position: int
    point: Floats
    x: Floats
    outcome: Outcome = field(default=Outcome(None))
    failures: int = 0
    outages: int = 0
    kills: int = 0


class Dispatcher:
    """Keeps up to `most` tasks with the workers. `record` takes the outcomes that came together."""

    def __init__(
        self, workers: Workers, most: int, record: Callable[[list[tuple[Run, Outcome]]], None]
    ) -> None:
        self._workers, self._most, self._record = workers, min(most, workers.capacity), record
        self._queue: deque[tuple[Run, float]] = deque()
        self._tasks: dict[Task, Run] = {}
        self._news: SimpleQueue[Future[Any]] = SimpleQueue()
        self._silences, self._winding_down = 0, False

    def __len__(self) -> int:
        return len(self._queue) + len(self._tasks)

    def start(self, run: Run, pause: float = 0.0) -> None:
        self._queue.append((run, pause))
        self._submit()

    def drop_queue(self) -> None:
        self._queue.clear()

    def wake_for(self, job: Future[Any]) -> None:
        job.add_done_callback(self._news.put)

    def wait(self) -> None:
        """Until a run ends, or a job given to `wake_for`."""
        while not self._has_news(PATIENCE):
            self._count_workers()
        self._silences = 0
        self._collect()
        self._submit()

    def wind_down(self, interrupted: bool) -> None:
        """Start nothing more, and record the runs under way. Ctrl-C abandons them."""
        self._winding_down = True
        try:
            while self._tasks:
                self._workers.cancel_waiting([task for task in self._tasks if not task.done()])
                until = time.monotonic() + PATIENCE
                while self._tasks and time.monotonic() < until:
                    with suppress(ModelUnavailable, ValueError):  # the first fault is the one told
                        self._collect(successes_only=interrupted)
                    if self._tasks:
                        self._has_news(1.0)
        except BaseException:
            self._workers.abandon(list(self._tasks))
            raise

    def _submit(self) -> None:
        while self._queue and len(self._tasks) < self._most and not self._winding_down:
            with uninterrupted():
                run, pause = self._queue.popleft()
                task = self._workers.submit(run.x[None], pause)
                self._tasks[task] = run
                task.add_done_callback(self._news.put)

    def _has_news(self, seconds: float) -> bool:
        try:
            self._news.get(timeout=seconds)
        except Empty:
            return False
        while not self._news.empty():
            self._news.get()
        return True

    def _collect(self, successes_only: bool = False) -> None:
        """After Ctrl-C a failure may be the signal's doing, so is not held against the model."""
        arrived, faults = [], []
        with uninterrupted():
            for task in [task for task in self._tasks if task.done()]:
                run = self._tasks.pop(task)
                try:
                    outcome = self._outcome(task, run)
                except BaseException as fault:
                    faults.append(fault)
                    continue
                if outcome and not (successes_only and outcome.value is None):
                    arrived.append((run, outcome))
            self._record(arrived)
        if faults and not self._winding_down:
            raise faults[0]

    def _outcome(self, task: Task, run: Run) -> Outcome | None:
        try:
            return task.result()[0]
        except Died as death:
            return of_death(*death.args)
        except (ModelUnavailable, ValueError):
            raise
        except Exception as error:
            if not isinstance(error, CancelledError) and self._workers.recovers(task):
                self._queue.appendleft((run, 0.0))
                return None
            raise ModelUnavailable(
                f"the executor could not make a run: {error!r}. Either it lost its workers, or the "
                f"problem could not be sent to them. {ADVICE}"
            ) from error

    def _count_workers(self) -> None:
        """A queue may take hours to start a job, so the study waits on. It says so ever less."""
        if not self._tasks or self._workers.count() != 0:
            self._silences = 0
            return
        self._silences += 1
        if self._silences.bit_count() == 1:
            warn_caller(
                f"the cluster has had no workers for {self._silences * PATIENCE:.0f} s, and "
                f"{len(self)} runs are waiting. Its jobs may be queued. If they have expired, "
                "start more: the study goes on as soon as a worker joins"
            )
