"""Compile options and threading for every kernel."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import pairwise
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Everything in fastmath but "nnan" and "ninf", so that NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"nsz", "arcp", "contract", "afn", "reassoc"},
}
_UNUSABLE = OSError, EOFError, UnpicklingError


class _OptionalCache(FunctionCache):
    """Numba's cache, except that a full disk or a damaged file only costs a compilation."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(*_UNUSABLE):
            return super().load_overload(sig, target_context)
        with suppress(OSError):
            self.flush()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(*_UNUSABLE):
            super().save_overload(sig, data)


def kernel(function: Function) -> Function:
    """Compile a function of arrays with Numba: cached on disk, and free of the GIL."""
    compiled: Any = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # nowhere to write, or no source file to key it on
        compiled._cache = _OptionalCache(function)
    return cast(Function, compiled)


def in_parallel(work: Callable[[int, int], object], size: int, grain: int = 1) -> None:
    """Call `work(start, stop)` on shares of range(size), each of at least `grain`, in threads.

    Numba's own parallel loops abort when called from two threads and hang after a fork.
    Threads that last for one call do neither. NUMBA_NUM_THREADS sets their number.
    """
    shares = size // grain
    threads = shares > 1 and min(int(os.environ.get("NUMBA_NUM_THREADS", cores())), shares)
    if threads <= 1:
        work(0, size)
        return
    first, *others = pairwise(size * share // threads for share in range(threads + 1))
    with ThreadPoolExecutor(len(others)) as pool:
        futures = [pool.submit(work, *share) for share in others]
        work(*first)
        for future in futures:
            future.result()


def cores() -> int:
    """How many processors this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
