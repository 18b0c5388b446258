"""The executors behind --workers and --scheduler."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from types import FrameType
from typing import Any


@contextmanager
def local_workers(count: int) -> Iterator[ProcessPoolExecutor]:
    """Processes that finish their runs after one Ctrl-C, and are stopped by a second."""

    def interrupted(number: int, frame: FrameType | None) -> None:
        signal.signal(signal.SIGINT, abandoned)
        print("\njumpset: finishing the runs under way; Ctrl-C abandons them", file=sys.stderr)
        raise KeyboardInterrupt

    def abandoned(number: int, frame: FrameType | None) -> None:
        for worker in multiprocessing.active_children():
            worker.terminate()
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, interrupted)
    try:
        with ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _prepare) as pool:
            yield pool
    finally:
        signal.signal(signal.SIGINT, previous)


def dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError('--scheduler needs Dask: pip install "dask[distributed]"') from error
    return Client(address, set_as_default=False)


def _prepare() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """After kill -9, a pool's workers would otherwise wait for tasks for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
