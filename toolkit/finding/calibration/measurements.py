"""Matching what was measured to a model's outputs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.names import find
from jumpset.describing.fields.layout import Layout
from jumpset.describing.observed import Observed
from jumpset.fitting.result import Result

from ..fields.approximation import field_of
from ..fields.gaps import Gaps
from .sensors import interpolation, place_text

MAX_MEASUREMENTS = 2000  # each is predicted some 100,000 times
_MOST_IN_GAP = 0.75  # of a sensor's weight. A shore lies halfway between a wet and a dry point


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
            return cls.of_field(observed, field.layout, field.gaps)
        return cls.of_outputs(observed, result.outputs)

    @classmethod
    def of_outputs(cls, observed: Observed, names: Sequence[str]) -> "Measurements":
        if observed.at is not None:
            raise ValueError("`at` places sensors in a field, and the outputs are no jumpset.Field")
        values, noise = (each[0] for each in _tables(observed, names, (), "one prediction"))
        columns = np.flatnonzero(np.isfinite(values)).tolist()
        weights = sparse.eye_array(len(names), format="csr")[columns]
        return cls(values[columns], noise[columns], [repr(names[k]) for k in columns], weights)

    @classmethod
    def of_field(
        cls, observed: Observed, layout: Layout, gaps: Gaps | None = None
    ) -> "Measurements":
        names, observed = layout.names, _by_component(observed, layout)
        if observed.at is None:
            at, kind, places = layout.rows, "point", sparse.eye_array(len(layout.points))
            shape, what = layout.grid or (len(at),), "one prediction. For sensors, give at="
        else:
            at, kind, places = observed.at, "sensor", interpolation(layout, observed.at)
            shape, what = (len(at),), "the sensors and the field's names"
        values, noise = _tables(observed, names, shape, what)
        rows, columns = measured = np.nonzero(np.isfinite(values))
        labels = [
            f"{names[k]!r} at {place_text(at[row])} ({kind} {row})"
            for row, k in zip(rows, columns, strict=True)
        ]
        weights = sparse.kron(places, sparse.eye_array(len(names)), format="csr")
        weights = weights[rows * len(names) + columns]
        if gaps is not None:
            weights = _around(gaps.mask.ravel(), weights, labels)
        weights.eliminate_zeros()
        return cls(values[measured], noise[measured], labels, weights)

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


def _by_component(observed: Observed, layout: Layout) -> Observed:
    """A vector U, with a last axis for its components, as U_x, U_y and U_z."""
    if not isinstance(observed.values, dict):
        return observed
    values, noise = dict(observed.values), dict(observed.noise)
    for name, first, size in layout.vectors:
        if name in values and values[name].shape[-1:] == (size,):
            for given in (values, noise):
                parts = np.moveaxis(given.pop(name), -1, 0)
                given.update(zip(layout.names[first : first + size], parts, strict=True))
    return Observed(values, noise, observed.at)


def _around(mask: Bools, weights: sparse.csr_array, labels: list[str]) -> sparse.csr_array:
    """A sensor beside a gap that every run has, as on a shore, reads its other neighbours."""
    if (lost := weights @ mask > _MOST_IN_GAP).any():
        raise ValueError(f"{labels[lost.argmax()]} lies in a gap, where no run has a value")
    return sparse.csr_array(weights * ~mask / (weights @ ~mask)[:, None])


def _tables(observed: Observed, names: Sequence[str], grid: tuple[int, ...], what: str) -> Floats:
    """The values and the noise (2, places, names), with NaN where nothing was measured."""
    tables = np.full((2, math.prod(grid), len(names)), np.nan)
    if not isinstance(observed.values, dict):
        _check_shape(observed.values, grid, len(names), "the measured values", what)
        return np.reshape([observed.values, observed.noise], tables.shape)
    for name, column in zip(observed.values, matched(list(observed.values), names), strict=True):
        _check_shape(observed.values[name], grid, 1, f"the values of {name!r}", what)
        tables[..., column] = observed.values[name].ravel(), observed.noise[name].ravel()
    return tables


def _check_shape(values: Floats, grid: tuple[int, ...], names: int, given: str, what: str) -> None:
    """A grid may be flattened, and axes of length one may be there or not."""
    shapes = values.shape, (*grid, names), (math.prod(grid), names)
    found, *fitting = (tuple(size for size in shape if size != 1) for shape in shapes)
    if found not in fitting:
        raise ValueError(f"{given} have shape {values.shape}, not the shape {fitting[0]} of {what}")
