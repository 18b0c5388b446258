"""Many columns as one output along time or a line."""

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.describing.fields.field import Field
from jumpset.describing.tables.table import Table, listed

_NUMBER = re.compile(r"((?:(?<![^\W_])-)?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)")  # T-1 has no minus sign


def read_series(
    table: Table, groups: Sequence[Sequence[str]], notes: list[str]
) -> tuple[Field, Floats]:
    """A field with a name for each group of columns, and its values (runs, points, names)."""
    if len({*map(len, groups)}) > 1 or len(groups[0]) < 2:
        raise ValueError(
            "each --series needs the same number of columns, at least 2, but they have "
            f"{[len(group) for group in groups]}"
        )
    places = [_places(group) for group in groups]
    if any(sorted(each) != sorted(places[0]) for each in places):
        raise ValueError("the names of the columns put the series at different points")
    values = np.stack(
        [
            np.column_stack([table.numbers(group[j], gaps=True) for j in np.argsort(each)])
            for group, each in zip(groups, places, strict=True)
        ],
        axis=-1,
    )
    names, points = [_stem(group) for group in groups], np.sort(places[0])
    if not all(names) or len({*names}) < len(names):
        names = ["y"] if len(names) == 1 else [f"y{k + 1}" for k in range(len(names))]
    notes.append(
        f"Series {listed(names)} has {len(points)} points, from {points[0]:g} to {points[-1]:g}."
    )
    known = np.isfinite(values).reshape(len(values), -1)
    if (known.any(axis=1) & ~known.all(axis=1)).any():
        notes.append("An empty cell is a gap in its series. A run with no value at all has failed.")
        return Field(points, names, gaps=True), values
    return Field(points, names), values


def _places(names: Sequence[str]) -> list[float]:
    """The one number that varies in the names, as 0.5 in `T(t=0.5)`, or else 1, 2, 3..."""
    parts = [[*map(float, _NUMBER.findall(name))] for name in names]
    counted = [float(j + 1) for j in range(len(names))]
    if len({*map(len, parts)}) > 1:
        return counted
    varying = [[*each] for each in zip(*parts, strict=True) if len({*each}) > 1]
    if len(varying) != 1 or len({*varying[0]}) < len(names):
        return counted
    by_number = all(map(str.isdecimal, names)) and (np.diff(varying[0]) == 1).all()
    return counted if by_number else varying[0]


def _stem(names: Sequence[str]) -> str:
    """`T` for `T_1` and `T_2`, or for `T(t=1)` and `T(t=2)`."""
    letters = takewhile(lambda each: len({*each}) == 1, zip(*names, strict=False))
    common = "".join(each[0] for each in letters)
    return re.sub(r"(\W\w+=)?[\W\d_]*$", "", common)
