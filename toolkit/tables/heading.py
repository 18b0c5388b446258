"""Which of a table's first rows is its header, if any."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ..support.names import find, without_unit
from ..support.numbers import is_number
from .table import is_missing
from .text import COMMENT_MARKS, Row, from_text, uncommented


@dataclass(frozen=True)
class Heading:
    """The columns' `names`, or none, above the runs that begin at row `start`.

    Of the ways to read a file, that with the greatest `merit` is taken.
    """

    names: list[str] | None
    width: int
    start: int
    merit: tuple[float, ...]

    @property
    def named(self) -> float:
        """How many of the wanted names the header has."""
        return self.merit[0]


def find_heading(rows: Sequence[Row], wanted: Sequence[str]) -> Heading:
    """The row that names most of `wanted`, or else the fullest one above the first run."""
    table = [cells for _, cells in rows]
    width, first = _first_run(table)
    wanted = [name for name in wanted if not (name.isdecimal() and int(name) <= width)]
    keys = {_key(name) for name in wanted}

    def merit(index: int) -> tuple[int, bool, int]:
        names = names_in(table[index], wanted, width)
        filled = [name for name in names if without_unit(name)]
        named = len(keys & {*map(_key, names)}) if len(filled) >= min(2, width) else 0
        return named, index < first and _spans(names, width), len(filled)

    best = max(range(len(table)), key=merit, default=0)
    named, spans, filled = merit(best) if table else (0, False, 0)
    if named or (spans and filled > width / 2):
        names, start = names_in(table[best], wanted, width), best + 1
        width = len(names)
    else:
        names, start = None, first
        while start and all(map(is_number, table[start - 1])):  # a short run is no title
            start -= 1
    body = table[start:]
    numbers = sum(is_number(cell) for cells in body for cell in cells)
    fitting = sum(len(cells) == width for cells in body)
    share = numbers / max(1, sum(map(len, body)))
    return Heading(names, width, start, (named, share, fitting + bool(names), width))


def names_in(cells: list[str], wanted: Sequence[str], width: int) -> list[str]:
    """The cells of a header, less a comment mark that is no column's name."""
    first, *others = cells
    if first in COMMENT_MARKS and len(cells) > width:
        return [*map(from_text, others)]
    return [*map(from_text, (first if find(first, wanted) else uncommented(first), *others))]


def _first_run(table: list[list[str]]) -> tuple[int, int]:
    """The usual width, and the first row of it that has numbers wherever most rows have."""
    rows = [cells for cells in table if any(map(is_number, cells))]
    widths = Counter(map(len, reversed(rows or table)))  # of equally many, the later are the runs
    width = max(widths, key=widths.__getitem__, default=0)
    rows = [cells for cells in rows if len(cells) == width]
    numeric = [j for j in range(width) if 2 * sum(is_number(row[j]) for row in rows) >= len(rows)]
    for index, cells in enumerate(table):
        if len(cells) == width and any(map(is_number, cells)):
            words = any(not (is_number(cells[j]) or is_missing(cells[j])) for j in numeric)
            if not (words or (index == 0 and _counts(cells, rows))):
                return width, index
    return width, len(table)


def _counts(cells: list[str], rows: list[list[str]]) -> bool:
    """Whether a row is the 0, 1, 2 with which pandas heads unnamed columns of real numbers."""
    names = [*filter(None, cells)]
    whole = all(cell.isdecimal() for row in rows for cell in row if is_number(cell))
    return not whole and any(names == [str(j + i) for j in range(len(names))] for i in (0, 1))


def _spans(names: list[str], width: int) -> bool:
    """Rows may end in a separator that the header lacks, or the other way round."""
    return len(names) == width or (width > 2 and abs(len(names) - width) == 1)


def _key(name: str) -> str:
    return without_unit(name).strip().casefold()
