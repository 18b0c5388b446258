"""`jumpset fit`."""

import warnings
from argparse import Namespace
from collections.abc import Callable, Mapping
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from scipy import stats

from ..arrays import Floats
from ..files.table import read_table
from ..inputs.correlated import Correlated
from ..inputs.discrete import Categorical
from ..study import fit
from ..surrogate.surrogate import Surrogate
from .columns import check_distinct, distribution, input_column
from .labels import as_categorical, deciding, is_outcome

_PAIRS_SHOWN = 3
_EXACT = 1e-8  # smaller errors count as equal


def fit_table(options: Namespace) -> tuple[Surrogate, list[str]]:
    """The surrogate, and notes on everything that was assumed."""
    reading = {"encoding": options.encoding, "decimal": options.decimal}
    given = [(name, distribution(name, call)) for name, call in options.input]
    table = read_table(options.table, options.output, **reading)
    outputs, ignored = [*map(table.name, options.output)], [*map(table.name, options.ignore)]
    stated, notes = {table.name(name): each for name, each in given}, list(table.notes)
    check_distinct([*{*outputs, *ignored}, *stated])
    unused = [name for name in table.columns if name not in (*outputs, *ignored)]
    columns = {
        name: input_column(table, name, stated.get(name))
        for name in unused
        if name in stated or table.has_numbers(name)
    }
    if not columns:
        raise ValueError(f"no column is left to be an input among {list(table.columns)}")
    alone, widened = len(columns) == 1, options.correlated
    inputs: Mapping[str, Any] = {
        name: stated[name] if name in stated else _assumed(name, column, alone, widened, notes)
        for name, column in columns.items()
    }
    pairs = _correlations(inputs, columns, notes) if options.correlated else {}
    y = np.column_stack([table.numbers(name, gaps=True) for name in outputs])
    if options.on_failure == "stop" and (failed := ~np.isfinite(y).all(axis=1)).any():
        raise ValueError(
            f"line {table.lines[int(failed.argmax())]} has no finite output. Delete such lines, or "
            "pass --on-failure region to treat the failures as a region of their own"
        )
    if empty := sum(not any(row) for row in zip(*map(table.columns.get, outputs), strict=True)):
        notes.append(f"{empty} rows without outputs count as failed. Delete any not yet run.")

    def fitted(chosen: list[str]) -> Surrogate:
        every = {**inputs, **{name: labelled[name] for name in chosen}}
        x = [*columns.values(), *(input_column(table, name, every[name]) for name in chosen)]
        given = Correlated(every, pairs) if pairs else every
        how = {"seed": options.seed, "on_failure": options.on_failure}
        return fit(np.column_stack(x), y, given, outputs=outputs, **how)

    texts = [name for name in unused if name not in columns]
    labelled = {name: each for name in texts if (each := as_categorical(table.columns[name]))}
    numbers = np.column_stack(list(columns.values()))
    free = [name for name in labelled if not is_outcome(table.columns[name], numbers)]
    chosen = deciding(free, partial(_errors, fitted))
    notes += (_note_on_text(name, labelled.get(name), name in chosen) for name in texts)
    return fitted(chosen), notes


def _errors(fitted: Callable[[list[str]], Surrogate], chosen: list[str]) -> Floats:
    """Those of a trial, which is no gain if the table is too small for it."""
    with warnings.catch_warnings(action="ignore"):
        try:
            return np.maximum(fitted(chosen).error, _EXACT)
        except ValueError:
            return np.array(np.inf)


def _note_on_text(name: str, given: Categorical | None, taken: bool) -> str:
    if taken:
        return (
            f"Input {name!r} holds labels that decide the output. They are assumed to have "
            "their shares in the table."
        )
    note = f"Column {name!r} holds no number, and is ignored."
    if given:
        note += f' If it is an input, pass --input "{name}=categorical({list(given.labels)})".'
    return note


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


def _correlations(
    inputs: Mapping[str, Any], columns: dict[str, Floats], notes: list[str]
) -> dict[tuple[str, str], float]:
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
    return pairs
