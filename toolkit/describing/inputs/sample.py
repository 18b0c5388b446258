"""Inputs that are known only as the rows of a table."""

from collections.abc import Iterator, Mapping
from hashlib import sha256
from numbers import Real
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from jumpset.core.arrays import Floats
from jumpset.core.names import column_names

from .columns import BLANK, is_blank
from .discrete import MAX_LABELS, Discrete
from .marginals import MAX_INPUTS, Marginal, check_name
from .span import Span

MAX_ROWS = 1_000_000
_MOST_COLUMNS = 20 * MAX_INPUTS  # most of which would have to be constant


@final
class Sample(Mapping[str, Any]):
    """Inputs whose joint distribution is the rows of a table. It serves wherever a dict does.

    Args:
        rows: a dict of columns, or a DataFrame. A column holds numbers or labels, and a plain
            number is a fixed input. NaN says that an input does not apply in that row.

    The model is run only at these rows, and statistics are taken over them. It gets a label as
    its place among the column's labels in sorted order, counted from 0.
    """

    note = ""  # why the rows were taken, if the user did not ask for that

    def __init__(self, rows: Any) -> None:
        self._columns = read_columns(rows, "a Sample")

    def __getitem__(self, name: str) -> NDArray:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sample) and repr(self) == repr(other)

    def __repr__(self) -> str:
        marginals, rows = coded(self._columns)
        labels = [getattr(each, "labels", ()) for each in marginals.values()]
        return f"Sample({len(rows)} rows of {list(self)}, digest {digest(rows, labels)})"


def digest(rows: Floats, labels: object = "") -> str:
    numbers = np.nan_to_num(rows, nan=np.inf).astype("<f8").tobytes()  # NaN has many spellings
    return sha256(numbers + str(labels).encode()).hexdigest()[:12]


def read_columns(table: Any, what: str) -> dict[str, NDArray]:
    """Copies of the named columns, of one length: floats with NaN for a blank, or strings."""
    if not (names := column_names(table)):
        raise TypeError(
            f'{what} takes named columns, as in {{"a": values}} or a DataFrame, not {table!r:.60}'
        )
    if len(names) > _MOST_COLUMNS:
        raise ValueError(f"{what} has {len(names):,} columns: at most {MAX_INPUTS} may vary")
    for name in names:
        check_name(name)
        if names.count(name) > 1:
            raise ValueError(f"{what} has two columns named {name!r}")
    lengths = {name: _length(name, table[name]) for name in names}
    counts = set(lengths.values()) - {None}
    if len(counts) > 1:
        raise ValueError(f"the columns of {what} differ in length: {lengths}")
    if not 2 <= (count := max(filter(None, counts), default=0)) <= MAX_ROWS:
        raise ValueError(f"{what} takes 2 to {MAX_ROWS:,} rows, not {count:,}")
    return {name: _column(name, table[name], count) for name in names}


def coded(columns: Mapping[str, NDArray]) -> tuple[dict[str, Marginal | float], Floats]:
    """What spreads each column over the cube, and the rows (n, d) with codes for labels."""
    marginals: dict[str, Marginal | float] = {}
    rows = []
    for name, column in columns.items():
        if column.dtype.kind == "U":
            labels, column, counts = np.unique(column, return_inverse=True, return_counts=True)
            codes = np.arange(len(labels), dtype=float)
            marginals[name] = Discrete(codes, counts / counts.sum(), tuple(labels.tolist()))
        else:
            marginals[name] = float(column[0]) if np.ptp(column) == 0 else Span.of(column)
        rows.append(column)
    return marginals, np.column_stack(rows).astype(float)


def _length(name: str, given: Any) -> int | None:
    if isinstance(given, Real):
        return None
    if isinstance(given, str | Mapping) or not hasattr(given, "__len__") or _is_0d(given):
        raise ValueError(
            f"input {name!r} is {given!r:.60}, not a column of values or a number. "
            "For a distribution, give draws from it"
        )
    return len(given)


def _is_0d(given: Any) -> bool:
    return getattr(given, "shape", None) == ()


def _column(name: str, given: Any, count: int) -> NDArray:
    cells = np.full(count, given) if isinstance(given, Real) else np.asarray(given)
    if cells.ndim != 1:
        raise ValueError(f"input {name!r} has shape {cells.shape}: give each column its own name")
    if cells.dtype.kind in "OU":
        cells = _from_objects(name, list(given))
    elif cells.dtype.kind in "biuf":
        cells = np.where(np.ma.getmask(given), np.nan, cells.astype(float)) + 0.0
    else:
        raise ValueError(f"input {name!r} holds {cells.dtype}, not real numbers or labels")
    if cells.dtype.kind == "f" and np.isinf(cells).any():
        raise ValueError(f"input {name!r} is infinite in row {np.isinf(cells).argmax()}")
    if cells.dtype.kind == "f" and np.isnan(cells).all():
        raise ValueError(f"input {name!r} is blank in every row: leave it out")
    cells.flags.writeable = False
    return cells


def _from_objects(name: str, cells: list[Any]) -> NDArray:
    filled = [cell for cell in cells if not is_blank(cell)]
    if all(isinstance(cell, Real | np.bool_) for cell in filled):
        return np.array([np.nan if is_blank(cell) else cell for cell in cells], dtype=float) + 0.0
    if odd := [cell for cell in filled if not isinstance(cell, str)]:
        raise ValueError(f"input {name!r} must hold only numbers or only labels, not {odd[0]!r}")
    labels = np.array([BLANK if is_blank(cell) else cell for cell in cells])
    if not 2 <= (count := len(np.unique(labels))) <= MAX_LABELS:
        raise ValueError(
            f"input {name!r} must have 2 to {MAX_LABELS} labels, not {count}: "
            "leave it out if it only names the runs, or convert it if it holds numbers as text"
        )
    return labels
