"""A pool in which a process that dies takes only its own run with it."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, partial
from multiprocessing.connection import Connection
from typing import Any, final

from ...models.failures import ModelUnavailable, was_killed
from ..attempts import Outcome

_STARTING = threading.Lock()  # a fork must not inherit the pipe of another that is starting


class Died(Exception):
    """A process ended in the middle of its task."""

    def __init__(self, status: int) -> None:
        said = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        blame: Any = "killed" if was_killed(status) else "model"
        self.outcome = Outcome(None, f"its process died ({said})", blame=blame)


@final
class IsolatedPool(Executor):
    """Like ProcessPoolExecutor, but a task whose process dies raises Died, and the rest go on."""

    def __init__(self, count: int, context: Any, prepare: Callable[[], object] | None = None):
        self._max_workers, self._context, self._prepare = count, context, prepare
        self._threads, self._own = ThreadPoolExecutor(count), threading.local()
        self._processes: dict[int, Any] = {}
        self._pipes: dict[int, Connection] = {}

    def submit(self, call: Any, /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._make, partial(call, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._threads.shutdown(wait, cancel_futures=cancel_futures)
        for pipe in self._pipes.values():
            with suppress(OSError):
                pipe.send_bytes(b"")
        for process in self._processes.values() if wait else ():
            process.join()

    def _make(self, call: Callable[[], Any]) -> Any:
        task = pickle.dumps(call)
        if not hasattr(self._own, "process") or not self._own.process.is_alive():
            self._start()
        try:
            with suppress(OSError):
                self._own.pipe.send_bytes(task)
            self._receive()
        except Died as death:
            if death.outcome.blame == "killed":
                raise
            raise ModelUnavailable(
                f"a worker cannot load the model: {death.outcome.message}. A process pool needs a "
                "class or a function defined at the top of a file, and a script under "
                '`if __name__ == "__main__"`'
            ) from None
        result, error = self._receive()
        if error:
            raise error
        return result

    def _start(self) -> None:
        with _STARTING, deaf_to_ctrl_c():
            self._own.pipe, other_end = self._context.Pipe()
            self._own.process = self._context.Process(
                target=_serve, args=[other_end, self._prepare]
            )
            self._own.process.start()
            other_end.close()
            self._processes[threading.get_ident()] = self._own.process
            self._pipes[threading.get_ident()] = self._own.pipe

    def _receive(self) -> Any:
        pipe, process = self._own.pipe, self._own.process
        while not pipe.poll(0.5) and process.is_alive():  # its children may keep the pipe open
            pass
        with suppress(EOFError, OSError):
            if pipe.poll():
                return pipe.recv()
        process.join()
        raise Died(-signal.SIGTERM if process.exitcode is None else process.exitcode)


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
    with suppress(EOFError):
        while task := pipe.recv_bytes():
            call = pickle.loads(task)
            pipe.send("loaded")
            try:
                pipe.send((call(), None))
            except Exception as error:
                pipe.send((None, error))
