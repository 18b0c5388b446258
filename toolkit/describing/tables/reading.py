"""A table of runs from a file, as people save it."""

from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

from jumpset.core.numbers import is_number

from .body import Body
from .heading import Heading, find_heading
from .table import Table, listed
from .text import SEPARATORS, Row, decode, normalised, rows_of
from .workbook import is_workbook, sheets

MAX_BYTES = 100_000_000
_SAMPLE_ROWS, _SAMPLE_CELLS = 300, 5000  # from which the separator and the header are chosen
_FEWEST_ROWS = 5  # however wide: a title, a header, units and runs
_BINARY = b"\x1f\x8b", b"\x93NUMPY", b"\x89HDF", b"PAR1\x15", b"MATLAB 5"


def read_table(
    path: Path,
    wanted: Sequence[str] = (),
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    labels: Collection[str] = (),
    unfinished: Sequence[str] = (),
) -> Table:
    """The table in a text file or a workbook, under the header that names most of `wanted`.

    A row with one of `labels` is a run, whatever else it resembles. With `unfinished` columns, a
    row may end before those, and the table may have no rows.
    """
    notes: list[str] = []
    wanted = [*map(normalised, wanted)]
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB")
    if path.is_file() and is_workbook(path):
        separator, (heading, rows) = "", _best_sheet(path, sheet, wanted, notes)
    else:
        separator, heading, rows = _best_split(_text(path, encoding, notes), wanted, decimal)
    _pass_heading(rows, heading, notes)
    header = heading.names or [str(number + 1) for number in range(heading.width)]
    body = Body(header, labels, unfinished).runs(rows, notes)
    if not body and not unfinished:
        what = "a header, but no runs under it" if heading.named else "no rows of numbers"
        raise ValueError(f"{path} has {what}")
    if not body and not heading.named and heading.width < 2:
        header = [*wanted]
    elif heading.names is None:
        notes.append(f"{path.name} has no header, so its columns go by number.")
        header = [name * any(cells[j] for _, cells in body) for j, name in enumerate(header)]
    columns, usual = _columns(header, body, notes), None if separator == ";" else "."
    return Table(columns, header, [line for line, _ in body], decimal, usual, notes)


def _best_sheet(
    path: Path, name: str | None, wanted: Sequence[str], notes: list[str]
) -> tuple[Heading, Iterator[Row]]:
    """The first of those that name most of the wanted columns, and have numbers."""
    found = {}
    for title, rows in sheets(path, name):
        if sample := _sample(rows):
            found[title] = find_heading(sample, wanted), chain(sample, rows)
    if not found:
        return find_heading([], ()), iter(())
    title = max(found, key=lambda each: (found[each][0].named, found[each][0].share > 0))
    if others := [each for each in found if each != title]:
        notes.append(f"Sheet {title!r} is read, not {listed(others)}: --sheet chooses.")
    return found[title]


def _text(path: Path, encoding: str | None, notes: list[str]) -> str:
    if (data := path.read_bytes()).startswith(_BINARY):
        raise ValueError(f"{path} is a compressed or binary file: save the table as CSV")
    return decode(data, encoding, notes)


def _best_split(
    text: str, wanted: Sequence[str], decimal: str | None
) -> tuple[str, Heading, Iterator[Row]]:
    """The separator that finds the header, and most numbers in rows of the header's width."""
    ways = {gap: find_heading(_sample(rows_of(text, gap)), wanted) for gap in SEPARATORS}
    gap = max(ways, key=lambda each: ways[each].merit)
    if gap == "," and not ways[gap].names and ways["\t"].share == 1:
        if decimal is None:
            raise ValueError(
                "the commas may mark decimals or separate two columns: pass --decimal , or ."
            )
        gap = "\t" if decimal == "," else gap
    return gap, ways[gap], rows_of(text, gap)


def _sample(rows: Iterator[Row]) -> list[Row]:
    sample, cells = [], 0
    for row in islice(rows, _SAMPLE_ROWS):
        sample.append(row)
        if (cells := cells + len(row[1])) > _SAMPLE_CELLS and len(sample) >= _FEWEST_ROWS:
            break
    return sample


def _pass_heading(rows: Iterator[Row], heading: Heading, notes: list[str]) -> None:
    above = [*islice(rows, heading.start)][: -1 if heading.names else None]
    if lines := [line for line, cells in above if 2 * sum(map(is_number, cells)) > len(cells)]:
        notes.append(f"Numbers above the table, from line {lines[0]}, are skipped.")


def _columns(header: list[str], body: list[Row], notes: list[str]) -> dict[str, Sequence[str]]:
    columns: dict[str, Sequence[str]] = {}
    every = zip(*(cells for _, cells in body), strict=True) if body else [()] * len(header)
    for number, (name, cells) in enumerate(zip(header, every, strict=True), 1):
        if name in columns:
            raise ValueError(f"two columns are named {name!r}: rename one")
        if name:
            columns[name] = cells
        elif number == 1 and any(cells) and all(map(str.isdigit, filter(None, cells))):
            notes.append("The first column has no name, and is taken for row numbers.")
        elif any(map(is_number, cells)):
            raise ValueError(f"column {number} holds numbers but has no name: name or delete it")
    return columns
