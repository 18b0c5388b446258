"""Tables of runs, as people save them."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..support.names import find
from ..support.numbers import is_number, parse_number

MAX_BYTES = 100_000_000
FORMULA = "[=+@-]"  # a spreadsheet computes a cell that starts so, unless an apostrophe comes first
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATORS = "\t", ";", "|", ",", r"\s+", r"\s{2,}|\t"  # ties go to the first
_MISSING = re.compile(r"|n/?a|null|none|-+|\*+|#[A-Z/0]+[!?]?", re.IGNORECASE)
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|mean|average):?", re.IGNORECASE)
_QUANTITY = re.compile(r"[^\w#]*\d[\d.,]*(\s.+|\D+)")
_SAMPLE = 300  # rows from which the separator is chosen

Row = tuple[int, list[str]]  # the line's number, and its cells


@dataclass(frozen=True)
class Table:
    """Named columns of text, with the line that each row came from, and what reading assumed."""

    columns: dict[str, Sequence[str]]
    lines: Sequence[int]
    separator: str
    decimal: str | None
    notes: list[str]

    def name(self, given: str) -> str:
        """The column that the user means, whose case may differ if that is unambiguous."""
        if (found := find(unicodedata.normalize("NFC", given), self.columns)) is None:
            raise ValueError(f"the table has no column {given!r}, only {list(self.columns)}")
        return found

    def has_numbers(self, name: str) -> bool:
        """Numbers with a unit count, so that their column is refused and not passed over."""
        return any(is_number(cell) or _QUANTITY.fullmatch(cell) for cell in self.columns[name])

    def numbers(self, name: str, *, gaps: bool = False) -> Floats:
        """A column's values. With `gaps`, a cell may be empty or marked missing, and gives NaN."""
        cells, mark = self.columns[name], self.decimal or self._mark(name)
        values = np.array([parse_number(cell, mark) for cell in cells], dtype=float)
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            spelled = _MISSING.fullmatch(cells[row]) or parse_number(cells[row], mark) is not None
            if not (gaps and spelled):
                raise ValueError(
                    f"line {self.lines[row]}: {cells[row]!r} in column {name!r} is not a finite "
                    f"number with the decimal mark {mark!r}. Correct it, or --ignore the column"
                )
        return values

    def _mark(self, name: str) -> str:
        """A column's decimal mark. Only a cell such as 1,234 or 1.234 leaves it open."""
        cells = self.columns[name]
        if mark := _proven_mark(cells):
            return mark
        for line, cell in zip(self.lines, cells, strict=True):
            if ("," in cell or "." in cell) and is_number(cell):
                mark = "," if "," in cell else "."
                if mark == self._usual_mark:
                    return mark
                raise ValueError(
                    f"line {line}: in column {name!r}, the {mark!r} of {cell!r} may mark decimals "
                    "or thousands. Pass --decimal . or --decimal ,"
                )
        return "."

    @cached_property
    def _usual_mark(self) -> str | None:
        marks = {mark for cells in self.columns.values() if (mark := _proven_mark(cells))}
        if not marks:
            return None if self.separator == ";" else "."
        return marks.pop() if len(marks) == 1 else None


