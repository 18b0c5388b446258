"""Columns of text, and the numbers that they spell."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.names import find_column
from jumpset.core.numbers import is_number, parse_number

from .text import normalised
from .workbook import StoredNumber

_MISSING = re.compile(r"|n/?a|null|none|-+|\?|\*+|#[A-Z/0]+[!?]?|Err:\d+", re.IGNORECASE)
_NAMES_SHOWN = 12


@dataclass(frozen=True)
class Table:
    """Named columns of text, with the line that each row came from, and what reading assumed.

    `header` has an entry for each column of the file, which is empty if the column was left out.
    Without a header in the file, the names are the columns' numbers. `decimal` is the mark that the
    user stated, and `usual_decimal` the one to take where no cell settles it.
    """

    columns: dict[str, Sequence[str]]
    header: Sequence[str]
    lines: Sequence[int]
    decimal: str | None
    usual_decimal: str | None
    notes: list[str]

    def name(self, given: str) -> str:
        """The column that the user means: by name, in any case and with any unit, or by number."""
        if (found := self._find(given)) is None:
            raise ValueError(
                f"the table has no column {given!r}, only {listed([*self.columns])}. "
                f"{' '.join(self.notes)}".rstrip()
            )
        return found

    def select(self, given: str) -> list[str]:
        """The columns of a name or number, a range `3-20`, a pattern `T_*`, or a list of those."""
        if (found := self._find(given)) is not None:
            return [found]
        if given.isdecimal() and 1 <= int(given) <= len(self.header):
            return []  # left out already
        if (span := re.fullmatch(r"(\d+)-(\d*)", given)) and (names := self._span(*span.groups())):
            return names
        pattern = normalised(given).replace("[", "[[]")  # brackets hold units, not alternatives
        for fold in (str, str.casefold):
            if names := [name for name in self.columns if fnmatchcase(fold(name), fold(pattern))]:
                return names
        if "," in given:
            return [name for part in given.split(",") for name in self.select(part.strip())]
        return [self.name(given)]

    def numbers(self, name: str, *, gaps: bool = False) -> Floats:
        """A column's values. With `gaps`, a cell may be empty or marked missing, and gives NaN."""
        cells, mark = self.columns[name], self.decimal or self._mark(name)
        values = np.array([_value(cell, mark) for cell in cells], dtype=float)
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            spelled = is_missing(cells[row]) or _value(cells[row], mark) is not None
            if not (gaps and spelled):
                raise ValueError(
                    f"line {self.lines[row]}: {cells[row]!r} in column {name!r} is not a finite "
                    f"number with the decimal mark {mark!r}. Correct it, "
                    + ("write NaN for no value, " * gaps)
                    + "or --ignore the column"
                )
        return values

    def _find(self, given: str) -> str | None:
        if (found := find_column(normalised(given), [*self.columns])) is not None:
            return found
        return next(iter(self._span(given, given)), None) if given.isdecimal() else None

    def _span(self, first: str, last: str) -> list[str]:
        start, stop = int(first), int(last or len(self.header))
        inside = 1 <= start <= stop <= len(self.header)
        return [*dict.fromkeys(filter(None, self.header[start - 1 : stop]))] if inside else []

    def _mark(self, name: str) -> str:
        """A column's decimal mark. Only a cell such as 1,234 or 1.234 leaves it open."""
        cells = self.columns[name]
        if mark := _proven_mark(cells):
            return mark
        for line, cell in zip(self.lines, cells, strict=True):
            if ("," in cell or "." in cell) and is_number(cell) and type(cell) is str:
                mark = "," if "," in cell else "."
                if mark == self._common_mark:
                    return mark
                raise ValueError(
                    f"line {line}: in column {name!r}, the {mark!r} of {cell!r} may mark decimals "
                    "or thousands. Pass --decimal . or --decimal ,"
                )
        return "."

    @cached_property
    def _common_mark(self) -> str | None:
        marks = {mark for cells in self.columns.values() if (mark := _proven_mark(cells))}
        if not marks:
            return self.usual_decimal
        return marks.pop() if len(marks) == 1 else None


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or holds what people and programs write for no value."""
    return bool(_MISSING.fullmatch(cell))


def listed(names: Sequence[str]) -> str:
    """Names for a message, without the middle of a long list."""
    shown = [*map(repr, names)]
    if len(shown) > _NAMES_SHOWN:
        shown[_NAMES_SHOWN - 2 : -1] = ["..."]
    return ", ".join(shown)


def _value(cell: str, mark: str) -> float | None:
    return parse_number(cell, "." if isinstance(cell, StoredNumber) else mark)


def _proven_mark(cells: Sequence[str]) -> str | None:
    """The mark of the first cell that is a number in one convention only."""
    for cell in cells:
        if type(cell) is str and ("." in cell or "," in cell):
            point, comma = (parse_number(cell, mark) is not None for mark in ".,")
            if point != comma:
                return "." if point else ","
    return None
