"""Running a program so that it outlives neither its time-out nor this process."""

import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO
from uuid import uuid4

from . import reaper


class _Watched:
    """The programs under way, of which a process of its own is told.

    Unlike a signal handler, that serves every thread, a Dask worker, and `kill -9`.
    """

    def __init__(self) -> None:
        self.programs: dict[str, int] = {}
        self._lock = threading.Lock()
        self._reaper: subprocess.Popen[bytes] | None = None

    def tell(self, sign: str, mark: str, pid: int = 0) -> None:
        with self._lock:
            self.programs[mark] = pid
            if sign == "-":
                del self.programs[mark]
            if self._reaper is None or self._reaper.poll() is not None:
                self._reaper = subprocess.Popen(
                    [sys.executable, "-P", reaper.__file__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    env={name: os.environ[name] for name in os.environ.keys() - {reaper.MARK}},
                    bufsize=0,
                    start_new_session=True,
                )
            with suppress(BrokenPipeError):
                assert self._reaper.stdin
                self._reaper.stdin.write(f"{sign} {mark} {pid}\n".encode())

    def forget(self) -> None:
        """A forked child must not keep its parent's pipe open."""
        if self._reaper and self._reaper.stdin:
            self._reaper.stdin.close()
        self.programs, self._lock, self._reaper = {}, threading.Lock(), None


_WATCHED = _Watched()
if os.name == "posix":
    os.register_at_fork(after_in_child=_WATCHED.forget)


def run_program(
    command: Sequence[str],
    folder: Path | None,
    out: IO[bytes] | None,
    err: IO[bytes] | None,
    timeout: float | None = None,
) -> int:
    """The exit status. Raises subprocess.TimeoutExpired, or OSError if it cannot start.

    Whatever a program leaves running ends at once if it fails, and otherwise with this process,
    since that may be a server that later runs share.
    """
    mark, process = uuid4().hex, None
    try:
        _WATCHED.tell("+", mark)
        # In a session of its own, Ctrl-C cannot reach the program and pass for its failure.
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | {reaper.MARK: mark},
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=err,
            start_new_session=True,
        )
        _WATCHED.tell("+", mark, process.pid)
        return process.wait(timeout)
    finally:
        if process and process.returncode != 0:
            reaper.end({mark: process.pid})
            process.wait()
        # Without its id, which the system may give to another, it is known by its mark alone.
        _WATCHED.tell("+" if process and process.returncode == 0 else "-", mark)


def kill_programs() -> None:
    reaper.end(dict(_WATCHED.programs))
