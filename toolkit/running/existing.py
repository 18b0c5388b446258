"""Runs that were made outside the study."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.missing import failed
from jumpset.core.names import column_names, warn_caller
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.models.failures import OnFailure
from jumpset.describing.models.outputs import Outputs

from .rounding import within_limits

_MOST_KEYS = 512  # of a run's values, by which replicates are sorted


@dataclass(frozen=True, eq=False)
class Table:
    """Runs at x (n, d) or `points` (n, dim), with `values` (n, k) that are NaN for a failure.

    `shape` is that of one run's output as it was given.
    """

    x: Floats
    points: Floats
    values: Floats
    shape: tuple[int, ...]

    def take(self, rows: Ints) -> "Table":
        return Table(self.x[rows], self.points[rows], self.values[rows], self.shape)


def read_numbers(x: Any, inputs: Inputs) -> Floats:
    """x as (n, d), with its columns in order and codes for labels."""
    x = np.asarray(inputs.numbers(x), dtype=float)
    x = x[:, None] if x.ndim == 1 and len(inputs.names) == 1 else np.atleast_2d(x)
    if x.shape[1:] != (len(inputs.names),):
        raise ValueError(f"x has shape {x.shape}, but needs a column for each of {inputs.names}")
    return x


def read_inputs(x: Any, inputs: Inputs) -> tuple[Floats, Floats]:
    """x (n, d) as it was given, and its points (n, dim)."""
    x = within_limits(read_numbers(x, inputs), inputs)
    points = inputs.to_cube(x)
    if len(outside := np.flatnonzero(np.isnan(points).any(axis=1))):
        raise ValueError(
            f"{len(outside)} of the runs lie outside the inputs' distributions: in the first, "
            f"{inputs.why_outside(x[outside[0]])}. Correct the distribution, or drop those runs"
        )
    return x, points + 0.0


def output_names(y: Any) -> list[str] | None:
    """Those of a dict or a structured array, whose columns have no other meaning."""
    return (column_names(y) or None) if isinstance(y, Mapping | np.ndarray) else None


def read_runs(x: Any, y: Any, inputs: Inputs, outputs: Outputs, on_failure: OnFailure) -> Table:
    """The distinct runs, in an order that the order given does not affect."""
    x, points = read_inputs(x, inputs)
    outputs.require_room(len(x))
    given = outputs.read(y, len(x), "y")
    outputs.check(given[0])
    values = given.reshape(len(x), -1) + 0.0
    bad = outputs.failures(values)
    if bad.any() and on_failure == "stop":
        raise ValueError(
            f"{bad.sum()} of the runs have no finite output, the first at "
            f'{x[bad][0].tolist()}. Drop them, or pass on_failure="region" to treat the '
            f"failures as a region of their own{outputs.hint}"
        )
    if outputs.hint and bad.mean() > 0.5:
        warn_caller(f"{bad.sum()} of the {len(bad)} runs count as failed{outputs.hint}")
    values[bad] = np.nan
    return Table(x, points, values, given.shape[1:]).take(distinct(x, values))


def distinct(x: Floats, values: Floats) -> Ints:
    """The rows that say something new, by rising x. Replicates do, if their values differ.

    A success replaces a failure at the same x.
    """
    x = np.nan_to_num(x, nan=np.inf)  # one blank cell is as another
    keys = [
        x,
        failed(values),
        values[:, :: 1 + values.shape[1] // _MOST_KEYS],
        np.nansum(values, 1),
    ]
    order = np.lexsort(np.column_stack(keys).T[::-1])
    x, values = x[order], values[order]
    room = 1e-9 * (np.fmax.reduce(values) - np.fmin.reduce(values)) + 4e-16 * np.abs(values[1:])
    differs = (np.abs(np.diff(values, axis=0)) > room).any(axis=1)
    return order[np.r_[True, (x[1:] != x[:-1]).any(axis=1) | differs]]


def check_length(x: Floats, most: int) -> None:
    """Refuse far too many runs at a glance, before the work of telling them all apart."""
    if len(x) > 2 * most and len(np.unique(np.nansum(x[: 10 * most], axis=1))) > 2 * most:
        raise ValueError(f"a fit takes up to {most} distinct successful runs, not {len(x)}")


def check_size(table: Table, most: int) -> None:
    good, dim = ~failed(table.values), table.points.shape[1]
    if (count := len(np.unique(table.points[good], axis=0))) < dim + 2:
        raise ValueError(f"{count} distinct runs are too few: {dim} inputs need at least {dim + 2}")
    if good.sum() > most:
        raise ValueError(f"a fit takes up to {most} distinct successful runs, not {good.sum()}")