def read_table(
    path: Path,
    wanted: Sequence[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    unfinished: Sequence[str] = (),
) -> Table:
    """The table under the header that names every `wanted` column.

    With `unfinished` columns, a row may end before those, and the table may have no rows.
    """
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB")
    notes: list[str] = []
    text = unicodedata.normalize("NFC", _decode(path.read_bytes(), encoding, notes))
    wanted = [unicodedata.normalize("NFC", name) for name in wanted]
    if unfinished and not text.strip():
        return Table(dict.fromkeys(wanted, ()), (), ",", decimal, notes)
    separator = _separator(text, wanted, notes)
    rows = _rows(text, separator)
    header = _header(rows, wanted) or []
    optional = {find(unicodedata.normalize("NFC", name), header) for name in unfinished}
    body = list(_body(rows, header, optional, notes))
    if unfinished and not body:
        return Table(dict.fromkeys(header, ()), (), separator, decimal, notes)
    if not body:
        raise ValueError(f"{path} has a header, but no runs under it")
    lines, cells = zip(*body, strict=True)
    return Table(_columns(header, cells, notes), lines, separator, decimal, notes)


def _decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise ValueError("this is a workbook or a compressed file: save the table as CSV")
    try:
        encoding = encoding or _marked_encoding(data)
        text = data.decode(encoding) if encoding else _decode_unmarked(data, notes)
    except (UnicodeDecodeError, LookupError) as error:
        raise ValueError(f"cannot decode the table ({error}): pass its --encoding") from None
    return text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a\0")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if even + odd > len(data[:400]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_unmarked(data: bytes, notes: list[str]) -> str:
    """UTF-8, and cp1252 for the bytes that are not. A wrong guess garbles names, never numbers."""
    text, strays = re.subn(
        "[\udc80-\udcff]",
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252"),
        data.decode(errors="surrogateescape"),
    )
    if strays:
        notes.append("The table is not UTF-8, and is read as cp1252: --encoding names another.")
    return text


def _rows(text: str, separator: str) -> Iterator[Row]:
    """The rows that are not empty, with their cells trimmed."""
    lines = io.StringIO(text, newline=None)
    if len(separator) == 1:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows = ((reader.line_num, cells) for cells in reader)
    else:
        gap = re.compile(rf'(?:{separator})(?=(?:[^"]*"[^"]*")*[^"]*$)')  # outside quotes
        rows = ((number, gap.split(line.strip())) for number, line in enumerate(lines, 1))
    try:
        for number, cells in rows:
            if any(trimmed := [_trimmed(cell) for cell in cells]):
                yield number, trimmed
    except csv.Error as error:
        raise ValueError(f"the table has an unclosed quote, or is not text: {error}") from None


def _trimmed(cell: str) -> str:
    cell = cell.strip()
    return (
        cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "'\"" else cell
    )


def _header(rows: Iterator[Row], wanted: Sequence[str]) -> list[str] | None:
    """Advance past the header, which numpy and gnuplot write as a comment."""
    for _, (first, *others) in rows:
        bare = first if find(first, wanted) else re.sub(r"^[#%!]+\s*(?=\S)", "", first)
        names = [re.sub(rf"^'(?={FORMULA})", "", name) for name in (bare, *others)]
        if sum(map(bool, names)) > 1 and all(find(name, names) for name in wanted):
            return names
    return None


def _separator(text: str, wanted: Sequence[str], notes: list[str]) -> str:
    """The separator that finds the header, and most numbers in rows of the header's width."""
    scores = {}
    for separator in _SEPARATORS:
        rows = islice(_rows(text[:1_000_000], separator), _SAMPLE)
        if header := _header(rows, wanted):
            body = [cells for _, cells in rows]
            numbers = sum(is_number(cell) for cells in body for cell in cells)
            fitting = sum(len(cells) == len(header) for cells in body)
            scores[separator] = numbers / max(1, sum(map(len, body))), fitting
    if not scores:
        start = [line.strip()[:200] for line in text[:5000].splitlines() if line.strip()][:3]
        raise ValueError(
            f"no header names {', '.join(map(repr, wanted))} beside other columns. "
            f"The table begins {start}. {' '.join(notes)}".rstrip()
        )
    return max(scores, key=scores.__getitem__)


def _body(
    rows: Iterator[Row], header: list[str], optional: set[str | None], notes: list[str]
) -> Iterator[Row]:
    """The rows that hold runs. `header` loses a comment mark that stood as a word of its own."""
    started = False
    for line, cells in rows:
        if _is_comment(cells, len(header)):
            continue
        if not any(map(is_number, cells)):
            if cells != header and any(char.isalnum() for char in "".join(cells)):
                notes.append(f"Line {line} holds no number, and is skipped.")
            continue
        if not started and header[0] in ("#", "%", "!") and len(cells) < len(header):
            del header[0]
        started = True
        yield line, _fitted(line, cells, header, optional)


def _is_comment(cells: list[str], width: int) -> bool:
    """A run may begin with a spreadsheet's #N/A, or with its number, as in #12."""
    run = len(cells) == width and re.fullmatch(r"#\d+|#[A-Z/0]{3,}[!?]?", cells[0])
    return cells[0].startswith(("#", "%", "!")) and not run


def _fitted(line: int, cells: list[str], header: list[str], optional: set[str | None]) -> list[str]:
    if _SUMMARY.fullmatch(cells[0]):
        raise ValueError(f"line {line} is a summary ({cells[0]!r}), not a run: delete it")
    if any(cells[len(header) :]) or set(header[len(cells) :]) - optional - {""}:
        raise ValueError(
            f"line {line} has {len(cells)} cells under the {len(header)} names {header}. Complete "
            "the line, or look for a space or a decimal comma that passes for a separator"
        )
    return cells[: len(header)] + [""] * (len(header) - len(cells))


def _columns(
    header: list[str], rows: Sequence[list[str]], notes: list[str]
) -> dict[str, Sequence[str]]:
    columns: dict[str, Sequence[str]] = {}
    for number, (name, cells) in enumerate(zip(header, zip(*rows, strict=True), strict=True), 1):
        if name in columns:
            raise ValueError(f"two columns are named {name!r}: rename one")
        if name:
            columns[name] = cells
        elif number == 1 and any(cells) and all(map(str.isdigit, cells)):
            notes.append("The first column has no name, and is taken for row numbers.")
        elif any(map(is_number, cells)):
            raise ValueError(f"column {number} holds numbers but has no name: name or delete it")
    return columns


def _proven_mark(cells: Sequence[str]) -> str | None:
    """The mark of the first cell that is a number in one convention only."""
    for cell in cells:
        point, comma = (parse_number(cell, mark) is not None for mark in ".,")
        if point != comma:
            return "." if point else ","
    return None
