"""A field as smooth pieces of the inputs and the position, which level sets divide."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import final

import numpy as np

from jumpset.core.arrays import Floats, Ints

from ..base import EVERYWHERE, Form, Nodes
from ..modes import Modes
from .joint import Joint
from .levels import Level
from .nodes import LABEL

_WILD = 3.0  # scaled values span -1 to 1. Beyond this, a polynomial has been taken off its piece


@dataclass(frozen=True, eq=False)
class Sheet:
    """One piece: a polynomial for each variable, with its typical `misses` (k,).

    If its fronts are smeared over a `width`, the polynomials also vary with the depth behind
    them. `detail` holds what is fixed in space and too fine for a polynomial.
    """

    trends: tuple[Joint, ...]
    misses: Floats
    width: float
    detail: Modes | None = None

    def __call__(self, points: Floats, places: Floats, nodes: Nodes, gaps: Floats | None) -> Floats:
        """(n, m, k), at distances `gaps` (n, m) from the nearest front."""
        depths = depth(gaps, self.width) if self.width and gaps is not None else None
        values = np.stack([trend(points, places, depths) for trend in self.trends], axis=-1)
        return values + self.detail(points, nodes) if self.detail else values

    def at(self, coordinates: Floats) -> Floats:
        """(r, k): the trends alone, at rows of the inputs and the position."""
        return np.column_stack(
            [trend.expansion(trend.motion.carried(coordinates)) for trend in self.trends]
        )


def depth(gaps: Floats, width: float) -> Floats:
    """1 on a front, and -1 far behind it."""
    return 1 - 2 * np.tanh(gaps / width)


@final
@dataclass(frozen=True, eq=False)
class Divided(Form):
    """`places` (m, D) lie in a box of side 2, whose true sides are in the ratio `aspect`.

    `blur` is the deviation of the levels.
    """

    places: Floats
    aspect: Floats
    levels: tuple[Level, ...]
    sheets: tuple[Sheet, ...]
    blur: float = 1.0

    def __call__(self, points: Floats, nodes: Nodes = EVERYWHERE, shift: float = 0.0) -> Floats:
        places, shift = self.places[nodes], shift * self.blur
        labels = winners(self.levels, points, places, shift)
        smeared = any(sheet.width for sheet in self.sheets)
        near = gaps(self.levels, points, places, self.aspect, labels, shift) if smeared else None
        values = self.sheets[0](points, places, nodes, near)
        for label, sheet in enumerate(self.sheets[1:], 1):
            if (inside := labels == label).any():
                np.copyto(values, sheet(points, places, nodes, near), where=inside[..., None])
        return np.clip(values, -_WILD, _WILD, out=values)

    def scatter(self, points: Floats, nodes: Nodes = EVERYWHERE) -> Floats:
        misses = np.array([sheet.misses for sheet in self.sheets])
        return misses[winners(self.levels, points, self.places[nodes])]


def winners(levels: Sequence[Level], points: Floats, places: Floats, shift: float = 0.0) -> Ints:
    """The piece (n, m) that wins a knockout. A level need only be right within its two pieces."""
    labels: Ints = np.zeros((len(points), len(places)), dtype=LABEL)
    for level in sorted(levels, key=lambda level: level.outer):
        beaten = level(points, places) > -shift
        labels[beaten & (labels == level.inner)] = level.outer
    return labels


def gaps(
    levels: Sequence[Level],
    points: Floats,
    places: Floats,
    aspect: Floats,
    labels: Ints,
    shift: float = 0.0,
) -> Floats:
    """(n, m): the distance, to first order, from each node to the nearest front of its piece."""
    nearest = np.full(labels.shape, np.inf)
    for level in levels:
        if level.touching:
            distances = np.abs(level.distances(points, places, aspect, shift))
            own = (labels == level.inner) | (labels == level.outer)
            np.minimum(nearest, distances, out=nearest, where=own)
    return nearest
