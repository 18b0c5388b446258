"""A pool in which a process that dies takes only its own run with it."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, partial
from multiprocessing.connection import Connection
from typing import Any, final

from ...models.failures import Blame, ModelUnavailable, was_killed
from ..attempts import Outcome
from .remote import ADVICE

_STARTING = threading.Lock()  # a fork must not inherit the pipe of another that is starting


class Died(Exception):
    """A process ended in the middle of its task, with this exit status."""

    @property
    def outcome(self) -> Outcome:
        [status] = self.args
        said = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        blame: Blame = "killed" if was_killed(status) else "model"
        return Outcome(None, f"its process died ({said})", blame=blame)


@final
class IsolatedPool(Executor):
    """Like ProcessPoolExecutor, but a task whose process dies raises Died, and the rest go on.

    `process` is a context's Process. Each calls `prepare` first, and if `fresh` makes one run only.
    """

    def __init__(self, count: int, process: Any, prepare: Any = None, fresh: bool = False) -> None:
        self._max_workers, self._fresh = count, fresh
        self._start, self._idle = partial(_Child, process, prepare), deque[_Child]()
        self._threads = ThreadPoolExecutor(count)

    def submit(self, call: Any, /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._make, partial(call, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._threads.shutdown(wait, cancel_futures=cancel_futures)
        for child in [self._idle.pop() for _ in range(len(self._idle))]:
            child.end()

    def _make(self, call: Callable[[], Any]) -> Any:
        try:
            while not (child := self._idle.pop()).process.is_alive():
                pass
        except IndexError:
            child = self._start()
        result, error = child.ask(call)
        if self._fresh:
            child.end()
        else:
            self._idle.append(child)
        if error:
            raise error
        return result


class _Child:
    def __init__(self, process: Any, prepare: Any) -> None:
        with _STARTING, deaf_to_ctrl_c():
            self._pipe, other_end = multiprocessing.Pipe()
            self.process = process(target=_serve, args=[other_end, prepare])
            self.process.start()
            other_end.close()
        try:
            self._answer()
        except Died as death:
            if death.outcome.blame == "killed":
                raise
            said = f"a worker cannot load the model: {death.outcome.message}. {ADVICE}"
            raise ModelUnavailable(said) from None

    def ask(self, call: Callable[[], Any]) -> Any:
        with suppress(OSError):
            self._pipe.send(call)
        return self._answer()

    def end(self) -> None:
        with suppress(OSError):
            self._pipe.send(None)
        self.process.join()

    def _answer(self) -> Any:
        while not self._pipe.poll(0.5) and self.process.is_alive():
            pass  # the pipe need not close at its death, since its children may hold it
        with suppress(EOFError, OSError):
            if self._pipe.poll():
                return self._pipe.recv()
        self.process.join()
        raise Died(-signal.SIGTERM if self.process.exitcode is None else self.process.exitcode)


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
def settle_in() -> None:
    """Make a pool's process finish its run after Ctrl-C, and end when the study's process does."""
    parent = multiprocessing.parent_process()
    if parent and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        threading.Thread(target=_follow, args=[parent], daemon=True).start()


def _follow(parent: Any) -> None:
    parent.join()
    os._exit(1)


def _serve(pipe: Connection, prepare: Callable[[], object] | None) -> None:
    settle_in()
    if prepare:
        prepare()
    pipe.send("ready")
    with suppress(EOFError):
        while call := pipe.recv():
            try:
                pipe.send((call(), None))
            except Exception as error:
                pipe.send((None, error))
