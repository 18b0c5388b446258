"""Which columns of a printed table are the outputs, and which say where they lie."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.names import warn_caller
from jumpset.describing.fields.field import Field, layouts
from jumpset.describing.fields.snapshot import Snapshot
from jumpset.describing.tables.printed import Block, last_numbers, read_printed

from ..failures import SetupError

_TIME = re.compile(r"t|time", re.IGNORECASE)
_COORDINATE = re.compile(r"[xyzrt]|time|position|points:\d", re.IGNORECASE)
_COMPONENTS = [[f"{joint}{axis}" for axis in "xyz"] for joint in ("_", "")] + [
    [f"{joint}{axis}" for axis in range(3)] for joint in "_:"
]
_PRINTED = 1e-4  # of a coordinate's range: more than printing it loses
_OTHERWISE = "To read it another way, pass a function as result="

Columns = tuple[list[list[int]], list[int]]  # those of each name, and those of the coordinates


def read_outputs(path: Path, names: Sequence[str]) -> Floats:
    """The numbers on the last line, in the order of `names` if a header has them."""
    numbers = np.array(last_numbers(path, len(names)))
    try:
        block = read_printed(path, names) if names else Block((), numbers)
    except ValueError:  # what stands above the last line may be any log
        return numbers
    if len(block.names) != len(numbers):
        return numbers
    columns = [block.column(name, names) for name in names]
    if None not in columns:
        return numbers[np.array(columns)]
    if any(j not in (k, None) for k, j in enumerate(columns)):
        raise _lacking(path, block, names)
    if any(j is not None for j in columns):
        _warn_of_order(block, names)
    return numbers


def read_field(path: Path, field: Field) -> Snapshot:
    """A row for each point. Without coordinates, they are the field's points in their order."""
    block = read_printed(path, field.names)
    if len(block.values) == len(field.names) == 1 and not block.names:  # all on one line
        block = Block((), block.values.T)
    columns, axes = _by_header(block, field, path) or _by_position(block, field, path)
    table = block.values
    if times := [j for j in axes if block.names and _TIME.fullmatch(block.bare_names[j])]:
        table = _last_time(table, times[0], axes, field)
    data = {name: table[:, own] for name, own in zip(field.names, columns, strict=True)}
    if axes := _telling(table, axes, field):
        return Snapshot(table[:, axes], point_data=data, source=str(path))
    if not layouts(field):
        raise SetupError(
            f"{path} has no column of coordinates, such as t or x: give Field its points"
        )
    for layout in layouts(field):
        if len(layout.points) == len(table):
            return Snapshot(layout.points, point_data=data, source=str(path))
    raise ValueError(f"{path} has {len(table)} rows of numbers, which does not suit {field}")


def _by_header(block: Block, field: Field, path: Path) -> Columns | None:
    begins_with_axis = block.names and _COORDINATE.fullmatch(block.bare_names[0])
    if not block.names or (begins_with_axis and not field._names):  # then y is a coordinate
        return None
    columns = [_columns_of(name, block, field.names) for name in field.names]
    if begins_with_axis and {block.names[0], block.bare_names[0]}.isdisjoint(field.names):
        columns = [[] if own == [0] else own for own in columns]  # the time t is no temperature T
    if all(columns):
        return columns, _coordinates(block, {j for own in columns for j in own}, field)
    if field._names and (any(columns) or not layouts(field)):
        raise _lacking(path, block, field.names)
    if field._names:
        _warn_of_order(block, field.names)
    return None


def _columns_of(name: str, block: Block, names: Sequence[str]) -> list[int]:
    """One column, or a vector's components, such as U_x and U_y, or U:0 and U:1."""
    if (column := block.column(name, names)) is not None:
        return [column]
    for endings in _COMPONENTS:
        found = [block.column(name + ending, names) for ending in endings]
        if None not in found[:2]:
            return [j for j in found if j is not None]
    return []


def _coordinates(block: Block, taken: set[int], field: Field) -> list[int]:
    """The columns that are named like coordinates, or else a first one that orders the rows."""
    names = {j: name for j, name in enumerate(block.bare_names) if j not in taken}
    axes = [j for j, name in names.items() if _COORDINATE.fullmatch(name)]
    axes = [j for j in axes if j == 0 or names[j] != "T"]  # a temperature
    if not layouts(field) and all(names[j].lower() in ("x", "y", "z") for j in axes):
        axes.sort(key=lambda j: names[j].lower())
    if axes or 0 in taken or not _may_be_axis(block.values[:, 0], field):
        return axes
    warn_caller(f"the result's first column, {block.names[0]!r}, is taken for its coordinate")
    return [0]


def _may_be_axis(column: Floats, field: Field) -> bool:
    """With as many rows as the field has points, it must also have the same ends."""
    if not layouts(field) or not _orders(column):
        return _orders(column)
    points = layouts(field)[0].points
    if len(points) != len(column):
        return _space(field) == 1 and not (np.diff(column) == 1).all()  # or it numbers the rows
    offset = max(abs(column.min() - points.min()), abs(column.max() - points.max()))
    same_ends = bool(offset <= _PRINTED * np.ptp(points))
    return _space(field) == 1 and same_ends and not np.allclose(column, points.ravel())


def _by_position(block: Block, field: Field, path: Path) -> Columns:
    """The values are the last columns, after all the coordinates or none."""
    width, count = block.values.shape[1], len(field.names)
    if given := layouts(field):
        spare = {0, *range(len(given[0].coordinates.T), given[0].points[0].size + 1)}
    else:
        spare = {1} if _orders(block.values[:, 0]) else {0, 1, 2, 3}
    if width - count not in spare:
        raise SetupError(
            f"{path} has {width} columns, but {field} needs {count}, or {max(spare) + count} with "
            f"the coordinates first, or a header with its names. {_OTHERWISE}"
        )
    return [[j] for j in range(width - count, width)], [*range(width - count)]


def _last_time(table: Floats, time: int, axes: list[int], field: Field) -> Floats:
    """A field that has no axis for time takes the last of a series of profiles."""
    if not layouts(field) or len(axes) <= _space(field) or _orders(table[:, time]):
        return table
    return table[table[:, time] == table[:, time].max()]


def _telling(table: Floats, axes: list[int], field: Field) -> list[int]:
    """The coordinates that are needed. In the table `t x y` of an ODE, x and y are not."""
    space = _space(field)
    if len(axes) > space:
        axes = [j for j in axes if np.ptp(table[:, j]) > 0]
    if axes and space <= 1 and _orders(table[:, axes[0]]):
        return axes[:1]
    return axes if not space or len(axes) >= len(layouts(field)[0].coordinates.T) else []


def _space(field: Field) -> int:
    """How many coordinates the field's points have, if it has any."""
    return next((layout.points[0].size for layout in layouts(field)), 0)


def _orders(column: Floats) -> bool:
    """Whether it only rises or only falls. It may pause now and then, as time does at an event."""
    steps = np.sign(np.diff(column))
    return bool(abs(steps.sum()) == np.count_nonzero(steps) > len(steps) / 2)


def _warn_of_order(block: Block, names: Sequence[str]) -> None:
    warn_caller(
        f"the result's header {list(block.names)} lacks the names {list(names)}, so its last "
        "columns are taken for them, in that order. Use its names to be sure"
    )


def _lacking(path: Path, block: Block, names: Sequence[str]) -> SetupError:
    return SetupError(f"{path} has the columns {list(block.names)}, and not all of {list(names)}")
