"""Matching the columns of a DataFrame, Series, dict or structured array to names."""

import re
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

_INSIDE = "jumpset.", "contextlib"
_UNIT = re.compile(r"\s*(\[[^\[\]]*\]|\([^()]*\))$")


def by_name(
    given: Any, names: Sequence[str], what: str, defaults: Mapping[str, float] | None = None
) -> Any:
    """`given` as floats with a last axis in the order of `names`, if it has named columns.

    Anything else comes back as it is, as does a DataFrame or Series with unrelated names. Other
    columns are left out, and `defaults` stand in for absent ones. `what` is for messages.
    """
    labels = column_names(given)
    if not labels:
        return given
    found = {name: label for name in names if (label := find(name, labels, names)) is not None}
    if not found:
        convertible = not isinstance(given, Mapping | np.ndarray | np.void)
        return given if convertible else _stacked([given[label] for label in labels], what)
    absent = [name for name in names if name not in found]
    spare = [label for label in labels if label not in found.values()]
    if any(name not in (defaults or {}) for name in absent):
        found |= _in_order(absent, spare, what)
    filled = dict(defaults or {}) | {name: given[label] for name, label in found.items()}
    return _stacked([filled[name] for name in names], what)


def column_names(given: Any) -> list[Any]:
    """The labels by which `given` can be indexed, or none."""
    if isinstance(given, np.ndarray | np.void):
        return list(given.dtype.names or ())
    for attribute in ("column_names", "columns"):  # Arrow, then pandas and Polars
        if hasattr(type(given), attribute):
            return list(getattr(given, attribute))
    return list(given.keys()) if hasattr(given, "keys") else []


def find(name: str, labels: Iterable[Any], names: Sequence[str] = ()) -> str | None:
    """The label that is `name`, or else the only one that differs from it just in case.

    A label that could as well mean another of `names` is not taken.
    """
    alike = [label for label in labels if isinstance(label, str) and _key(label) == _key(name)]
    if name in alike:
        return name
    contested = any(other != name and _key(other) == _key(name) for other in names)
    return alike[0] if len(alike) == 1 and not contested else None


def find_column(name: str, header: Sequence[str], names: Sequence[str] = ()) -> str | None:
    """As `find`, or else the only column that is `name` with a unit."""
    if (found := find(name, header, names)) is not None:
        return found
    bare = [without_unit(label) for label in header]
    found = find(name, bare, names)
    return header[bare.index(found)] if found and bare.count(found) == 1 else None


def without_unit(name: str) -> str:
    """`time` for `time [s]` or `time(s)`."""
    return _UNIT.sub("", name)


def warn_caller(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the user's line, however deep the call."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_INSIDE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def _key(name: str) -> str:
    return name.strip().casefold()


def _in_order(absent: list[str], spare: list[Any], what: str) -> dict[str, Any]:
    if len(absent) != len(spare):
        others = f"Its other columns are {spare}" if spare else "Add it"
        raise ValueError(f"{what} has no column named {absent[0]!r}. {others}")
    warn_caller(
        f"only some names of {what} match: its {spare} are taken for {absent}, in that order. "
        "Rename them to be sure"
    )
    return dict(zip(absent, spare, strict=True))


def _stacked(columns: list[Any], what: str) -> Any:
    try:
        arrays = [np.ma.array(np.asanyarray(column)) for column in columns]
        if any(map(np.iscomplexobj, arrays)):
            raise TypeError("they are complex")
        floats = [np.ma.filled(array.astype(float), np.nan) for array in arrays]
    except (TypeError, ValueError) as error:
        raise ValueError(f"the columns of {what} must be real numbers: {error}") from None
    if len(shapes := {array.shape for array in floats} - {()}) > 1:
        raise ValueError(f"the columns of {what} differ in shape, or share a name: {shapes}")
    return np.stack(np.broadcast_arrays(*floats), axis=-1)
