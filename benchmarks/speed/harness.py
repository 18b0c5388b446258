"""How speed is measured.

A topic is a module of this package with any of three generators: `rows()` yields Rows, `growth()`
Growths, and `times()` pairs of a description and seconds. It checks that both sides of a Row give
the same answer before timing them.
"""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass

Job = Callable[[], object]


@dataclass(frozen=True)
class Row:
    """Our time and a peer's in seconds, and the speed-up aimed for. `note` gives the accuracy."""

    work: str
    peer: str
    ours: float
    theirs: float
    target: float
    note: str = ""

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours


@dataclass(frozen=True)
class Growth:
    """Seconds and peak bytes at two sizes: the usual one, and about ten times that."""

    work: str
    sizes: tuple[int, ...]
    seconds: tuple[float, ...]
    memory: tuple[int, ...]

    @classmethod
    def of(cls, work: str, jobs: dict[int, Job]) -> "Growth":
        """Measure the job of each size. The first is run once beforehand, to compile."""
        next(iter(jobs.values()))()
        times = tuple(once(job) for job in jobs.values())
        return cls(work, tuple(jobs), times, tuple(peak_memory(job) for job in jobs.values()))


def once(job: Job) -> float:
    """The wall time of one call."""
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def seconds(job: Job, repeats: int = 3) -> float:
    """The least wall time of several calls. With more than one, compilation is left out."""
    return min(once(job) for _ in range(repeats))


def peak_memory(job: Job) -> int:
    """The most bytes that a call holds at once in Python, NumPy and Numba."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
