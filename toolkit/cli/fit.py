"""`jumpset fit`."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.names import find_column
from jumpset.describing.fields.field import Field
from jumpset.describing.inputs.assumed import Design, assume
from jumpset.describing.models.outputs import MAX_OUTPUTS
from jumpset.describing.tables.table import Table, listed
from jumpset.study.ask_and_tell import Study
from jumpset.study.fit import fit
from jumpset.study.surrogate.surrogate import Surrogate

from .columns import input_columns, input_flag, output_column, require_few
from .correlations import correlated
from .evidence import Column
from .labels import deciding, note_on_labels, overlooked
from .observed import observed_for
from .roles import Roles, read_columns
from .series import read_series
from .stated import columns_for, named_columns, stated_inputs


def fit_table(options: Namespace) -> tuple[Surrogate, list[str]]:
    """The surrogate, and notes on everything that was assumed."""
    table, roles = read_columns(options)
    notes = [*table.notes]
    results = _results(table, roles, options, notes)
    observed_for(options, results.outputs)  # a fault in the measurements should not cost a fit
    if not options.sample:
        return _with_assumed_inputs(table, roles, results, notes), notes
    if options.correlated:
        raise ValueError("--correlated is needless, since --sample has its rows' correlations")
    others = [*roles.outputs, *roles.ignored, *(name for group in roles.series for name in group)]
    inputs = stated_inputs(options, others, notes) or {}
    if absent := [name for name in inputs if find_column(name, [*table.columns]) is None]:
        raise ValueError(f"the runs have no column {listed(absent)}: name the inputs in --inputs")
    if spare := [name for name in roles.open if name not in {*map(table.name, inputs)}]:
        notes.append(f"The sample has no column {listed(spare)}, so it is ignored in the runs.")
    return results.fitted(columns_for(table, inputs), inputs), notes


@dataclass(frozen=True)
class _Results:
    outputs: list[str] | Field
    y: Floats
    options: Namespace

    @property
    def flat(self) -> Floats:
        return self.y.reshape(len(self.y), -1)

    def fitted(self, x: Any, inputs: Mapping[str, Any]) -> Surrogate:
        how = {"outputs": self.outputs, "seed": self.options.seed}
        if (threshold := self.options.threshold) is None:
            how |= {"on_failure": self.options.on_failure, "progress": sys.stderr.isatty()}
            return fit(x, self.y, inputs, **how)
        study = Study(inputs, threshold=threshold, **how)
        study.tell(x, self.y)
        return study.surrogate()


def _results(table: Table, roles: Roles, options: Namespace, notes: list[str]) -> _Results:
    outputs: list[str] | Field = roles.outputs
    if roles.series:
        outputs, y = read_series(table, roles.series, notes)
        failed = ~np.isfinite(y).any(axis=(1, 2))
    elif len(roles.outputs) > MAX_OUTPUTS:
        raise ValueError(
            f"there are {len(roles.outputs):,} outputs, and the limit is {MAX_OUTPUTS:,}: if they "
            "are a series or a field (jumpset.Field), name their columns with --series"
        )
    else:
        y = np.column_stack([output_column(table, name, notes) for name in roles.outputs])
        failed = ~np.isfinite(y).all(axis=1)
    if options.on_failure == "stop" and failed.any():
        raise ValueError(
            f"line {table.lines[int(failed.argmax())]} has no finite output. Delete such lines, or "
            "pass --on-failure region to treat the failures as a region of their own"
        )
    cells = zip(*(table.columns[name] for name in roles.outputs), strict=True)
    if empty := sum(not any(row) for row in cells):
        notes.append(f"{empty} rows without outputs count as failed. Delete any not yet run.")
    return _Results(outputs, y, options)


def _with_assumed_inputs(
    table: Table, roles: Roles, results: _Results, notes: list[str]
) -> Surrogate:
    """One fit, and a second only if the first shows that labels which were left out do matter."""
    require_few(table, [*roles.stated, *roles.listed])
    known = columns_for(table, roles.stated) | named_columns(table, roles.listed)
    found = known | input_columns(table, roles.open, notes, results.flat, known)
    columns = {name: found[name] for name in table.columns if name in found}
    labels = [name for name in roles.open if isinstance(found.get(name), list)]

    def attempt(chosen: list[str]) -> tuple[Surrogate, Any, list[str]]:
        names = [*(name for name in columns if name not in labels), *chosen]
        x, said = {name: columns[name] for name in names}, [*notes]
        said += (note_on_labels(name, columns, name in chosen) for name in labels)
        if not x:
            raise ValueError(f"no column is left to be an input among {listed([*table.columns])}")
        require_few(table, names)
        how = correlated if results.options.correlated else _assumed
        return results.fitted(x, how(x, roles.stated, said)), x, said

    chosen = deciding(labels, columns, results.flat)
    with warnings.catch_warnings(record=True) as doubts:
        surrogate, x, said = attempt(chosen)
        if left := [name for name in labels if name not in chosen]:
            predicted = np.reshape(surrogate.predict(x), results.flat.shape)
            if missed := overlooked(left, columns, results.flat, predicted):
                doubts.clear()
                surrogate, x, said = attempt([*chosen, *missed])
    for doubt in doubts:
        warnings.showwarning(doubt.message, doubt.category, doubt.filename, doubt.lineno)
    notes[:] = said
    return surrogate


def _assumed(x: dict[str, Column], stated: dict[str, Any], notes: list[str]) -> Mapping[str, Any]:
    inputs = assume(x, stated)
    notes += filter(None, [inputs.note])
    for name, column in x.items():
        if name in stated or isinstance(column, list):
            continue
        levels = np.unique(column)
        counts = 2 < len(levels) <= len(column) / 2 and {*np.diff(levels)} == {1}
        if len(levels) == 1:
            notes.append(f"Input {name!r} is fixed at {levels[0]:g}.")
        elif counts and levels[0] % 1 == 0 and isinstance(inputs, Design):
            flag = input_flag(name, f"randint({levels[0]:.0f}, {levels[-1] + 1:.0f})")
            notes.append(f"If {name!r} is a whole number, pass {flag}.")
    return inputs
