"""The numbers that a program printed last, and the header above them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice, takewhile
from pathlib import Path

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.names import find_column, without_unit
from jumpset.core.numbers import is_number, parse_number

from .text import SEPARATORS, decode, split, trimmed, uncommented

_HEADING_LINES = 20  # above the numbers: room for units, rules and comments, but not a whole log
_GAPS = str.maketrans(',;|"', "    ")
_OTHERWISE = "To read it another way, pass a function as result="


class UnclearTable(ValueError):
    """The text can be read in several ways. So can the next run's, and the model has not failed."""


@dataclass(frozen=True, eq=False)
class Block:
    """`values` (rows, columns), and the columns' `names` as written, or none without a header."""

    names: tuple[str, ...]
    values: Floats

    @property
    def bare_names(self) -> tuple[str, ...]:
        """`time` for `time [s]`."""
        return tuple(map(without_unit, self.names))

    def column(self, name: str, among: Sequence[str] = ()) -> int | None:
        """Where `name` stands, in any case and with any unit, unless another `among` might too."""
        found = find_column(name, self.names, among)
        if found is not None and self.names.count(found) > 1:
            raise UnclearTable(f"two columns are named {found!r}. {_OTHERWISE}")
        return None if found is None else self.names.index(found)


def read_printed(path: Path, wanted: Sequence[str] = ()) -> Block:
    """The last block of numbers in a file, under the header that names most of `wanted`.

    That header may stand further up, if messages interrupt the table or part its time steps.
    """
    blocks = _blocks(_lines(path))
    rows, above = next(blocks, ([], []))
    if len({*map(len, rows)}) != 1:
        raise ValueError(f"{path} must end in rows of numbers, all of one length. {_OTHERWISE}")
    width, parts = len(rows[0]), [rows]
    headers = [_header(above, width, wanted, path)]
    while wanted and not _named(headers[-1], wanted):
        earlier, above = next(blocks, ([], []))
        if {*map(len, earlier)} != {width}:
            return Block(headers[0], np.array(rows))
        parts.append(earlier)
        headers.append(_header(above, width, wanted, path))
    if other := next(filter(None, headers[:-1]), None):
        raise UnclearTable(
            f"in {path}, {' '.join(other)!r} may interrupt the table of {list(headers[-1])}, or "
            f"head another. {_OTHERWISE}"
        )
    whole = np.array([row for part in reversed(parts) for row in part])
    steps = np.diff(whole[:, 0])
    goes_on = (steps >= 0).all() or (steps <= 0).all()
    return Block(headers[-1], whole if goes_on else np.array(rows))


def last_numbers(path: Path, count: int) -> list[float]:
    """The outputs on the last line. `count` is how many are named, and settles what a comma is."""
    line = "".join(_lines(path)[-1:])
    numbers, with_commas = _parsed(line, "."), _parsed(line, ",")
    if numbers is None:
        raise ValueError(
            f"the last line of {path} must hold only the outputs, but is {line!r:.100}: "
            "to read another format, pass a function as result="
        )
    if "." in line or with_commas is None or len(numbers) in (count, len(with_commas)):
        return numbers
    if len(with_commas) == count and not re.search(r"(?<!\d)[1-9]\d{0,2},\d{3}(?![\deEdD])", line):
        return with_commas
    raise UnclearTable(
        f"in {line!r:.100}, the last line of {path}, a comma may mark decimals, group thousands or "
        "separate outputs. Name the outputs with outputs=, or pass a function as result="
    )


def _lines(path: Path) -> list[str]:
    return [*filter(None, map(str.strip, decode(path.read_bytes(), None, []).splitlines()))]


def _blocks(lines: list[str]) -> Iterator[tuple[list[list[float]], list[str]]]:
    """From the last: rows of numbers, and the lines of text above them, the nearest first."""
    rows, parsed = None, ((_numbers(line) or [], line) for line in reversed(lines))
    for has_numbers, group in groupby(parsed, lambda pair: bool(pair[0])):
        if has_numbers:
            rows = [row for row, _ in group][::-1]
        elif rows:
            yield rows, [line for _, line in islice(group, _HEADING_LINES)]
            rows = None
    if rows:
        yield rows, []


def _named(names: Sequence[str], wanted: Sequence[str]) -> int:
    return sum(find_column(name, names, wanted) is not None for name in wanted)


def _numbers(line: str) -> list[float] | None:
    """A comma between digits marks decimals if something else separates the numbers."""
    commas = "," in line and "." not in line and re.search(r";|\d\s+[-+\d]", line)
    return _parsed(line, "," if commas else ".")


def _parsed(line: str, decimal: str) -> list[float] | None:
    if decimal == ",":
        line = re.sub(r",(?=\d)", ".", line)
    words = line.translate(_GAPS).split()
    try:
        return None if "_" in line else [*map(float, words)] or None
    except ValueError:
        if "*" in line and any(map(is_number, words)):  # Fortran's stars, for what is too wide
            words = [word if word.strip("*") else "nan" for word in words]
        numbers = [*takewhile(lambda number: number is not None, map(parse_number, words))]
        return numbers if len(numbers) == len(words) else None  # type: ignore[return-value]


def _header(above: list[str], width: int, wanted: Sequence[str], path: Path) -> tuple[str, ...]:
    """The nearest of the lines `above` that has a name for each column, and most of `wanted`."""
    options = [names for line in above for names in _readings(line) if len(names) == width]
    header = max(options, key=lambda names: _named(names, wanted), default=())
    for line in above:
        mentioned = [name for name in wanted if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", line)]
        if len(mentioned) > 1 and not _named(header, wanted):
            raise UnclearTable(
                f"in {path}, {line!r:.200} names {mentioned}, but does not give one name to each "
                f"of the {width} columns under it. {_OTHERWISE}"
            )
    return header


def _readings(line: str) -> list[tuple[str, ...]]:
    """The ways to take a line for names. A row of units, a rule and `t = 0.2` have none."""
    line = re.sub(r"(?i)^variables\s*=", "", uncommented(line)).strip(",;| ")  # as in Tecplot
    gaps = [re.escape(gap) if len(gap) == 1 else gap for gap in SEPARATORS]
    ways = [tuple(map(trimmed, split(line, gap))) for gap in (*gaps, r"[\s,;]+")]
    return [
        names
        for names in ways
        if all(re.search(r"\w", without_unit(name)) for name in names) and not is_number(names[0])
    ]
