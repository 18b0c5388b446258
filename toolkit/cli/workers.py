"""The executors behind --workers and --scheduler."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from types import FrameType
from typing import Any

from ..models.external import kill_programs


class _Pool(ProcessPoolExecutor):
    """`submit` starts the workers. They inherit its mask, and so survive Ctrl-C while they load."""

    def submit(self, /, *args: Any, **kwargs: Any) -> Future[Any]:
        if os.name != "posix":
            return super().submit(*args, **kwargs)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            return super().submit(*args, **kwargs)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@contextmanager
def local_workers(count: int) -> Iterator[ProcessPoolExecutor]:
    """Processes that finish their runs after one Ctrl-C, and are stopped by a second."""

    def interrupted(number: int, frame: FrameType | None) -> None:
        signal.signal(signal.SIGINT, abandoned)
        print("\njumpset: finishing the runs under way; Ctrl-C abandons them", file=sys.stderr)
        raise KeyboardInterrupt

    def abandoned(number: int, frame: FrameType | None) -> None:
        threading.excepthook = lambda failure: None  # Python 3.11's pool trips on cancelled tasks
        held_end.close()
        deadline = time.monotonic() + 1
        for worker in multiprocessing.active_children():
            worker.join(max(deadline - time.monotonic(), 0))
            worker.terminate()  # a model that holds the GIL keeps the lifeline from being seen
        raise KeyboardInterrupt

    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    previous = signal.signal(signal.SIGINT, interrupted)
    try:
        with lifeline, held_end, _Pool(count, context, _prepare, (lifeline,)) as pool:
            yield pool
    finally:
        signal.signal(signal.SIGINT, previous)


def dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError('--scheduler needs Dask: pip install "dask[distributed]"') from error
    return Client(address, set_as_default=False)


def _prepare(lifeline: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_when_cut, args=[lifeline], daemon=True).start()


def _end_when_cut(lifeline: Connection) -> None:
    """After kill -9, a pool's workers would otherwise wait for tasks for ever."""
    wait([lifeline])
    kill_programs()
    os._exit(1)
