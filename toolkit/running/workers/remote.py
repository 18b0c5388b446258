"""Making sure that another process runs the model that the study means."""

import os
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from uuid import uuid4

import psutil

from ...arrays import Floats
from ...models.failures import ModelUnavailable
from ...models.identity import fingerprint
from ...models.problem import Problem
from ..attempts import Outcome, attempt

_CLOCK_SLACK = 1.0  # seconds by which a process's recorded start may be off
_CHECKED: set[str] = set()
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Order:
    """A problem, with what it was when the study began.

    Pickle sends the code of a module by name, and a worker may have loaded it before an edit.
    """

    problem: Problem
    parts: dict[str, str]
    began: float = field(default_factory=time.time)
    study: str = field(default_factory=lambda: uuid4().hex)
    process: tuple[int, float] = field(default_factory=lambda: _this_process())

    @classmethod
    def of(cls, problem: Problem) -> "Order":
        parts = fingerprint(problem._definition()).parts
        return cls(problem, {path: text for path, text in parts.items() if text[0] != "<"})

    def attempt(self, x: Floats, pause: float) -> list[Outcome]:
        with _LOCK:
            if self.study not in _CHECKED and self.process != _this_process():
                self._check()
            _CHECKED.add(self.study)
        return attempt(self.problem, x, pause)

    def _check(self) -> None:
        """Without an edit, a difference is one that the model makes, such as a process's id."""
        try:
            here = fingerprint(self.problem._definition())
        except Exception as error:
            raise ModelUnavailable(f"a worker cannot load the model: {error}") from error
        since = min(self.began, _this_process()[1] - _CLOCK_SLACK)
        edited = [file for file in sorted(here.modules) if _modified(file) > since]
        differing = [
            path for path, text in self.parts.items() if here.parts.get(path, text) != text
        ]
        if edited and differing:
            raise ModelUnavailable(
                f"a worker holds another version of the model: {differing[0]} differs, and "
                f"{edited[0]} has been edited. Restart the workers, and then the study"
            )


def _this_process() -> tuple[int, float]:
    return os.getpid(), psutil.Process().create_time()


def _modified(file: str) -> float:
    with suppress(OSError):
        return os.path.getmtime(file)
    return 0.0
