"""The sheets of xlsx, xls and ods files."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile, is_zipfile

from .text import Row, normalised

MAX_UNPACKED = 300_000_000  # bytes of XML: about the cells of the largest text table
MAX_AREA = 20_000_000  # cells from A1 to the last one in use, all of which calamine allocates
_SIGNATURES = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')


class StoredNumber(str):
    """A cell that holds a number and not its spelling, so that no decimal mark is in doubt."""


def is_workbook(path: Path) -> bool:
    """By its first bytes, since many a text file is named .xls."""
    with path.open("rb") as file:
        return file.read(4) in _SIGNATURES


def sheets(path: Path, name: str | None = None) -> Iterator[tuple[str, Iterator[Row]]]:
    """The name and rows of each visible sheet, or of the one that is named."""
    import python_calamine as calamine

    try:
        if is_zipfile(path):
            _require_room(path)
        with path.open("rb") as file, calamine.load_workbook(file) as book:
            shown = calamine.SheetVisibleEnum.Visible
            chosen = [each.name for each in book.sheets_metadata if each.visible == shown]
            if name is not None:
                chosen = [each for each in book.sheet_names if each.casefold() == name.casefold()]
            if not chosen:
                raise ValueError(f"{path} has no sheet {name!r}, only {book.sheet_names}")
            for each in chosen:
                yield each, _rows(book.get_sheet_by_name(each))
    except (calamine.CalamineError, BadZipFile) as error:
        raise ValueError(
            f"{path} is neither text nor an xlsx, xls or ods workbook that can be read: {error}"
        ) from None


def _rows(sheet: Any) -> Iterator[Row]:
    """Numbered as in the spreadsheet, and from the first column that is in use."""
    for line, values in enumerate(sheet.to_python(), sheet.start[0] + 1 if sheet.start else 1):
        if any(cells := [_cell(value) for value in values]):
            yield line, cells


def _cell(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(repr(value).removesuffix(".0"))
    return normalised(str(value)).strip()


def _require_room(path: Path) -> None:
    with ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
            raise ValueError(f"{path} unpacks to more than the limit of {MAX_UNPACKED // 10**6} MB")
        for part in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            letters, height = set(), 0
            for cell in _FILLED.finditer(archive.read(part)):
                letters.add(cell[1])
                height = max(height, int(cell[2]))
            if (width := max(map(_column_number, letters), default=0)) * height > MAX_AREA:
                raise ValueError(
                    f"a sheet of {path} spans {height:,} rows and {width:,} columns, and the limit "
                    f"is {MAX_AREA:,} cells: delete the stray cells far from the table"
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
