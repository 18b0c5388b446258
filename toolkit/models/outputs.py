"""The names and the shape of a model's outputs."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats


class Outputs:
    """Holds a model to one shape of output: `shape` is () or (k,), once a run has succeeded."""

    def __init__(self, names: Sequence[str] | None) -> None:
        self._names = None if names is None else (names,) if isinstance(names, str) else (*names,)
        self.shape: tuple[int, ...] | None = None
        if self._names is not None and not (
            all(isinstance(name, str) and name for name in self._names)
            and len(set(self._names)) == len(self._names) > 0
        ):
            raise ValueError(f"outputs must be distinct, non-empty names, not {names!r}")

    @property
    def names(self) -> tuple[str, ...]:
        return self._names or (tuple(f"y{i}" for i in range(*self.shape)) if self.shape else ("y",))

    def check(self, value: Floats) -> None:
        """Raise ValueError unless the value of one run is shaped like those before it."""
        if self._names and value.size != len(self._names):
            raise ValueError(f"there are {value.size} outputs, but `outputs` names {self._names}")
        if self.shape not in (None, value.shape):
            raise ValueError(
                f"the model's output for one run changed shape from {self.shape} to {value.shape}: "
                "evaluate must always return shape (n,), or always (n, k), for n points"
            )
        self.shape = value.shape


def as_values(returned: object, count: int, source: str) -> Floats:
    """What came back for `count` points, as floats of shape (count,) or (count, k)."""
    wanted = f"shape ({count},), or ({count}, k) for k outputs"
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
