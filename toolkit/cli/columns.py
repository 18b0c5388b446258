"""What a column holds: numbers, labels, or only what the runs are called."""

import re
import shlex
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..arrays import Floats
from ..inputs.columns import BLANK
from ..inputs.discrete import MAX_LABELS
from ..inputs.space import MAX_INPUTS
from ..support.names import find
from ..support.numbers import is_number
from ..tables.table import Table, is_missing
from ..tables.text import from_text
from .evidence import Column, bears_on

_FEWEST_BLANKS = 3  # fewer are slips, and not an input that some runs do not have
_NOT_APPLICABLE = re.compile(r"|n/?a|nan|null|none|-+", re.IGNORECASE)
_QUANTITY = re.compile(r"([^\w#]*)(\d(?:[\d.,]*\d)?)(\s+[^\W\d].*|\D*)")  # $5, 5% or 5 kg/m3
_MOST_UNITS = 3  # as in mm, cm and m. Names of runs that begin with a digit end in more ways
_NAME_OF_RUN = re.compile(
    r"(?=.)(run|case|sample|sim(ulation)?|exp(eriment)?|trial|job|row|member|reali[sz]ation|design)?"
    r"[\W_]*(id|idx|index|no|nr|num(ber)?|seed|#)?\.?|.*[\W_](id|seed)|unnamed: 0",
    re.IGNORECASE,
)


def input_columns(
    table: Table,
    names: Sequence[str],
    notes: list[str],
    y: Floats | None = None,
    known: Mapping[str, Column] | None = None,
) -> dict[str, Column]:
    """Those of `names` that can be inputs. Outputs y (n, k) and `known` inputs check guesses."""
    require_few(table, names)
    found = {name: column_of(table, name) for name in names}
    columns = {name: column for name, column in found.items() if column is not None}
    notes += (
        f"Column {name!r} holds no number, and is ignored." for name in found if name not in columns
    )
    for name in [*columns]:
        if len(every := {**columns, **(known or {})}) > 1 and _numbers_the_runs(name, every, y):
            notes.append(f"Column {name!r} numbers the runs, and is ignored.")
            del columns[name]
    return columns


def require_few(table: Table, names: Sequence[str]) -> None:
    """Refuse before any work on the columns. The library counts exactly, and knows no flags."""
    varying = sum(len({*table.columns[name][:100]}) > 1 for name in names)
    if varying > 2 * MAX_INPUTS:
        raise ValueError(
            f"{varying} columns would be inputs, and the limit is {MAX_INPUTS}: list the inputs "
            "with --inputs, or name the other columns by a pattern in --series or --ignore"
        )


def column_of(table: Table, name: str) -> Column | None:
    """A column's numbers or labels, or None for remarks and the names of runs."""
    counts = Counter(table.columns[name])
    filled = {cell: count for cell, count in counts.items() if not is_missing(cell)}
    words = {cell: count for cell, count in filled.items() if not is_number(cell)}
    repeated = 2 <= len(counts) <= min(MAX_LABELS, len(table.lines) / 2)
    if repeated and (max(words.values(), default=0) > 1 or (len(filled) < 2 and not words)):
        return labels_of(table, name)
    if 2 * sum(words.values()) <= sum(filled.values()) > 0 or _have_units(words):
        blanks = [cell for cell in counts if _NOT_APPLICABLE.fullmatch(cell)]
        others = any(is_missing(cell) for cell in counts if cell not in blanks)
        return table.numbers(
            name, gaps=sum(map(counts.get, blanks)) >= _FEWEST_BLANKS and not others
        )
    return None


def labels_of(table: Table, name: str, known: Sequence[str] | None = None) -> list[str]:
    """A column's labels. If they are `known`, it may spell them in any case, and hold no others."""
    cells = table.columns[name]
    labels: dict[str, str | None] = {cell: from_text(cell) or BLANK for cell in {*cells}}
    if known is not None:
        labels = {cell: find(str(label), known) for cell, label in labels.items()}
    for line, cell in zip(table.lines, cells, strict=True):
        if labels[cell] is None:
            raise ValueError(f"line {line}: {cell!r} in column {name!r} is none of {known}")
    return [str(labels[cell]) for cell in cells]


def check_distinct(names: Iterable[str]) -> None:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(
            f"column {twice[0]!r} is given twice, or as an input, and as an output or ignored"
        )


def input_flag(name: str, distribution: str) -> str:
    """A flag to suggest, which a shell passes on unchanged."""
    return f"--input {shlex.quote(f'{name}={distribution}')}"


def _have_units(words: Mapping[str, int]) -> bool:
    """Numbers with a unit are refused, since to pass over them would drop an input."""
    parts = [found for cell in words if (found := _QUANTITY.fullmatch(cell))]
    digits = [found[2] for found in parts]
    if 2 * len(parts) <= len(words) or len({found[3] for found in parts}) > _MOST_UNITS:
        return False
    return not (all(map(str.isdecimal, digits)) and _are_consecutive(np.array(digits, dtype=float)))


def _numbers_the_runs(name: str, columns: Mapping[str, Column], y: Floats | None) -> bool:
    """Whole numbers that seldom repeat do, if they are called so, or count and have no effect."""
    column = columns[name]
    if isinstance(column, list) or (column % 1 != 0).any():
        return False
    if len(np.unique(column)) <= max(1, len(column) / 2):
        return False
    if _NAME_OF_RUN.fullmatch(name):
        return True
    rising = (np.diff(column) > 0).all() and np.ptp(column) < 2 * len(column)
    consecutive, others = _are_consecutive(column), [columns[n] for n in columns if n != name]
    counts = rising or (consecutive and name == next(iter(columns)))
    if counts and (y is None or not bears_on(column, others, y)):
        return True
    if consecutive:
        raise ValueError(
            f"column {name!r} counts from {column.min():g} to {column.max():g}, like the number of "
            "a run, and yet may be an input: leave it out with --ignore, or name it in --inputs"
        )
    return False


def _are_consecutive(values: Floats) -> bool:
    levels = np.unique(values)
    return len(levels) > 2 and bool((np.diff(levels) == 1).all())
