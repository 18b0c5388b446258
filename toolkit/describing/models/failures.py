"""The ways in which running a model goes wrong."""

import errno
import signal
from typing import Any, Literal, get_args

from jumpset.core.arrays import Floats

OnFailure = Literal["stop", "region"]

# Only the model's failures say anything about the point. A killed run may be either's.
Blame = Literal["model", "killed", "machine", "unreachable"]

_SENT_FROM_OUTSIDE = {getattr(signal, f"SIG{name}", 0) for name in ("HUP", "INT", "KILL", "TERM")}
_EXHAUSTED = {
    getattr(errno, name, -1)
    for name in ("ENOSPC", "EDQUOT", "EROFS", "EIO", "ESTALE", "EMFILE", "ENFILE", "ENOMEM")
}


class RunFailed(RuntimeError):
    """A run raised, timed out or returned NaN, and the study stopped.

    `point` holds its inputs by name. `x` and `y` hold the runs that succeeded, as `fit` takes them.
    """

    def __init__(self, message: str, point: dict[str, float], x: Floats, y: Floats) -> None:
        super().__init__(message)
        self.point, self.x, self.y = point, x, y

    def __reduce__(self) -> tuple[Any, ...]:
        return RunFailed, (str(self), self.point, self.x, self.y)


class ModelUnavailable(OSError):
    """The model cannot be reached. That says nothing of the point, so it is no failed run.

    If this stops a study, `x` and `y` hold the runs that succeeded.
    """

    x: Floats
    y: Floats


class SetupError(ValueError):
    """A run went wrong through the way in which the model is installed or read."""


class SetupSuspected(RuntimeError):
    """A program failed as it would from a wrong set-up, which is assumed of a study's first run."""


class Killed(RuntimeError):
    """A signal from outside ended the run: a queue's, a person's, or that for lack of memory."""


def blame(error: BaseException) -> Blame:
    if isinstance(error, ModelUnavailable):
        return "unreachable"
    if isinstance(error, Killed | MemoryError):
        return "killed"
    exhausted = isinstance(error, OSError) and error.errno in _EXHAUSTED
    if exhausted or isinstance(error, SetupError | ImportError | ConnectionError):
        return "machine"
    return "model"


def was_killed(status: int) -> bool:
    """Whether an exit status, as Python or a shell gives it, tells of a signal from outside."""
    return (-status if status < 0 else status - 128) in _SENT_FROM_OUTSIDE - {0}


def check_on_failure(on_failure: str) -> None:
    if on_failure not in get_args(OnFailure):
        raise ValueError(f'on_failure must be "stop" or "region", not {on_failure!r}')
