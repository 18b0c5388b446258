"""One BLAS thread for the toolkit, so that a study replays exactly, and all for the model."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from threading import Lock, local
from typing import Any

from threadpoolctl import ThreadpoolController


class _Limit:
    """The limit is the whole process's, so it holds for as long as any thread claims it."""

    def __init__(self) -> None:
        self._lock, self._thread, self._claims = Lock(), local(), 0
        self._limiter: Any = None

    @contextmanager
    def claimed(self, wanted: bool) -> Iterator[None]:
        before = self._claim(wanted)
        try:
            yield
        finally:
            self._claim(before)

    def _claim(self, wanted: bool) -> bool:
        before, self._thread.claims = getattr(self._thread, "claims", False), wanted
        # threadpoolctl heeds one thread until it leaves a `with` block, so leave an empty one.
        with self._lock, _libraries().select(user_api=[]).limit():
            self._claims += wanted - before
            if wanted:  # every time, since some libraries keep a limit for each thread
                limiter = _libraries().limit(limits=1)
                self._limiter = self._limiter or limiter
            elif not self._claims and self._limiter:
                self._limiter.restore_original_limits()
                self._limiter = None
        return before


_LIMIT = _Limit()


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def one_thread() -> AbstractContextManager[None]:
    return _LIMIT.claimed(True)


def users_threads() -> AbstractContextManager[None]:
    """Lift this thread's claim while the user's model runs."""
    return _LIMIT.claimed(False)
