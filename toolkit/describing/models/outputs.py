"""The names and the shape of a model's outputs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.core.names import by_name, column_names, warn_caller

from ..fields.field import LATEST, Field, require_room
from ..fields.layout import Layout
from .field_frame import GAPS, Frame, OutOfReach
from .field_results import Reading, field_runs, floats

MANY = 50  # outputs. So many are most likely a profile
MAX_OUTPUTS = 1000  # that are not a field. Each has a search and a fit of its own


class Outputs:
    """Holds a model to one shape of output: `shape` is () or (k,), once a run has succeeded.

    `given` holds the names that the user gave, if any. For a `field` there are none, and its
    `frame` settles the shape.
    """

    def __init__(self, names: Sequence[str] | Field | None) -> None:
        self.field = names if isinstance(names, Field) else None
        self.frame = Frame(self.field) if self.field else None
        names = None if isinstance(names, Field) else names
        self.given = None if names is None else (names,) if isinstance(names, str) else (*names,)
        self.shape: tuple[int, ...] | None = None
        self._expected: int | None = None
        if self.given is not None and not (
            all(isinstance(name, str) and name for name in self.given)
            and len(set(self.given)) == len(self.given) > 0
        ):
            raise ValueError(f"outputs must be distinct, non-empty names, not {names!r}")
        _check_count(len(self.given or ()))

    @property
    def names(self) -> tuple[str, ...]:
        if self.frame:
            return (self.frame.layout or self.frame.field).names
        return self.given or (tuple(f"y{i}" for i in range(*self.shape)) if self.shape else ("y",))

    @property
    def layout(self) -> Layout:
        """Where a field's values lie, once a run has shown it."""
        assert self.frame is not None
        assert self.frame.layout is not None
        return self.frame.layout

    def readings(self, returned: Any, count: int, source: str) -> list[Reading]:
        """Each run's values, and for a field any points of its own. It needs no earlier run."""
        if self.field:
            return field_runs(self.field, returned, count, source)
        return [Reading(value) for value in self.read(returned, count, source)]

    def as_array(self, returned: Any, count: int, source: str) -> Floats:
        """`read` outside a study, on the points that the field last took."""
        if self.frame and (latest := LATEST.get(self.frame.field)) and not latest.indexed:
            self.frame.settle(latest)
        return self.read(returned, count, source)

    def read(self, returned: Any, count: int, source: str) -> Floats:
        """What came back for `count` points, as floats of shape (count,) or (count, k)."""
        if self.frame:
            return self._read_field(self.frame, returned, count, source)
        matched = by_name(returned, self.given, source) if self.given else returned
        if matched is not returned and count == 1:
            matched = np.atleast_2d(matched)
        return _as_values(matched, count, source)

    def expect(self, shape: tuple[int, ...]) -> None:
        """Take the shape of runs that were made before, until the model shows its own."""
        self.shape, self._expected = shape, int(np.prod(shape))
        if self.frame and shape:
            self.frame.expect(shape)

    def check(self, value: Floats) -> None:
        """Raise ValueError unless the value of one run is shaped like those before it."""
        if self.frame and not value.ndim and np.isnan(value):  # a failure shows no shape
            return
        if self.frame:
            value = self.frame.place(value)
        else:
            _check_count(value.size)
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

    def failures(self, values: Floats) -> Bools:
        """(n,): which of the runs (n, k) have failed."""
        return (
            self.frame.failures(values)
            if self.frame
            else np.asarray(~np.isfinite(values).all(axis=1))
        )

    @property
    def hint(self) -> str:
        """A sentence to add to a message about failed runs, if they may be none."""
        return f". {GAPS}" if self.frame and self.frame.has_lacked else ""

    def require_room(self, runs: int) -> None:
        if self.frame:
            self.frame.planned = runs
            require_room(self.frame.layout or self.frame.field, runs)

    def suggest_field(self) -> None:
        if not self.field and self.shape and self.shape[0] >= MANY:
            warn_caller(
                f"each of the {self.shape[0]} outputs is fitted on its own. If they are a profile, "
                "a time series or a field, outputs=jumpset.Field(points) needs far fewer runs"
            )

    def _read_field(self, frame: Frame, returned: Any, count: int, source: str) -> Floats:
        try:
            runs = [
                None if np.isnan(values).all() else frame.place(values, own)
                for values, own, _ in field_runs(frame.field, returned, count, source)
            ]
        except OutOfReach as error:
            raise OutOfReach(f"a run in {source} does not suit the field: {error}") from None
        blank = np.full(frame.layout.shape if frame.layout else (), np.nan)
        return np.array([blank if run is None else run for run in runs])


def grid_field(y: Any, names: Sequence[str] | None) -> Field | None:
    """The field that runs of shape (n, ny, nx) are, or such columns with these names."""
    first = y[names[0]] if names else y
    first = first[:1] if isinstance(first, list | tuple) else first
    return Field(names=names) if not column_names(first) and np.ndim(first) > 2 else None


def _check_count(count: int) -> None:
    if count > MAX_OUTPUTS:
        raise ValueError(
            f"there are {count:,} outputs, and the limit is {MAX_OUTPUTS:,}. For a profile, a time "
            "series or a field, give outputs=jumpset.Field(points)"
        )


def _as_values(returned: object, count: int, source: str) -> Floats:
    wanted = f"shape ({count},), or ({count}, k) for k outputs"
    if isinstance(returned, Mapping):
        wanted += ", or columns whose names `outputs` lists"
    values = floats(returned, source, wanted)
    if values.ndim == 0 and count == 1:
        return values[None]
    if values.ndim not in (1, 2) or len(values) != count or values.size == 0:
        transposed = values.ndim == 2 and values.shape[1] == count
        hint = "use np.column_stack" if transposed else "x has a row a run, so input j is x[:, j]"
        if values.ndim > 2:
            hint = "for values at many points, set outputs=jumpset.Field(points)"
        raise ValueError(f"{source} has shape {values.shape}, but must have {wanted}: {hint}")
    return values
