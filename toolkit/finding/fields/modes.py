"""Proper orthogonal decomposition, with a polynomial of the inputs for each mode."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import final

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion, Terms
from jumpset.core.scaling import Scale

from ..discovery.interface import Limits, PolynomialPiece
from .base import EVERYWHERE, Form, Nodes

FINEST = 1e-11  # scaled differences below this are rounding
_MOST_MODES = 60
_MOST_TERMS = 300
_NEGLIGIBLE = 0.25  # of the error so far: modes that hold less in all are left out


@final
@dataclass(frozen=True, eq=False)
class Modes(Form):
    """The sum of `shapes` (r, m, k), weighted by `terms` times `coefficients` (p, r).

    `misses` (m, k) is the root mean square error on runs left out.
    """

    terms: Terms
    coefficients: Floats
    shapes: Floats
    misses: Floats

    @classmethod
    def of(cls, weights: Sequence[Expansion], shapes: Floats, misses: Floats) -> "Modes":
        rows: dict[tuple[int, ...], int] = {}
        places = [
            [rows.setdefault(tuple(index), len(rows)) for index in weight.terms.indices.tolist()]
            for weight in weights
        ]
        coefficients = np.zeros((len(rows), len(weights)))
        for column, weight in enumerate(weights):
            coefficients[places[column], column] = weight.coefficients
        terms = Terms(weights[0].terms.chart, np.array(list(rows)))
        return cls(terms, coefficients, shapes, misses)

    @classmethod
    def side_by_side(cls, parts: Sequence["Modes"]) -> "Modes":
        """The modes whose nodes are those of all the parts in turn."""
        misses = np.concatenate([part.misses for part in parts])
        weights = [Expansion(part.terms, each) for part in parts for each in part.coefficients.T]
        shapes, mode, node = np.zeros((len(weights), *misses.shape)), 0, 0
        for part in parts:
            rank, size = part.shapes.shape[:2]
            shapes[mode : mode + rank, node : node + size] = part.shapes
            mode, node = mode + rank, node + size
        return cls.of(weights, shapes, misses)

    def weights(self, points: Floats) -> Floats:
        return self.terms(points) @ self.coefficients

    def __call__(self, points: Floats, nodes: Nodes = EVERYWHERE, shift: float = 0.0) -> Floats:
        return np.tensordot(self.weights(points), self.shapes[:, nodes], 1)

    def scatter(self, points: Floats, nodes: Nodes = EVERYWHERE) -> Floats:
        return np.broadcast_to(self.misses[nodes], (len(points), *self.misses[nodes].shape))


def fit_modes(
    chart: Chart, points: Floats, values: Floats, enough: float = FINEST
) -> tuple[Modes, Floats]:
    """The modes of values (n, m, k), and what they miss of each run when it is left out.

    Detail is dropped where its root mean square is below `enough`.
    """
    mean = values.mean(axis=0)
    table = (values - mean).reshape(len(values), -1)
    left, sizes, right = np.linalg.svd(table, full_matrices=False)
    remaining = np.sqrt(np.cumsum(sizes[::-1] ** 2)[::-1])
    weights, guesses, missed = [Expansion.constant(chart, 1)], [], 0.0
    for mode in range(min(len(values) - 1, len(sizes), _MOST_MODES)):
        if remaining[mode] <= max(enough * np.sqrt(table.size), _NEGLIGIBLE * np.sqrt(missed)):
            break
        size = np.abs(left[:, mode]).max()
        floor = FINEST * sizes[0] / sizes[mode]
        piece = PolynomialPiece.fit(points, left[:, mode] / size, Limits(chart, floor, _MOST_TERMS))
        misses = piece.left_out[0] * size
        weights.append(piece.unscaled(Scale(0, size * sizes[mode], 0)))
        guesses.append((left[:, mode] - misses) * sizes[mode])
        missed += sizes[mode] ** 2 * (misses @ misses)
    shapes = right[: len(guesses)]
    table -= np.reshape(guesses, (len(guesses), len(values))).T @ shapes
    residuals = table.reshape(values.shape)
    shapes = np.concatenate([mean[None], shapes.reshape(-1, *mean.shape)])
    return Modes.of(weights, shapes, np.sqrt(np.mean(residuals**2, axis=0))), residuals
