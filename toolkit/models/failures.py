"""The ways in which running a model goes wrong."""

from typing import Any, Literal, get_args

from ..arrays import Floats

OnFailure = Literal["stop", "region"]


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
    """The model cannot be reached. That says nothing of the point, so it is no failed run."""


def check_on_failure(on_failure: str) -> None:
    if on_failure not in get_args(OnFailure):
        raise ValueError(f'on_failure must be "stop" or "region", not {on_failure!r}')
