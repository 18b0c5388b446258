"""A field that jumps as a whole with the inputs, as at a bifurcation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import final

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.polynomials.chart import Chart
from jumpset.fitting.partitions.base import Partition

from ..discovery.interface import Limits, PolynomialPiece, Tracker
from .base import EVERYWHERE, Form, Nodes
from .modes import FINEST
from .sample import Sample

_LEADING = 4  # modes in which a jump is looked for
_TRIED = 2  # summaries, each at the cost of a scalar fit
_TELLING = 0.3  # of the field's error: a polynomial that misses a summary by less shows no jump


@final
@dataclass(frozen=True, eq=False)
class Regimes(Form):
    """`forms[i]` holds on part i of the partition."""

    partition: Partition
    forms: tuple[Form, ...]

    def __call__(self, points: Floats, nodes: Nodes = EVERYWHERE, shift: float = 0.0) -> Floats:
        parts = self.partition(points)
        return self._on(parts, points, lambda form, some: form(some, nodes, shift))

    def scatter(self, points: Floats, nodes: Nodes = EVERYWHERE) -> Floats:
        parts = self.partition(points)
        return self._on(parts, points, lambda form, some: form.scatter(some, nodes))

    def rival(self, points: Floats, nodes: Nodes = EVERYWHERE) -> tuple[Floats, Floats]:
        """The values in the next likeliest regime, and its probability (n,)."""
        parts, odds = self.partition.doubt(points)
        return self._on(parts, points, lambda form, some: form(some, nodes)), odds

    def _on(self, parts: Ints, points: Floats, ask: Callable[[Form, Floats], Floats]) -> Floats:
        answers = [ask(self.forms[part], points[parts == part]) for part in np.unique(parts)]
        return np.concatenate(answers)[np.argsort(np.argsort(parts, kind="stable"))]


@dataclass(frozen=True, eq=False)
class Split:
    """A summary of the field, its projection on `shape` (m k,), whose tracker finds a jump."""

    shape: Floats
    tracker: Tracker

    def update(self, points: Floats, values: Floats, thorough: bool) -> None:
        summary = values.reshape(len(values), -1) @ self.shape
        self.tracker.update(points, summary, np.ones(len(points), dtype=bool), thorough)


def splits(sample: Sample, error: float, rng: np.random.Generator) -> Iterator[Split]:
    """Ways to divide the runs, from the summaries that a polynomial follows worst."""
    chart, points, values = sample.chart, sample.points, sample.values
    table = (values - values.mean(axis=0)).reshape(len(values), -1)
    shapes = np.linalg.eigh(table @ table.T)[1][:, -_LEADING:].T @ table
    shapes = np.vstack([shapes, np.ones(table.shape[1])])  # moving fronts leave the mean smooth
    shapes /= np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), FINEST)
    misses = np.array([_miss(chart, points, table @ shape) for shape in shapes])
    misses *= np.abs(shapes).mean(axis=1)
    for index in np.argsort(-misses)[:_TRIED]:
        if misses[index] > _TELLING * error:
            split = Split(shapes[index], Tracker(chart, rng))
            split.update(points, values, thorough=True)
            if split.tracker.partition.n_regions > 1:
                yield split


def _miss(chart: Chart, points: Floats, summary: Floats) -> float:
    size = max(float(np.abs(summary).max()), FINEST)
    piece = PolynomialPiece.fit(points, summary / size, Limits(chart, FINEST))
    return size * float(np.abs(piece.left_out[0]).mean())
