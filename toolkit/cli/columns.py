"""What a column holds: numbers, labels, or only what the runs are called."""

import re
import shlex
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.names import find, warn_caller
from jumpset.core.numbers import is_number
from jumpset.core.warning import AccuracyWarning
from jumpset.describing.inputs.columns import BLANK
from jumpset.describing.inputs.discrete import MAX_LABELS
from jumpset.describing.inputs.space import MAX_INPUTS
from jumpset.describing.tables.table import Table, is_missing
from jumpset.describing.tables.text import from_text

from .evidence import Column, bears_on
from .run_numbers import are_consecutive, numbers_the_runs

_FEWEST = 3  # blanks among numbers, or numbers among blanks. Fewer are slips or remarks
_NOT_APPLICABLE = re.compile(r"|n/?a|nan|null|none|-+", re.IGNORECASE)
_QUANTITY = re.compile(r"([^\w#]*)(\d(?:[\d.,]*\d)?)(\s+[^\W\d].*|\D*)")  # $5, 5% or 5 kg/m3
_MOST_UNITS = 3  # as in mm, cm and m. Names of runs that begin with a digit end in more ways


def input_columns(
    table: Table,
    names: Sequence[str],
    notes: list[str],
    y: Floats | None = None,
    known: Mapping[str, Column] | None = None,
) -> dict[str, Column]:
    """Those of `names` that can be inputs. Outputs y (n, k) and `known` inputs check guesses."""
    require_few(table, names, 2 * MAX_INPUTS)  # some will prove to be none
    found = {name: column_of(table, name) for name in names}
    columns = {name: column for name, column in found.items() if column is not None}
    every = {**columns, **(known or {})}
    for name in names:
        if name not in columns:
            notes.append(_note_on_text(name, [*table.columns[name]], [*every.values()], y))
        elif numbers_the_runs(name, every, y):
            notes.append(f"Column {name!r} numbers the runs, and is ignored.")
            del columns[name], every[name]
    return columns


def require_few(table: Table, names: Sequence[str], most: int = MAX_INPUTS) -> None:
    """The library's own refusal would come later, and knows no flags."""
    if (varying := sum(len({*table.columns[name][:100]}) > 1 for name in names)) > most:
        raise ValueError(
            f"{varying} columns would be inputs, and the limit is {MAX_INPUTS}: list the inputs "
            "with --inputs, or name the other columns by a pattern in --series or --ignore"
        )


def column_of(table: Table, name: str) -> Column | None:
    """A column's numbers or labels, or None for remarks and the names of runs."""
    counts = Counter(table.columns[name])
    missing = Counter({cell: counts[cell] for cell in counts if is_missing(cell)})
    numbers = Counter({cell: counts[cell] for cell in counts if is_number(cell)}) - missing
    words = counts - missing - numbers
    few = 2 <= len(counts) <= min(MAX_LABELS, len(table.lines) / 2)
    if few and (max(words.values(), default=0) > 1 or (len(numbers) == 1 and not words)):
        return labels_of(table, name)
    stray = numbers.total() < min(_FEWEST, missing.total())
    if (stray or numbers.total() < max(1, words.total())) and not _have_units(words):
        return None
    blanks = [cell for cell in counts if _NOT_APPLICABLE.fullmatch(cell)]
    gaps = sum(counts[cell] for cell in blanks) >= _FEWEST and missing.keys() <= {*blanks}
    return table.numbers(name, gaps=gaps)


def output_column(table: Table, name: str, notes: list[str]) -> Floats:
    """An output's numbers, or 0 and 1 for two words such as fail and pass. NaN is a failed run."""
    cells = {cell for cell in table.columns[name] if not _NOT_APPLICABLE.fullmatch(cell)}
    words = sorted(cells, key=str.casefold)
    if len(words) != 2 or not all(word[0].isalpha() and not is_number(word) for word in words):
        return table.numbers(name, gaps=True)
    notes.append(f"Output {name!r} is taken as 0 for {words[0]!r} and 1 for {words[1]!r}.")
    return np.array([{words[0]: 0, words[1]: 1}.get(cell, np.nan) for cell in table.columns[name]])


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


def _note_on_text(name: str, cells: list[str], others: list[Column], y: Floats | None) -> str:
    if not MAX_LABELS < (count := len({*cells})) <= min(len(cells) / 2, 10 * MAX_LABELS):
        return f"Column {name!r} holds no number, and is ignored."
    if y is not None and bears_on(cells, others, y, slopes=False):
        warn_caller(
            f"column {name!r} bears on the output, but cannot be an input, so its effect counts as "
            "noise. Group its labels, or give their properties as numbers",
            AccuracyWarning,
        )
    return (
        f"Column {name!r} has {count} labels, more than the limit of {MAX_LABELS}, and is ignored."
    )


def _have_units(words: Mapping[str, int]) -> bool:
    """Numbers with a unit are refused, since to pass over them would drop an input."""
    parts = [found for cell in words if (found := _QUANTITY.fullmatch(cell))]
    digits = [found[2] for found in parts]
    if 2 * len(parts) <= len(words) or len({found[3] for found in parts}) > _MOST_UNITS:
        return False
    return not (all(map(str.isdecimal, digits)) and are_consecutive(np.array(digits, dtype=float)))
