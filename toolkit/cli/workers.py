"""The executors behind --workers and --scheduler."""

import signal
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context
from types import FrameType
from typing import Any

from jumpset.running.workers.isolated import IsolatedPool


@contextmanager
def announcing_ctrl_c() -> Iterator[None]:
    def interrupted(number: int, frame: FrameType | None) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        print("\njumpset: finishing the runs under way; Ctrl-C abandons them", file=sys.stderr)
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, interrupted)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def local_workers(count: int) -> IsolatedPool:
    return IsolatedPool(count, partial(ProcessPoolExecutor, mp_context=get_context("spawn")))


def dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError('--scheduler needs Dask: pip install "dask[distributed]"') from error
    return Client(address, set_as_default=False)
