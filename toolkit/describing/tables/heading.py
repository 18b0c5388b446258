"""Which of a table's first rows is its header, if any."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from jumpset.core.names import find, without_unit
from jumpset.core.numbers import is_number, parse_number

from .table import is_missing
from .text import COMMENT_MARKS, Row, from_text, uncommented


@dataclass(frozen=True)
class Heading:
    """One way to read the first rows: the columns' `names`, or none, and the runs from `start`.

    `named` counts the wanted names that it has, `share` is that of numbers among the runs' cells,
    and `fitting` counts the rows of its width. `line` is that of a header that suits the run below.
    """

    names: list[str] | None
    width: int
    start: int
    named: int
    line: float
    share: float
    fitting: int

    @property
    def merit(self) -> tuple[float, ...]:
        """By which separators are compared. Of two headers, the later would lose rows."""
        return self.named, -self.line, self.share, self.fitting + bool(self.names), self.width


def find_heading(rows: Sequence[Row], wanted: Sequence[str]) -> Heading:
    """The first row that names most of `wanted`, or else the fullest one above the first run."""
    table = [cells for _, cells in rows]
    width, first = _first_run(table)
    wanted = [name for name in wanted if not (name.isdecimal() and int(name) <= width)]
    keys = {*map(_key, wanted)}
    options = [names_in(cells, wanted, width) for cells in table[: None if keys else first]]
    filled = [sum(bool(without_unit(name)) for name in names) for names in options]
    counts = [
        len(keys & {*map(_key, names)}) * (count >= min(2, width))
        for names, count in zip(options, filled, strict=True)
    ]
    line, best = float("inf"), None
    if named := max(counts, default=0):
        found = [i for i, count in enumerate(counts) if count == named]
        suited = [i for i in found if _suits(options[i], table[i + 1 :])]
        best, line = (suited[0], rows[suited[0]][0]) if suited else (found[0], line)
    elif above := [i for i in range(first) if _spans(options[i], width) and filled[i] > width / 2]:
        best = max(above, key=filled.__getitem__)
    if best is None:
        names, start = None, first
        while start and all(map(is_number, table[start - 1])):  # a short run is no title
            start -= 1
    else:
        names, start = options[best], best + 1
        names = [""] * _have_row_numbers(table[start:], len(names)) + names
        width = len(names)
    body = table[start:]
    share = sum(is_number(cell) for cells in body for cell in cells) / max(1, sum(map(len, body)))
    return Heading(names, width, start, named, line, share, sum(len(row) == width for row in body))


def names_in(cells: list[str], wanted: Sequence[str], width: int) -> list[str]:
    """The cells of a header, less a comment mark that is no column's name."""
    first, *others = cells
    if first in COMMENT_MARKS and len(cells) > width:
        return [*map(from_text, others)]
    bare = uncommented(first)
    return [*map(from_text, (first if bare == first or find(first, wanted) else bare, *others))]


def _first_run(table: list[list[str]]) -> tuple[int, int]:
    """The usual width, and the first row of it that has numbers wherever most rows have."""
    rows = [cells for cells in table if any(map(is_number, cells))]
    widths = Counter(map(len, reversed(rows or table)))  # of equally many, the later are the runs
    width = max(widths, key=widths.__getitem__, default=0)
    rows = [cells for cells in rows if len(cells) == width]
    numeric = [j for j in range(width) if 2 * sum(is_number(row[j]) for row in rows) >= len(rows)]
    for index, cells in enumerate(table):
        if len(cells) != width or not any(map(is_number, cells)):
            continue
        if _is_run([cells[j] for j in numeric]) and not (index == 0 and _counts(cells, rows)):
            return width, index
    return width, len(table) if rows else min(1, len(table))


def _is_run(cells: list[str]) -> bool:
    """One word among numbers is a slip, unless it heads a rising row, as of times."""
    words = [cell for cell in cells if not (is_number(cell) or is_missing(cell))]
    numbers = [number for cell in cells if (number := parse_number(cell)) is not None]
    heads = words == cells[:1] and numbers == sorted({*numbers})
    return not words or (len(words) == 1 and not heads)


def _counts(cells: list[str], rows: list[list[str]]) -> bool:
    """Whether a row is the 0, 1, 2 with which pandas heads unnamed columns of real numbers."""
    names = [*filter(None, cells)]
    whole = all(cell.isdecimal() for row in rows for cell in row if is_number(cell))
    return not whole and any(names == [str(j + i) for j in range(len(names))] for i in (0, 1))


def _suits(names: list[str], below: list[list[str]]) -> bool:
    """Whether the next row with numbers has a cell for each name, and no other header between."""
    for cells in below:
        if any(map(is_number, cells)):
            return _spans(names, len(cells)) and len(cells) > 1
        if {*map(_key, names)} & {*map(_key, cells)} - {""}:
            break
    return False


def _have_row_numbers(rows: list[list[str]], named: int) -> bool:
    """R writes them with no name, and no separator for one."""
    counted = (
        cells[0] == str(row) and len(cells) == named + 1 and cells[-1]
        for row, cells in enumerate(rows, 1)
    )
    return len(rows) > 2 and all(counted)


def _spans(names: list[str], width: int) -> bool:
    """Rows may end in a separator that the header lacks, or the other way round."""
    return len(names) == width or (width > 2 and abs(len(names) - width) == 1)


def _key(name: str) -> str:
    return without_unit(name).strip().casefold()
