"""Points as users give them: with named columns, and with labels in place of their codes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jumpset.core.names import by_name, column_names, find

Labels = Mapping[str, Sequence[str]]
BLANK = "(blank)"  # the label of an empty cell among labels


def is_blank(cell: Any) -> bool:
    """Whether it is empty, None, NaN, or pandas's NA."""
    if isinstance(cell, str):
        return not cell
    return cell is None or str(cell) in ("nan", "<NA>")


def as_numbers(x: Any, names: Sequence[str], labels: Labels, fixed: Mapping[str, float]) -> Any:
    """x with its columns in the order of `names` and with codes for labels, if it needs either."""
    columns = column_names(x)
    if labels and any(find(name, columns, names) for name in names):
        x = {column: x[column] for column in columns}
        for name in labels:
            if (column := find(name, columns, names)) is not None:
                x[column] = codes(name, x[column], labels[name])
    elif labels and not isinstance(x, Mapping) and np.asarray(x).dtype.kind in "OU":
        x = np.array(x, dtype=object)
        rows = x[..., None] if len(names) == 1 and x.ndim < 2 else x
        for j, name in enumerate(names if rows.shape[-1:] == (len(names),) else ()):
            if name in labels:
                rows[..., j] = codes(name, rows[..., j], labels[name])
    return by_name(x, names, "x", fixed)


def codes(name: str, given: Any, labels: Sequence[str]) -> Any:
    """The codes of the labels among `given`. Numbers are codes already."""
    if BLANK in labels:
        given = np.array(given, dtype=object)
        given[np.vectorize(is_blank, otypes=[bool])(given)] = BLANK
    if np.asarray(given).dtype.kind not in "OU":
        return given
    cells, known = np.array(given, dtype=object), {label: k for k, label in enumerate(labels)}
    for cell in cells.flat:
        if isinstance(cell, str) and cell not in known:
            raise ValueError(
                f"{cell!r} is none of the labels of {name!r}, which are {list(labels)}"
            )
    return np.reshape([known.get(cell, cell) for cell in cells.flat], cells.shape)
