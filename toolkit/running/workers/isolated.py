"""A pool in which a process that dies takes only its own run with it."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, partial
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any, final

from jumpset.describing.models.failures import ModelUnavailable

from .remote import ADVICE

_STARTING = threading.Lock()  # a fork must not inherit the pipes of another that is starting


class Died(Exception):
    """A process ended in the middle of its task, with this exit status."""


@final
class IsolatedPool(Executor):
    """So many pools of one process, each made by `make(1)`. If `fresh`, each serves one task.

    A task whose process dies raises Died, and the rest go on.
    """

    def __init__(self, count: int, make: Callable[[int], Executor], fresh: bool = False) -> None:
        self._max_workers, self._make, self._fresh = count, make, fresh
        self._threads, self._idle = ThreadPoolExecutor(count), deque[tuple[Executor, Any]]()

    def submit(self, call: Any, /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._call, partial(call, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._threads.shutdown(wait, cancel_futures=cancel_futures)
        while self._idle:
            self._idle.pop()[0].shutdown(wait)

    def _call(self, call: Callable[[], Any]) -> Any:
        pool, process = self._take()
        try:
            return pool.submit(call).result()
        except BrokenExecutor:
            pool.shutdown()
            raise Died(-signal.SIGTERM if process.exitcode is None else process.exitcode) from None
        finally:
            if self._fresh or wait([process.sentinel], 0):
                pool.shutdown()
            else:
                self._idle.append((pool, process))

    def _take(self) -> tuple[Executor, Any]:
        with suppress(IndexError):
            while wait([(idle := self._idle.pop())[1].sentinel], 0):  # it has died while idle
                idle[0].shutdown()
            return idle
        try:
            with _STARTING, deaf_to_ctrl_c():
                ready = (pool := self._make(1)).submit(settle_in)
                children = {child.pid: child for child in multiprocessing.active_children()}
            return pool, children[ready.result()]
        except BrokenExecutor:
            raise ModelUnavailable(
                f"a worker ended before it could load the model. {ADVICE}"
            ) from None


@contextmanager
def deaf_to_ctrl_c() -> Iterator[None]:
    """A process started here inherits the mask, and so survives Ctrl-C while it loads."""
    if os.name != "posix":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # which would otherwise lift the mask
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@cache
def settle_in() -> int:
    """Make a pool's process finish its run after Ctrl-C, and end with the study's. Gives its id."""
    parent = multiprocessing.parent_process()
    if parent and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        threading.Thread(target=_end_with, args=[parent], daemon=True).start()
    return os.getpid()


def _end_with(parent: BaseProcess) -> None:
    parent.join()
    os._exit(1)
