"""Compile options and threading for every kernel. They live here as the lowest layer."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Everything in fastmath but "nnan" and "ninf", so that NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"nsz", "arcp", "contract", "afn", "reassoc"},
}


def kernel(function: Function) -> Function:
    """Compile a function of arrays with Numba: cached on disk, and free of the GIL."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # nowhere to write a cache, or no source file to key it on
        return cast(Function, numba.njit(**_OPTIONS)(function))


def in_parallel(work: Callable[[int, int], object], size: int, grain: int = 1) -> None:
    """Call `work(start, stop)` on shares of range(size), each of at least `grain`, in threads.

    Numba's own parallel loops abort when called from two threads and hang after a fork.
    Threads that last for one call do neither. NUMBA_NUM_THREADS sets their number.
    """
    threads = min(int(os.environ.get("NUMBA_NUM_THREADS", _cores())), size // grain)
    if threads <= 1:
        work(0, size)
        return
    first, *others = pairwise(size * share // threads for share in range(threads + 1))
    with ThreadPoolExecutor(len(others)) as pool:
        futures = [pool.submit(work, *share) for share in others]
        work(*first)
        for future in futures:
            future.result()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
