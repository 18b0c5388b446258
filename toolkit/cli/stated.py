"""The inputs that flags state: a distribution for each, or a table of their rows."""

import sys
from argparse import Namespace
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from scipy import stats

from jumpset.core.names import find_column
from jumpset.describing.inputs.discrete import Categorical
from jumpset.describing.inputs.sample import Sample
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.tables.reading import read_table
from jumpset.describing.tables.table import Table, listed

from .columns import check_distinct, column_of, input_columns, labels_of
from .evidence import Column
from .flag_types import Call


def stated_inputs(
    options: Namespace, outputs: Collection[str] = (), notes: list[str] | None = None
) -> Mapping[str, Any] | None:
    """Those of --input and --sample, if any. Without `notes`, what is assumed is printed."""
    check_distinct([*outputs, *(name for name, _ in options.input)])
    given = {name: distribution(name, call) for name, call in options.input}
    if not options.sample:
        return given or None
    if uncertain := [name for name, each in given.items() if not isinstance(each, float)]:
        raise ValueError(
            f"beside --sample, an --input can only be a fixed number: make {uncertain[0]!r} a "
            "column of the sample"
        )
    said: list[str] = []
    columns = _sample_columns(options, [*outputs, *given], said)
    count = len(next(iter(columns.values())))
    said.append(f"its {count} rows of {listed([*columns])} are the inputs' distribution.")
    said = [f"{options.sample.name}: {note}" for note in said]
    print_notes(said) if notes is None else notes.extend(said)
    return Sample(columns | given)


def distribution(name: str, call: Call | float) -> Any:
    if isinstance(call, float):
        return call
    if call.name.lower() == "categorical":
        return Categorical(call.kwargs or (call.args[0] if len(call.args) == 1 else call.args))
    family = getattr(stats, call.name, None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise ValueError(
            f"input {name!r}: scipy.stats has no continuous distribution {call.name!r}, "
            "nor a discrete one"
        )
    try:
        return family(*call.args, **call.kwargs)
    except TypeError:
        scale = "scale" * isinstance(family, stats.rv_continuous)
        takes = ", ".join(filter(None, [family.shapes, "loc", scale]))
        raise ValueError(f"input {name!r}: {call.name} takes the numbers {takes}") from None


def columns_for(table: Table, inputs: Mapping[str, Any]) -> dict[str, Column]:
    """The runs' values of stated inputs. Only a sample has inputs that may be blank."""
    labels, gaps = labels_in(inputs), isinstance(inputs, Sample)
    return {
        name: labels_of(table, table.name(name), labels[name])
        if name in labels
        else table.numbers(table.name(name), gaps=gaps)
        for name in inputs
    }


def labels_in(inputs: Mapping[str, Any]) -> Mapping[str, Sequence[str]]:
    """The labels of each input that has some."""
    if isinstance(inputs, Sample):
        return Inputs(inputs).labels
    return {name: each.labels for name, each in inputs.items() if isinstance(each, Categorical)}


def named_columns(table: Table, names: Sequence[str]) -> dict[str, Column]:
    """Columns that the user calls inputs, so that text is labels however seldom it repeats."""
    found = ((name, column_of(table, name)) for name in names)
    return {name: labels_of(table, name) if column is None else column for name, column in found}


def reading(options: Namespace) -> dict[str, Any]:
    """The flags that say how to read text. `run` may have none."""
    return {flag: getattr(options, flag, None) for flag in ("encoding", "decimal")}


def print_notes(notes: Sequence[str]) -> None:
    for note in notes:
        print(f"jumpset: {note}", file=sys.stderr)


def _sample_columns(options: Namespace, others: list[str], notes: list[str]) -> dict[str, Column]:
    only = getattr(options, "inputs", [])
    runs = getattr(options, "table", None)
    sheets = getattr(options, "sheet", []) if runs in (None, [options.sample]) else []
    table = read_table(options.sample, only, sheet=next(iter(sheets), None), **reading(options))
    notes += table.notes
    taken = {find_column(name, [*table.columns]) for name in others}
    names = [name for given in only for name in table.select(given)] or table.columns
    names = [name for name in dict.fromkeys(names) if name not in taken]
    columns = named_columns(table, names) if only else input_columns(table, names, notes)
    if not columns:
        raise ValueError(f"no column of {options.sample} can be an input")
    return columns
