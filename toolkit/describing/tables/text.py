"""From bytes to lines, and from a line to its cells."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator

FORMULA = r"\s*[=+@-]"  # a spreadsheet computes a cell that starts so, unless after an apostrophe
COMMENT_MARKS = "#", "%", "!", "//"
SEPARATORS = "\t", ";", "|", ",", r"\s+", r"\s{2,}|\t"  # ties go to the first
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LINE = re.compile(r"([^\r\n]*)(?:\r\n?|\n|\Z)")
_UNBROKEN = re.compile(r'"[^"]*"| ?(\[[^\[\]]*\]|\([^()]*\))')  # quotes, or a name's unit

Row = tuple[int, list[str]]  # the line's number, and its cells


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text, in the given encoding or in the one that the bytes show."""
    try:
        encoding = encoding or _marked_encoding(data)
        text = data.decode(encoding) if encoding else _decode_unmarked(data, notes)
    except (UnicodeDecodeError, LookupError) as error:
        raise ValueError(f"cannot decode the table ({error}): pass its --encoding") from None
    return normalised(text).rstrip("\x1a\0")


def normalised(text: str) -> str:
    """The one spelling of all those that look the same."""
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", ""))


def rows_of(text: str, separator: str) -> Iterator[Row]:
    """The rows that are not empty, with their cells trimmed. Lines are read only when needed."""
    lines = (line[1] + "\n" for line in _LINE.finditer(text))
    if len(separator) == 1:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows: Iterable[Row] = ((reader.line_num, cells) for cells in reader)
    else:
        rows = enumerate((split(line.strip(), separator) for line in lines), 1)
    try:
        for number, cells in rows:
            if any(cells) and any(cells := [trimmed(cell) for cell in cells]):
                yield number, cells
    except csv.Error as error:
        raise ValueError(f"the table has an unclosed quote, or is not text: {error}") from None


def split(line: str, gap: str) -> list[str]:
    """What stands between matches of the pattern `gap` outside quotes and brackets."""
    masked = _UNBROKEN.sub(lambda part: "_" * len(part[0]), line)
    if masked == line:
        return re.split(gap, line)
    ends = [0, *(end for found in re.finditer(gap, masked) for end in found.span()), len(line)]
    return [line[start:stop] for start, stop in zip(ends[::2], ends[1::2], strict=True)]


def trimmed(cell: str) -> str:
    """Without the spaces and the quotes around it."""
    cell = cell.strip()
    quoted = len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "'\""
    return cell[1:-1].strip() if quoted else cell


def uncommented(cell: str) -> str:
    """The first name of a header, which numpy and gnuplot write as a comment."""
    return re.sub(r"^(?:[#%!]+|//)\s*(?=\S)", "", cell)


def as_text(cell: str) -> str:
    """What to write so that a spreadsheet shows `cell`, and does not compute it."""
    return f"'{cell}" if re.match(FORMULA, cell) else cell


def from_text(cell: str) -> str:
    """The inverse of `as_text`."""
    return re.sub(rf"^'(?={FORMULA})", "", cell)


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
    try:
        return data.decode()
    except UnicodeDecodeError:
        notes.append("The table is not UTF-8, and is read as cp1252: --encoding names another.")
    return re.sub(
        "[\udc80-\udcff]+",
        lambda strays: strays[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
        data.decode(errors="surrogateescape"),
    )
