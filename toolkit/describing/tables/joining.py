"""Tables of the same runs, side by side."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jumpset.core.numbers import parse_number

from .table import Table


def side_by_side(tables: Sequence[tuple[str, Table]]) -> Table:
    """One table of the columns of all, which come with a name for messages.

    Columns go on being counted from one table to the next, and lines are those of the first.
    """
    (first, joined), *others = tables
    for source, table in others:
        if len(table.lines) == len(joined.lines) + 1:
            table = _under_its_points(table)
        if len(table.lines) != len(joined.lines):
            raise ValueError(
                f"{first} has {len(joined.lines)} rows and {source} has {len(table.lines)}: "
                "tables side by side need a row for each run, with NaN where one failed. To add "
                "rows, join the files' text"
            )
        joined = _beside(joined, _counted_on(table, len(joined.header)), f"{first} and {source}")
    return joined


def _under_its_points(table: Table) -> Table:
    """A spare first row that rises, as the times of a series do, is a header."""
    if not _is_numbered(table) or len(table.columns) < 3:
        return table
    names = [cells[0] for cells in table.columns.values()]
    points = np.array([parse_number(name, table.decimal or ".") for name in names], dtype=float)
    if not (np.diff(points) > 0).all():
        return table
    columns = {cells[0]: cells[1:] for cells in table.columns.values()}
    return replace(table, columns=columns, header=names, lines=table.lines[1:], notes=[])


def _is_numbered(table: Table) -> bool:
    return all(name in ("", str(j)) for j, name in enumerate(table.header, 1))


def _counted_on(table: Table, before: int) -> Table:
    """Columns that have only their numbers for names get those of the joined table."""
    if not _is_numbered(table):
        return table
    header = [name and str(int(name) + before) for name in table.header]
    columns = {str(int(name) + before): cells for name, cells in table.columns.items()}
    return replace(table, columns=columns, header=header)


def _beside(left: Table, right: Table, both: str) -> Table:
    """A column that both have must agree, and matches the rows if it tells them apart."""
    shared = [name for name in right.columns if name in left.columns]
    columns, notes = right.columns, [*left.notes, *right.notes]
    if key := next((n for n in shared if _is_reordered(left.columns[n], columns[n])), None):
        rows = {_meaning(cell): row for row, cell in enumerate(columns[key])}
        order = [rows[_meaning(cell)] for cell in left.columns[key]]
        columns = {name: [cells[row] for row in order] for name, cells in columns.items()}
        notes.append(f"The rows of {both} are matched by {key!r}.")
    elif not shared and _is_reordered(*(next(iter(t.columns.values())) for t in (left, right))):
        raise ValueError(
            f"the first columns of {both} list the same runs in different orders: "
            "give the two columns one name, or sort the rows"
        )
    for name in shared:
        for line, one, other in zip(left.lines, left.columns[name], columns[name], strict=True):
            if one != other and _meaning(one) != _meaning(other):
                raise ValueError(
                    f"{both} differ in their column {name!r}, with {one!r} and {other!r} at line "
                    f"{line}: give both the same runs, or rename one of the columns"
                )
    usual = left.usual_decimal if left.usual_decimal == right.usual_decimal else None
    header = [*left.header, *right.header]
    return Table(left.columns | columns, header, left.lines, left.decimal, usual, notes)


def _is_reordered(one: Sequence[str], other: Sequence[str]) -> bool:
    first, second = [*map(_meaning, one)], [*map(_meaning, other)]
    return len({*first}) == len(first) and {*first} == {*second} and first != second


def _meaning(cell: str) -> str:
    """The same for 1 and 1.0, and for 0.5 and 0,5."""
    number = parse_number(cell.replace(",", "."))
    return cell if number is None else repr(number)
