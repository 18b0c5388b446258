"""Checks of a problem's parameters."""

import numpy as np

from .arrays import Floats

SOLVERS = "exact", "finite-volume"


def require(holds: object, name: str, given: object, wanted: str) -> None:
    if not holds:
        raise ValueError(f"{name} must be {wanted}, not {given!r:.60}")


def numbers(name: str, given: object) -> Floats:
    array = np.asarray(given)
    require(
        array.dtype.kind in "iuf" and np.isfinite(array).all(), name, given, "numeric and finite"
    )
    return array.astype(float)


def check_solver(solver: str) -> None:
    require(solver in SOLVERS, "solver", solver, " or ".join(map(repr, SOLVERS)))
