"""Ending a program with everything that it started, even once the study's process is gone.

Run as a script, this reads lines of "+ mark pid" and "- mark pid". When its input closes, however
the writer died, it ends the programs still listed. It imports nothing of jumpset, to start quickly.
"""

import os
import signal
import sys
import time
from collections.abc import Mapping
from contextlib import suppress

import psutil

MARK = "JUMPSET_RUN"  # an environment variable, which even a child that detaches itself inherits
_GRACE = 2.0  # seconds in which mpirun, srun or docker may end what they started elsewhere


def end(programs: Mapping[str, int]) -> None:
    """End the programs with these marks and process ids. An id is 0 until it is known."""
    family = _family(programs) if programs else set()
    for process in family:
        with suppress(psutil.Error):
            process.terminate()
    deadline = time.monotonic() + _GRACE
    while any(map(_is_alive, family)) and time.monotonic() < deadline:
        time.sleep(0.02)
    for process in (family | _family(programs)) if family else ():
        with suppress(psutil.Error):
            process.kill()


def _family(programs: Mapping[str, int]) -> set[psutil.Process]:
    found, leaders = set(), set(programs.values()) - {0}
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            leader = os.getsid(process.pid) if os.name == "posix" else process.pid
            if leader in leaders or process.environ().get(MARK) in programs:
                found |= {process, *process.children(recursive=True)}
    return found


def _is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _watch() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    programs = {}
    for sign, mark, pid in map(str.split, sys.stdin):
        programs[mark] = int(pid)
        if sign == "-":
            del programs[mark]
    end(programs)


if __name__ == "__main__":
    _watch()
