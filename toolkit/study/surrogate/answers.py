"""What the answers about plain outputs and about a field have in common."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jumpset.core.arrays import Floats
from jumpset.fitting.result import Result


def known_rows(result: Result, x: Floats) -> tuple[Any, Floats]:
    """An index of the rows at which the surrogate has a value, and their points in the cube."""
    points = result.inputs.to_cube(x)
    known = ~np.isnan(points[:, 0])
    if result.failure is not None and known.any():
        known[known] = result.failure(points[known]) == 0
    return (slice(None), points) if known.all() else (known, points[known])


def for_all_inputs(result: Result, shares: Floats, axes: int) -> Floats:
    """Shares whose first `axes` count the uncertain inputs, with 0 for the fixed ones."""
    padded = np.empty((len(result.inputs.names),) * axes + shares.shape[axes:])
    padded[:] = 0 * shares[(0,) * axes]  # keeps NaN
    padded[np.ix_(*[result.inputs.uncertain] * axes)] = shares
    return padded


def plain(answer: NDArray) -> Any:
    return answer if answer.ndim else answer.item()
