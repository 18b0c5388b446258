"""Measurements from a table.

Plain outputs have a row each under `output` and `value`, or a column each in one row. A field has
a row for each sensor, with its coordinates and a column for each name. The noise is in a column
`noise` or `NAME_noise`, or else in --noise.
"""

import re
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.names import find, find_column, without_unit
from jumpset.core.numbers import is_number
from jumpset.describing.fields.field import Field
from jumpset.describing.models.outputs import Outputs
from jumpset.describing.observed import Observed
from jumpset.describing.tables.reading import read_table
from jumpset.describing.tables.table import Table, listed
from jumpset.finding.calibration.request import check_request

from .stated import reading

_KEYS = "output", "name"
_AXES = "x", "y", "z"
_NOISE = re.compile(r"(.+[_ ])?noise", re.IGNORECASE)
_COMPONENT = re.compile(r"_([xyz]{1,2}|\d+)$")
_ONCE = "of n repeats, give the mean, and the noise divided by the root of n"


def observed_for(options: Namespace, outputs: Sequence[str] | Field | None) -> Observed | None:
    """The measurements of --observed, checked against the outputs as far as those are known."""
    known = Outputs(outputs)
    if observed := read_observed(options, known.names, is_field=known.field is not None):
        check_request(observed, known)
    return observed


def read_observed(options: Namespace, names: Sequence[str], *, is_field: bool) -> Observed | None:
    if options.observed is None:
        if options.noise:
            raise ValueError("--noise needs --observed, a table of measurements")
        return None
    try:
        wanted = [*_KEYS, "value", "noise", *names]
        table = read_table(options.observed, wanted, labels=names, **reading(options))
        sheet = _Sheet(table, dict(options.noise))
        return sheet.at_sensors(names) if is_field else sheet.of_outputs(names)
    except ValueError as error:
        raise ValueError(f"in the measurements {options.observed}, {error}") from None


@dataclass(frozen=True)
class _Sheet:
    """`flags` holds the noise by name, and under "" that of any other."""

    table: Table
    flags: dict[str, float]

    def of_outputs(self, names: Sequence[str]) -> Observed:
        keys = (self._column(key) for key in _KEYS if key not in names)
        if (key := next(filter(None, keys), None)) and (value := self._column("value")):
            measured = [_meant(cell, names) for cell in self.table.columns[key]]
            if repeated := [name for name in measured if measured.count(name) > 1]:
                raise ValueError(f"{repeated[0]!r} has several rows: {_ONCE}")
            values = dict(zip(measured, self._numbers(value), strict=True))
            return self._observed(values, [*range(len(measured))])
        if len(self.table.lines) > 1:
            raise ValueError(
                "there must be a row for each output under the columns 'output' and 'value', or "
                f"one row with a column for each output: {_ONCE}"
            )
        values = {_meant(column, names): self._numbers(column)[0] for column in self._numeric()}
        return self._observed(values, [0] * len(values))

    def at_sensors(self, names: Sequence[str]) -> Observed:
        if len(names) == 1 and (value := self._column("value")):
            columns = {names[0]: value}
        else:
            columns = {_meant(column, names): column for column in self._numeric()}
            columns = {
                name: column
                for name, column in columns.items()
                if name in names or _COMPONENT.sub("", name) in names
            }
        if not columns:
            raise ValueError(f"no column is named for the field's {listed(names)}")
        rest = [column for column in self._numeric() if column not in columns.values()]
        axes = [*filter(None, (find_column(axis, rest) for axis in _AXES))]
        if not rest or (len(rest) > 1 and len(axes) < len(rest)):
            raise ValueError(
                f"besides the field's {listed(names)} and the noise, there must be columns x, y "
                f"and z for the sensors, or one of any name on a line, not {listed(rest) or 'none'}"
            )
        at = np.column_stack([self.table.numbers(column) for column in axes or rest])
        values = {name: self._numbers(column) for name, column in columns.items()}
        return self._observed(values, [slice(None)] * len(values), at)

    def _observed(
        self, values: dict[str, Floats], rows: Sequence[int | slice], at: Floats | None = None
    ) -> Observed:
        flags = {_meant(name, [*values]): noise for name, noise in self.flags.items()}
        if strange := flags.keys() - {"", *values}:
            raise ValueError(f"--noise names {min(strange)!r}, which was not measured")
        noise = {
            name: self._noise(name, flags)[row] for name, row in zip(values, rows, strict=True)
        }
        return Observed(values, noise, at)

    def _noise(self, name: str, flags: dict[str, float]) -> Floats:
        """For each row. A flag overrides the table."""
        if (stated := flags.get(name, flags.get(""))) is not None:
            return np.full(len(self.table.lines), stated)
        columns = map(self._column, (f"{name}_noise", f"{name} noise", "noise"))
        if not (column := next(filter(None, columns), None)):
            raise ValueError(f"{name!r} has no noise: add a column 'noise', or pass --noise")
        return self._numbers(column)

    def _numeric(self) -> list[str]:
        """The columns of numbers other than noise. One of text names the gauges, say."""
        return [
            column
            for column, cells in self.table.columns.items()
            if any(map(is_number, cells)) and not _NOISE.fullmatch(without_unit(column))
        ]

    def _column(self, name: str) -> str | None:
        return find_column(name, [*self.table.columns])

    def _numbers(self, column: str) -> Floats:
        return self.table.numbers(column, gaps=True)


def _meant(label: str, names: Sequence[str]) -> str:
    """The name that a label stands for, in any case and with any unit."""
    return find(label, names) or find(without_unit(label), names) or without_unit(label)
