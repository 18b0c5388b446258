"""The names and the shape of a model's outputs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..support.names import by_name


class Outputs:
    """Holds a model to one shape of output: `shape` is () or (k,), once a run has succeeded.

    `given` holds the names that the user gave, if any.
    """

    def __init__(self, names: Sequence[str] | None) -> None:
        self.given = None if names is None else (names,) if isinstance(names, str) else (*names,)
        self.shape: tuple[int, ...] | None = None
        self._expected: int | None = None
        if self.given is not None and not (
            all(isinstance(name, str) and name for name in self.given)
            and len(set(self.given)) == len(self.given) > 0
        ):
            raise ValueError(f"outputs must be distinct, non-empty names, not {names!r}")

    @property
    def names(self) -> tuple[str, ...]:
        return self.given or (tuple(f"y{i}" for i in range(*self.shape)) if self.shape else ("y",))

    def read(self, returned: Any, count: int, source: str) -> Floats:
        """What came back for `count` points, as floats of shape (count,) or (count, k)."""
        matched = by_name(returned, self.given, source) if self.given else returned
        if matched is not returned and count == 1:
            matched = np.atleast_2d(matched)
        return _as_values(matched, count, source)

    def expect(self, shape: tuple[int, ...]) -> None:
        """Take the shape of runs that were made before, until the model shows its own."""
        self.shape, self._expected = shape, int(np.prod(shape))

    def check(self, value: Floats) -> None:
        """Raise ValueError unless the value of one run is shaped like those before it."""
        if self.given and value.size != len(self.given):
            raise ValueError(f"there are {value.size} outputs, but `outputs` names {self.given}")
        if self._expected is not None and value.size == self._expected:
            self.shape = value.shape  # one output may be (n,) in a table, and (n, 1) from the model
        elif self._expected is not None:
            raise ValueError(
                f"there are {value.size} outputs, but the runs given have {self._expected}"
            )
        self._expected = None
        if self.shape not in (None, value.shape):
            raise ValueError(
                f"the model's output for one run changed shape from {self.shape} to {value.shape}: "
                "evaluate must always return shape (n,), or always (n, k), for n points"
            )
        self.shape = value.shape


def _as_values(returned: object, count: int, source: str) -> Floats:
    wanted = f"shape ({count},), or ({count}, k) for k outputs"
    if isinstance(returned, Mapping):
        wanted += ", or columns whose names `outputs` lists"
    try:
        if returned is None or np.iscomplexobj(returned):  # type: ignore[arg-type]
            raise TypeError
        values: Floats = np.ma.filled(np.ma.array(returned, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError):
        raise ValueError(f"{source} must be real numbers of {wanted}: {returned!r:.60}") from None
    if values.ndim == 0 and count == 1:
        return values[None]
    if values.ndim not in (1, 2) or len(values) != count or values.size == 0:
        transposed = values.ndim == 2 and values.shape[1] == count
        hint = "use np.column_stack" if transposed else "x has a row a run, so input j is x[:, j]"
        raise ValueError(f"{source} has shape {values.shape}, but must have {wanted}: {hint}")
    return values
