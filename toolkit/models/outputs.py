"""The names and the shape of a model's outputs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..fields.field import Field, layout_for, layouts, require_room
from ..support.names import by_name, warn_caller

MANY = 50  # outputs. So many are most likely a profile


class Outputs:
    """Holds a model to one shape of output: `shape` is () or (k,), once a run has succeeded.

    `given` holds the names that the user gave, if any. For a `field` there are none, and the
    shape is (m,) or (m, k).
    """

    def __init__(self, names: Sequence[str] | Field | None) -> None:
        self.field = names if isinstance(names, Field) else None
        names = None if isinstance(names, Field) else names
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
        if self.field:
            return self.field.names
        return self.given or (tuple(f"y{i}" for i in range(*self.shape)) if self.shape else ("y",))

    def read(self, returned: Any, count: int, source: str) -> Floats:
        """What came back for `count` points, as floats of shape (count,) or (count, k)."""
        if self.field:
            return self._read_field(self.field, returned, count, source)
        matched = by_name(returned, self.given, source) if self.given else returned
        if matched is not returned and count == 1:
            matched = np.atleast_2d(matched)
        return _as_values(matched, count, source)

    def expect(self, shape: tuple[int, ...]) -> None:
        """Take the shape of runs that were made before, until the model shows its own."""
        self.shape, self._expected = shape, int(np.prod(shape))

    def check(self, value: Floats) -> None:
        """Raise ValueError unless the value of one run is shaped like those before it."""
        if self.field:
            value = value.reshape(layout_for(self.field, value.shape).shape)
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

    def require_room(self, runs: int) -> None:
        if self.field:
            require_room(self.field, runs)

    def suggest_field(self) -> None:
        if not self.field and self.shape and self.shape[0] >= MANY:
            warn_caller(
                f"each of the {self.shape[0]} outputs is fitted on its own. If they are a profile, "
                "a time series or a field, outputs=jumpset.Field(points) needs far fewer runs"
            )

    def _read_field(self, field: Field, returned: Any, count: int, source: str) -> Floats:
        if isinstance(returned, Mapping):
            returned = by_name(returned, field.names, source)
        shape = self.shape or layouts(field)[0].shape
        values = _floats(returned, source, f"shape {(count, *shape)}")
        if values.size in (1, count) and np.isnan(values).all():  # one NaN says that a run failed
            return np.full((count, *shape), np.nan)
        if count == 1 and values.shape[:1] != (1,):
            values = values[None]
        if values.shape[:1] != (count,):
            raise ValueError(
                f"{source} has shape {values.shape}, but the field needs {(count, *shape)}: "
                "a row for each run"
            )
        return values.reshape(count, *layout_for(field, values.shape[1:]).shape)


def _floats(returned: object, source: str, wanted: str) -> Floats:
    try:
        if returned is None or np.iscomplexobj(returned):  # type: ignore[arg-type]
            raise TypeError
        values: Floats = np.ma.filled(np.ma.array(returned, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError):
        raise ValueError(f"{source} must be real numbers of {wanted}: {returned!r:.60}") from None
    return values


def _as_values(returned: object, count: int, source: str) -> Floats:
    wanted = f"shape ({count},), or ({count}, k) for k outputs"
    if isinstance(returned, Mapping):
        wanted += ", or columns whose names `outputs` lists"
    values = _floats(returned, source, wanted)
    if values.ndim == 0 and count == 1:
        return values[None]
    if values.ndim not in (1, 2) or len(values) != count or values.size == 0:
        transposed = values.ndim == 2 and values.shape[1] == count
        hint = "use np.column_stack" if transposed else "x has a row a run, so input j is x[:, j]"
        if values.ndim > 2:
            hint = "for values at many points, set outputs=jumpset.Field(points), with a flat grid"
        raise ValueError(f"{source} has shape {values.shape}, but must have {wanted}: {hint}")
    return values
