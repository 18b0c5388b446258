"""Runs that were made before the study."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..inputs.space import Inputs
from ..models.failures import OnFailure
from ..models.outputs import Outputs, as_values


def distinct_runs(
    x: ArrayLike, y: ArrayLike, inputs: Inputs, outputs: Outputs, on_failure: OnFailure, most: int
) -> tuple[Floats, Floats]:
    """The points (n, dim) and values (n, k), in an order that the order given does not affect."""
    x = np.asarray(x, dtype=float)
    x = x[:, None] if x.ndim == 1 and len(inputs.names) == 1 else np.atleast_2d(x)
    points = inputs.to_cube(x)
    values = as_values(y, len(x), "y")
    outputs.check(values[0])
    values = values.reshape(len(x), -1)
    if len(outside := np.flatnonzero(np.isnan(points[:, 0]))):
        raise ValueError(
            f"{len(outside)} of the runs lie outside the inputs' distributions: in the first, "
            f"{inputs.why_outside(x[outside[0]])}. Correct the distribution, or drop those runs"
        )
    failed = np.count_nonzero(~np.isfinite(values), axis=1) > 0
    if failed.any() and on_failure == "stop":
        raise ValueError(
            f"{failed.sum()} of the runs have no finite output, the first at "
            f'{x[failed][0].tolist()}. Drop them, or pass on_failure="region" to treat the '
            "failures as a region of their own"
        )
    values[failed] = np.nan
    rows = _without_repeats(x, values)
    if (count := np.count_nonzero(~failed[rows])) < inputs.dim + 2:
        raise ValueError(
            f"{count} distinct runs are too few: {inputs.dim} inputs need at least {inputs.dim + 2}"
        )
    if count > most:
        raise ValueError(f"a fit takes up to {most} distinct successful runs, not {count}")
    return points[rows], values[rows] + 0.0


def _without_repeats(x: Floats, values: Floats) -> list[int]:
    """A row for each distinct x, by rising x. A success sorts before a failure and replaces it."""
    order = np.lexsort(np.column_stack([x, values]).T[::-1])
    x, values = x[order], values[order]
    repeats = (x[1:] == x[:-1]).all(axis=1)
    slack = 1e-9 * (np.fmax.reduce(values) - np.fmin.reduce(values)) + 4e-16 * np.abs(values[1:])
    conflicts = repeats & (np.abs(np.diff(values, axis=0)) > slack).any(axis=1)
    if conflicts.any():
        i = np.argmax(conflicts)
        raise ValueError(
            f"two runs at {x[i].tolist()} disagree: {values[i].tolist()} and "
            f"{values[i + 1].tolist()}. Keep one or their mean, or add the input that differs"
        )
    return order[np.r_[True, ~repeats]].tolist()
