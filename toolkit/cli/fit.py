"""`jumpset fit`."""

import unicodedata
from argparse import Namespace
from typing import Any

import numpy as np
from scipy import stats

from ..arrays import Floats
from ..files.table import Table, read_table
from ..study import fit
from ..surrogate.surrogate import Surrogate
from .arguments import Call


def fit_table(options: Namespace) -> tuple[Surrogate, list[str]]:
    """The surrogate, and notes on everything that was assumed."""
    outputs, ignored = [*map(_composed, options.output)], [*map(_composed, options.ignore)]
    stated = {_composed(name): _distribution(name, call) for name, call in options.input}
    table = read_table(options.table, outputs, encoding=options.encoding, decimal=options.decimal)
    notes = list(table.notes)
    columns = _input_columns(table, [*outputs, *ignored], stated, notes)
    inputs = {
        name: stated.get(name) or _assumed(name, column, len(columns) == 1, notes)
        for name, column in columns.items()
    }
    y = np.column_stack([table.numbers(name, gaps=True) for name in outputs])
    if options.on_failure == "stop" and (failed := ~np.isfinite(y).all(axis=1)).any():
        raise ValueError(
            f"line {table.lines[int(failed.argmax())]} has no finite output. Delete such lines, or "
            "pass --on-failure region to treat the failures as a region of their own"
        )
    x = np.column_stack(list(columns.values()))
    return fit(
        x, y, inputs, outputs=outputs, seed=options.seed, on_failure=options.on_failure
    ), notes


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)


def _distribution(name: str, call: Call) -> Any:
    family = getattr(stats, call.name, None)
    if not isinstance(family, stats.rv_continuous):
        raise ValueError(
            f"input {name!r}: scipy.stats has no continuous distribution {call.name!r}"
        )
    try:
        return family(*call.args, **call.kwargs)
    except TypeError:
        takes = ", ".join(filter(None, [family.shapes, "loc", "scale"]))
        raise ValueError(f"input {name!r}: {call.name} takes the numbers {takes}") from None


def _input_columns(
    table: Table, others: list[str], stated: dict[str, Any], notes: list[str]
) -> dict[str, Floats]:
    for name in (*others, *stated):
        if name not in table.columns:
            raise ValueError(f"the table has no column {name!r}, only {list(table.columns)}")
        if name in others and name in stated:
            raise ValueError(f"column {name!r} is given as an input, and as an output or ignored")
    columns = {}
    for name in (name for name in table.columns if name not in others):
        if name in stated or table.has_numbers(name):
            columns[name] = table.numbers(name)
        else:
            notes.append(f"Column {name!r} holds no number, and is ignored.")
    if not columns:
        raise ValueError(f"no column is left to be an input among {list(table.columns)}")
    return columns


def _assumed(name: str, column: Floats, alone: bool, notes: list[str]) -> Any:
    """The distribution of an input for which none was stated."""
    levels = np.unique(column)
    low, high = levels[[0, -1]].tolist()
    if low == high:
        notes.append(f"Input {name!r} is fixed at {low:g}.")
        return low
    if not alone and len(levels) > len(column) / 2 and (levels == low + np.r_[: len(levels)]).all():
        raise ValueError(
            f"column {name!r} counts from {low:g} to {high:g}, like the number of a run: "
            "leave it out with --ignore, or state its distribution with --input"
        )
    notes.append(f"Input {name!r} is assumed uniform over the data's range, {low:g} to {high:g}.")
    return stats.uniform(low, high - low)
