"""A table of runs from a file, as people save it."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

from ..support.names import find_column
from ..support.numbers import is_number
from .heading import Heading, find_heading, names_in
from .table import Table, listed
from .text import COMMENT_MARKS, SEPARATORS, Row, decode, from_text, normalised, rows_of
from .workbook import is_workbook, sheets

MAX_BYTES = 100_000_000
MAX_ROWS = 100_000
_SAMPLE_ROWS, _SAMPLE_CELLS = 300, 5000  # from which the separator and the header are chosen
_FEWEST_ROWS = 5  # however wide: a title, a header, units and runs
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|(?P<label>mean|average|std(ev)?|sd)):?", re.IGNORECASE
)
_NO_COMMENT = re.compile(r"#\d+( ?[^\W\deE].*)?|#[A-Z/0]{3,}[!?]?")  # #12, #4 bar and #N/A
_SKIPS_SHOWN = 5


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
    if not path.exists():
        raise FileNotFoundError(f"there is no file {path}")
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB")
    reader = _Reader([*map(normalised, wanted)], {*map(_folded, labels)}, unfinished)
    if path.is_file() and is_workbook(path):
        separator, (heading, rows) = "", reader.best_sheet(path, sheet)
    else:
        separator, heading, rows = reader.best_split(path.read_bytes(), encoding, decimal)
    header = heading.names or [str(number + 1) for number in range(heading.width)]
    rows = iter(rows)
    above = [*islice(rows, heading.start)][: -1 if heading.names else None]
    if lines := [line for line, cells in above if 2 * sum(map(is_number, cells)) > len(cells)]:
        reader.notes.append(f"Numbers above the table, from line {lines[0]}, are skipped.")
    body = reader.runs(rows, header)
    if not body and not unfinished:
        what = "a header, but no runs under it" if heading.named else "no rows of numbers"
        raise ValueError(f"{path} has {what}")
    if not body and not heading.named and heading.width < 2:
        header = [*reader.wanted]
    elif heading.names is None:
        reader.notes.append(f"{path.name} has no header, so its columns go by number.")
    columns, header = reader.columns(header, [cells for _, cells in body], bool(heading.names))
    usual = None if separator == ";" else "."
    return Table(columns, header, [line for line, _ in body], decimal, usual, reader.notes)


@dataclass(frozen=True)
class _Reader:
    wanted: list[str]
    labels: set[str]
    unfinished: Sequence[str]
    notes: list[str] = field(default_factory=list)

    def best_sheet(self, path: Path, name: str | None) -> tuple[Heading, Iterable[Row]]:
        """The first of those that name most of the wanted columns, and have numbers."""
        found = {}
        for title, rows in sheets(path, name):
            if sample := _sample(rows):
                found[title] = find_heading(sample, self.wanted), chain(sample, rows)
        if not found:
            return find_heading([], ()), ()
        title = max(found, key=lambda each: (found[each][0].named, found[each][0].share > 0))
        if others := [each for each in found if each != title]:
            self.notes.append(f"Sheet {title!r} is read, not {listed(others)}: --sheet chooses.")
        return found[title]

    def best_split(
        self, data: bytes, encoding: str | None, decimal: str | None
    ) -> tuple[str, Heading, Iterable[Row]]:
        """The separator that finds the header, and most numbers in rows of the header's width."""
        if data.startswith((b"\x1f\x8b", b"\x93NUMPY", b"\x89HDF", b"PAR1", b"MATLAB 5")):
            raise ValueError("this is a compressed or binary file: save the table as CSV")
        text = decode(data, encoding, self.notes)
        ways = {gap: find_heading(_sample(rows_of(text, gap)), self.wanted) for gap in SEPARATORS}
        gap = max(ways, key=lambda each: ways[each].merit)
        if gap == "," and not ways[gap].names and ways["\t"].share == 1:
            if decimal is None:
                raise ValueError(
                    "the commas may mark decimals or separate two columns: pass --decimal , or ."
                )
            gap = "\t" if decimal == "," else gap
        return gap, ways[gap], rows_of(text, gap)

    def runs(self, rows: Iterable[Row], header: list[str]) -> list[Row]:
        """The rows that hold runs, with a cell for each name of the header."""
        runs = [*islice(self._runs(rows, header), MAX_ROWS + 1)]
        if len(runs) > MAX_ROWS:
            raise ValueError(f"the table has more than the limit of {MAX_ROWS:,} rows")
        counts = Counter(cells[0] for _, cells in runs)
        for line, (first, *_) in runs:
            found = _folded(first) not in self.labels and _SUMMARY.fullmatch(first)
            if found and not (found["label"] and counts[first] > 1):
                raise ValueError(f"line {line} is a summary ({first!r}), not a run: delete it")
        return runs

    def _runs(self, rows: Iterable[Row], header: list[str]) -> Iterator[Row]:
        """A header that comes again sets the order of the cells under it."""
        optional = {"", *(find_column(normalised(name), header) for name in self.unfinished)}
        names, known, skipped = header, {name.casefold(): name for name in header}, []
        for line, cells in rows:
            labelled = self.labels and not self.labels.isdisjoint(map(_folded, cells))
            if not is_number(cells[0]) and (again := self._repeated(line, cells, known)):
                names = again
            elif not (labelled or any(map(is_number, cells))) or self._is_comment(cells, names):
                if _is_worth_a_note(cells, len(names)):
                    skipped.append(line)
            elif names == header:
                yield line, _fitted(line, cells, names, optional)
            else:
                placed = dict(zip(names, _fitted(line, cells, names, optional), strict=True))
                yield line, [placed.get(name, "") for name in header]
        if skipped:
            shown = ", ".join(map(str, skipped[:_SKIPS_SHOWN])) + ", ..." * bool(
                skipped[_SKIPS_SHOWN:]
            )
            which = f"Lines {shown} are" if skipped[1:] else f"Line {shown} is"
            self.notes.append(f"{which} skipped, as a comment or as holding no number.")

    def _repeated(self, line: int, cells: list[str], known: dict[str, str]) -> list[str] | None:
        """The header's names in their new order, if this row gives them again."""
        names = [name.casefold() for name in names_in(cells, self.wanted, len(known))]
        if len(cells) == 1 < len(known):
            words = {*re.split(r"\s*[,;\t]\s*", names[0])}
            if len(words) > 1 and words <= known.keys():
                raise ValueError(
                    f"line {line} repeats the header with another separator: "
                    "save all the rows in one format"
                )
        shared = {*names} & known.keys() - {""}
        if len(shared) < min(2, len(known)) or any(map(is_number, {*names} - shared)):
            return None
        if all(map(is_number, shared)) or self.labels.issuperset(map(_folded, filter(None, cells))):
            return None
        if strange := [name for name in names if name and name not in known]:
            if cells[0].startswith(COMMENT_MARKS) or len(shared) <= len(strange):
                return None
            raise ValueError(
                f"line {line} repeats the header with the new column {strange[0]!r}: "
                "give all the rows the same columns"
            )
        return [known.get(name, "") for name in names]

    def _is_comment(self, cells: list[str], names: list[str]) -> bool:
        first = cells[0]
        if not first.startswith(COMMENT_MARKS) or _folded(first) in self.labels:
            return False
        return not (len(cells) == len(names) and _NO_COMMENT.fullmatch(first))

    def columns(
        self, header: list[str], rows: list[list[str]], headed: bool
    ) -> tuple[dict[str, Sequence[str]], list[str]]:
        """The columns by name, and the header with a gap for each that is left out."""
        columns: dict[str, Sequence[str]] = {}
        every = zip(*rows, strict=True) if rows else [()] * len(header)
        for number, (name, cells) in enumerate(zip(header, every, strict=True), 1):
            if name in columns:
                raise ValueError(f"two columns are named {name!r}: rename one")
            if name and (headed or any(cells) or not rows):
                columns[name] = cells
            elif number == 1 and any(cells) and all(map(str.isdigit, filter(None, cells))):
                self.notes.append("The first column has no name, and is taken for row numbers.")
            elif any(map(is_number, cells)):
                raise ValueError(
                    f"column {number} holds numbers but has no name: name or delete it"
                )
        return columns, [name * (name in columns) for name in header]


def _folded(label: str) -> str:
    return normalised(from_text(label)).strip().casefold()


def _sample(rows: Iterator[Row]) -> list[Row]:
    sample, cells = [], 0
    for row in islice(rows, _SAMPLE_ROWS):
        sample.append(row)
        if (cells := cells + len(row[1])) > _SAMPLE_CELLS and len(sample) >= _FEWEST_ROWS:
            break
    return sample


def _is_worth_a_note(cells: list[str], width: int) -> bool:
    """A rule is not, nor a comment unless it might be a run."""
    if cells[0].startswith(COMMENT_MARKS):
        return len(cells) == width and any(map(is_number, cells))
    return any(map(str.isalnum, "".join(cells)))


def _fitted(line: int, cells: list[str], names: list[str], optional: set[str | None]) -> list[str]:
    if len(cells) == len(names):
        return cells
    if any(cells[len(names) :]) or set(names[len(cells) :]) - optional:
        raise ValueError(
            f"line {line} has {len(cells)} cells under the {len(names)} names {listed(names)}. "
            "Complete the line, or look for a space or a decimal comma that passes for a separator"
        )
    return cells[: len(names)] + [""] * (len(names) - len(cells))
