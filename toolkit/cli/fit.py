"""`jumpset fit`."""

from argparse import Namespace
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
from scipy import stats

from ..arrays import Floats
from ..files.table import Table, read_table
from ..inputs.correlated import Correlated
from ..inputs.discrete import MAX_LABELS
from ..study import fit
from ..surrogate.surrogate import Surrogate
from .columns import check_distinct, distribution, input_column

_PAIRS_SHOWN = 3


def fit_table(options: Namespace) -> tuple[Surrogate, list[str]]:
    """The surrogate, and notes on everything that was assumed."""
    reading = {"encoding": options.encoding, "decimal": options.decimal}
    given = [(name, distribution(name, call)) for name, call in options.input]
    table = read_table(options.table, options.output, **reading)
    outputs, ignored = [*map(table.name, options.output)], [*map(table.name, options.ignore)]
    stated, notes = {table.name(name): each for name, each in given}, list(table.notes)
    check_distinct([*{*outputs, *ignored}, *stated])
    columns = _input_columns(table, [*outputs, *ignored], stated, notes)
    alone, widened = len(columns) == 1, options.correlated
    inputs: Mapping[str, Any] = {
        name: stated[name] if name in stated else _assumed(name, column, alone, widened, notes)
        for name, column in columns.items()
    }
    if options.correlated:
        inputs = _correlated(inputs, columns, notes)
    y = np.column_stack([table.numbers(name, gaps=True) for name in outputs])
    if options.on_failure == "stop" and (failed := ~np.isfinite(y).all(axis=1)).any():
        raise ValueError(
            f"line {table.lines[int(failed.argmax())]} has no finite output. Delete such lines, or "
            "pass --on-failure region to treat the failures as a region of their own"
        )
    if empty := sum(not any(row) for row in zip(*map(table.columns.get, outputs), strict=True)):
        notes.append(f"{empty} rows without outputs count as failed. Delete any not yet run.")
    x = np.column_stack(list(columns.values()))
    return fit(
        x, y, inputs, outputs=outputs, seed=options.seed, on_failure=options.on_failure
    ), notes


def _input_columns(
    table: Table, others: list[str], stated: dict[str, Any], notes: list[str]
) -> dict[str, Floats]:
    columns = {}
    for name in (name for name in table.columns if name not in others):
        if name in stated or table.has_numbers(name):
            columns[name] = input_column(table, name, stated.get(name))
            continue
        notes.append(f"Column {name!r} holds no number, and is ignored.")
        labels = sorted(set(table.columns[name]))
        if 2 <= len(labels) <= min(MAX_LABELS, len(table.lines) / 2) and all(labels):
            notes[-1] += f' If it is an input, pass --input "{name}=categorical({labels})".'
    if not columns:
        raise ValueError(f"no column is left to be an input among {list(table.columns)}")
    return columns


def _assumed(name: str, column: Floats, alone: bool, widened: bool, notes: list[str]) -> Any:
    """The distribution of an input for which none was stated."""
    levels = np.unique(column)
    low, high = levels[[0, -1]].tolist()
    if low == high:
        notes.append(f"Input {name!r} is fixed at {low:g}.")
        return low
    counts = (levels == low + np.r_[: len(levels)]).all()
    if not alone and len(levels) > len(column) / 2 and counts:
        raise ValueError(
            f"column {name!r} counts from {low:g} to {high:g}, like the number of a run: "
            "leave it out with --ignore, or state its distribution with --input"
        )
    if widened:  # a run on the bound would have an infinite normal score
        low, high = np.array([low, high]) + np.array([-1, 1]) * (high - low) / (len(column) - 1)
    notes.append(f"Input {name!r} is assumed uniform over the data's range, {low:g} to {high:g}.")
    if counts and low % 1 == 0 and len(levels) <= len(column) / 2:
        notes[-1] += (
            f" If it is a whole number, pass --input '{name}=randint({low:g}, {high + 1:g})'."
        )
    return stats.uniform(low, high - low)


def _correlated(inputs: Mapping[str, Any], columns: dict[str, Floats], notes: list[str]) -> Any:
    """The correlations of the normal scores of the continuous inputs' ranks."""
    scores = {
        name: stats.norm.ppf(stats.rankdata(column) / (len(column) + 1))
        for name, column in columns.items()
        if hasattr(inputs[name], "pdf") and np.ptp(column)
    }
    pairs = {(a, b): np.corrcoef(scores[a], scores[b])[0, 1] for a, b in combinations(scores, 2)}
    if not pairs:
        raise ValueError("--correlated needs at least two continuous inputs")
    strongest = sorted(pairs, key=lambda pair: -abs(pairs[pair]))[:_PAIRS_SHOWN]
    said = ", ".join(f"{pairs[a, b]:.2f} between {a!r} and {b!r}" for a, b in strongest)
    notes.append(f"The inputs are correlated as in the table, most strongly {said}.")
    return Correlated(inputs, pairs)
