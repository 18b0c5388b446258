"""`jumpset ask`."""

import csv
import io
import re
import sys
from argparse import Namespace
from typing import Any

import numpy as np

from ..by_hand import Study
from ..files.table import FORMULA, Table, read_table
from ..inputs.space import Inputs
from ..models.templates import integers, named
from .columns import check_distinct, distribution, input_column


def next_runs(options: Namespace) -> str:
    """A table of inputs with empty outputs. What was read and assumed goes to standard error."""
    outputs = options.output or ["y"]
    check_distinct([*outputs, *(name for name, _ in options.input)])
    inputs = {name: distribution(name, call) for name, call in options.input}
    study = Study(inputs, outputs=outputs, threshold=options.threshold, seed=options.seed)
    if options.table:
        reading = {"encoding": options.encoding, "decimal": options.decimal}
        table = read_table(options.table, [*inputs, *outputs], unfinished=outputs, **reading)
        for note in (*table.notes, *_tell(study, table, inputs, outputs)):
            print(f"jumpset: {note}", file=sys.stderr)
    space, whole, text = Inputs(inputs), integers(inputs), io.StringIO()
    rows = [
        [*named(x, space, whole).values(), *[""] * len(outputs)] for x in study.ask(options.count)
    ]
    csv.writer(text, lineterminator="\n").writerows(
        map(_as_text, row) for row in ([*inputs, *outputs], *rows)
    )
    return text.getvalue()


def _tell(study: Study, table: Table, inputs: dict[str, Any], outputs: list[str]) -> list[str]:
    columns, results = [*map(table.name, inputs)], [*map(table.name, outputs)]
    check_distinct([*columns, *results])
    pairs = zip(columns, inputs.values(), strict=True)
    x = np.column_stack([input_column(table, *pair) for pair in pairs])
    y = np.column_stack([table.numbers(name, gaps=True) for name in results])
    empty = np.array([[not cell for cell in table.columns[name]] for name in results], dtype=bool)
    pending = empty.any(axis=0) & (empty | np.isfinite(y.T)).all(axis=0)
    study.tell(x[~pending], y[~pending])
    if pending.any():
        study._expect(x[pending])
    failed = np.count_nonzero(~np.isfinite(y[~pending]).all(axis=1))
    counts = f"{len(x) - pending.sum() - failed} finished runs, {failed} failed and {pending.sum()}"
    others = [name for name in table.columns if name and name not in (*columns, *results)]
    ignored = [f"Column {name!r} is no --input or --output, and is ignored." for name in others]
    return [*ignored, f"The table holds {counts} pending."]


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and re.match(FORMULA, cell) else cell
