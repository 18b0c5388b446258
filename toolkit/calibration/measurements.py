"""Matching what was measured to a model's outputs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..fields.approximation import field_of
from ..fields.layout import Layout
from ..observed import Observed
from ..result import Result
from ..support.names import find
from .sensors import interpolation, place_text

MAX_MEASUREMENTS = 2000  # each is predicted some 100,000 times


@dataclass(frozen=True, eq=False)
class Measurements:
    """m `values` with their `noise`, and `labels` for messages.

    `weights` (m, columns) takes a run, as one row of values, to what would be measured in it.
    """

    values: Floats
    noise: Floats
    labels: list[str]
    weights: sparse.csr_array

    @classmethod
    def of(cls, observed: Observed, result: Result) -> "Measurements":
        check_observed(observed)
        if field := field_of(result):
            return cls.of_field(observed, field.layout)
        return cls.of_outputs(observed, result.outputs)

    @classmethod
    def of_outputs(cls, observed: Observed, names: Sequence[str]) -> "Measurements":
        if observed.at is not None:
            raise ValueError("`at` places sensors in a field, and the outputs are no jumpset.Field")
        values, noise = (each[0] for each in _tables(observed, names, 1, "one prediction"))
        (columns,) = np.nonzero(np.isfinite(values))
        weights = sparse.eye_array(len(names), format="csr")[columns]
        return cls(values[columns], noise[columns], [repr(names[k]) for k in columns], weights)

    @classmethod
    def of_field(cls, observed: Observed, layout: Layout) -> "Measurements":
        names, at = layout.names, layout.points if observed.at is None else observed.at
        what = "one prediction (or give sensors with at=)" if observed.at is None else "the sensors"
        values, noise = _tables(observed, names, len(at), what)
        rows, columns = measured = np.nonzero(np.isfinite(values))
        kind = "point" if observed.at is None else "sensor"
        labels = [
            f"{names[k]!r} at {kind} {row} (at {place_text(at[row])})"
            for row, k in zip(rows, columns, strict=True)
        ]
        places = sparse.eye_array(len(at)) if observed.at is None else interpolation(layout, at)
        weights = sparse.kron(places, sparse.eye_array(len(names)), format="csr")
        weights.eliminate_zeros()
        return cls(values[measured], noise[measured], labels, weights[rows * len(names) + columns])

    @property
    def columns(self) -> Ints:
        """The values of a run that matter, in the order of the measurements."""
        return self.weights.indices.astype(np.int64)

    def in_runs(self, values: Floats) -> Floats:
        """What would be measured (n, m) in runs (n, columns)."""
        return (self.weights @ values.reshape(len(values), -1).T).T


def check_observed(observed: object) -> None:
    if not isinstance(observed, Observed):
        raise TypeError(
            f"measurements must be given as jumpset.Observed(values, noise), not {observed!r:.60}"
        )
    if observed.count > MAX_MEASUREMENTS:
        raise ValueError(
            f"{observed.count:,} measured values are above the limit of {MAX_MEASUREMENTS:,}: "
            "take fewer, or averages of neighbours"
        )


def matched(given: Sequence[str], names: Sequence[str]) -> list[int]:
    """The number of the output that each name means."""
    found = [find(name, names, given) for name in given]
    if None in found:
        raise ValueError(
            f"{given[found.index(None)]!r} was measured, but the outputs are {list(names)!r:.200}"
        )
    return [list(names).index(str(name)) for name in found]


def _tables(observed: Observed, names: Sequence[str], rows: int, what: str) -> Floats:
    """The values and the noise (2, rows, names), with NaN where nothing was measured."""
    if not isinstance(observed.values, dict):
        both = np.array([observed.values, observed.noise])
        return _shaped(both, (rows, len(names)), "the measured values", what)
    tables = np.full((2, rows, len(names)), np.nan)
    for name, column in zip(observed.values, matched(list(observed.values), names), strict=True):
        both = np.array([observed.values[name], observed.noise[name]])
        tables[..., column] = _shaped(both, (rows,), f"the values of {name!r}", what)
    return tables


def _shaped(both: Floats, shape: tuple[int, ...], given: str, wanted: str) -> Floats:
    """Axes of length one may be there or not."""
    found, needed = (tuple(n for n in each if n != 1) for each in (both.shape[1:], shape))
    if found != needed:
        raise ValueError(f"{given} have shape {both.shape[1:]}, not the {needed} of {wanted}")
    return both.reshape(2, *shape)
