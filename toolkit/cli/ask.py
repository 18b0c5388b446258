"""`jumpset ask`."""

import csv
import io
from argparse import Namespace
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from jumpset.describing.inputs.columns import BLANK
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.models.templates import integers, named
from jumpset.describing.tables.reading import read_table
from jumpset.describing.tables.table import Table
from jumpset.describing.tables.text import as_text
from jumpset.study.ask_and_tell import Study

from .columns import check_distinct
from .flag_types import MissingFlag
from .observed import observed_for
from .stated import columns_for, print_notes, reading, stated_inputs


def next_runs(options: Namespace) -> str:
    """A table of inputs with empty outputs. What was read and assumed goes to standard error."""
    outputs = options.output or ["y"]
    if (inputs := stated_inputs(options, outputs)) is None:
        raise MissingFlag("state the inputs, with an --input for each or with --sample")
    aims = {"threshold": options.threshold, "observed": observed_for(options, outputs)}
    study = Study(inputs, outputs=outputs, **aims, seed=options.seed)
    space, whole = Inputs(inputs), integers(inputs)
    if options.table:
        table = read_table(
            options.table,
            [*inputs, *outputs],
            sheet=next(reversed(options.sheet), None),
            labels=[label for labels in space.labels.values() for label in labels],
            unfinished=outputs,
            **reading(options),
        )
        print_notes([*table.notes, *_tell(study, table, inputs, outputs)])
    rows = [
        [*named(x, space, whole).values(), *[""] * len(outputs)] for x in study.ask(options.count)
    ]
    return table_text([[*inputs, *outputs], *rows])


def table_text(rows: Iterable[Iterable[str | float]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _tell(study: Study, table: Table, inputs: Mapping[str, Any], outputs: list[str]) -> list[str]:
    columns, results = [*map(table.name, inputs)], [*map(table.name, outputs)]
    check_distinct([*columns, *results])
    y = np.column_stack([table.numbers(name, gaps=True) for name in results])
    empty = np.array([[not cell for cell in table.columns[name]] for name in results], dtype=bool)
    pending = empty.any(axis=0) & (empty | np.isfinite(y.T)).all(axis=0)
    if len(y):
        x = np.asarray(Inputs(inputs).numbers(columns_for(table, inputs)))
        study.tell(x[~pending], y[~pending])
    if pending.any():
        study._expect(x[pending])
    failed = np.count_nonzero(~np.isfinite(y[~pending]).all(axis=1))
    counts = f"{len(y) - pending.sum() - failed} finished runs, {failed} failed and {pending.sum()}"
    others = [name for name in table.columns if name not in (*columns, *results)]
    ignored = [f"Column {name!r} is no --input or --output, and is ignored." for name in others]
    return [*ignored, f"The table holds {counts} pending."]


def _cell(value: str | float) -> str | float:
    if isinstance(value, str):
        return "" if value == BLANK else as_text(value)
    return "" if np.isnan(value) else value
