"""From the jumps on a grid's edges to a label for each node.

Labels count from 1, and 0 means none. Fronts claim the open space between the jumps, and their
curvature keeps them from leaking through small gaps. They stop a node short of a jump and cannot
enter slivers, so the nodes that they leave are settled along the edges.
"""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import distance_transform_edt

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.graphs import components, watershed
from jumpset.core.grid.edges import Edges
from jumpset.core.grid.grid import Grid

from .base import LevelSetEvolver

Watcher = Callable[[Grid, Floats], object]


def segment(
    grid: Grid,
    edges: Edges,
    valid: Bools,
    known: Ints,
    evolver: LevelSetEvolver,
    watch: Watcher | None = None,
) -> Ints:
    """Label the `valid` nodes. `known` holds the labels from a coarser grid, where they stand."""
    if valid.all() and not known.any() and not (edges.contrast >= 1).any():
        return np.ones_like(known)
    speed = evolver.speed(edges.at_nodes(known.size).reshape(grid.shape)) * valid * (known == 0)
    fronts = _Fronts(grid, evolver, watch)
    labels = fronts.seed(fronts.resume(known, speed), speed)
    labels = _add_slivers(labels.ravel(), edges, valid.ravel())
    return _join_chambers(_grow(labels, edges), edges, int(known.max())).reshape(grid.shape)


class _Fronts:
    """Moves one front after another until it locks."""

    def __init__(self, grid: Grid, evolver: LevelSetEvolver, watch: Watcher | None) -> None:
        self.grid, self.evolver, self.watch = grid, evolver, watch
        self.locked: Floats = np.full(grid.shape, np.inf)

    def resume(self, known: Ints, speed: Floats) -> Ints:
        """Warm starts: each known label spreads to the nodes that no other label reaches."""
        labels = known.copy()
        for label in np.unique(known[known > 0]):
            start = np.where(known == label, -0.5, 0.5) * self.grid.spacing
            won = self._lock(start, speed) & (known == 0)
            labels[won] = np.where(labels[won] == 0, label, -1)
        return labels

    def seed(self, labels: Ints, speed: Floats) -> Ints:
        """Start a ball at the roomiest node left, for as long as one is large enough to grow."""
        room = (speed > 0) & (labels == 0)
        smallest = self.evolver.curvature + 0.75
        while room.any() and not room.all():
            depth = distance_transform_edt(room)
            centre = np.unravel_index(depth.argmax(), depth.shape)
            if depth[centre] < smallest:
                break
            axes = np.indices(depth.shape, sparse=True)
            offsets = (axis - at for axis, at in zip(axes, centre, strict=True))
            ball = np.sqrt(sum(offset**2 for offset in offsets)) - (depth[centre] - 0.5)
            won = room & ((ball < 0) | self._lock(ball * self.grid.spacing, speed * room))
            labels[won] = labels.max() + 1
            room &= ~won
        return np.maximum(labels, 0)

    def _lock(self, start: Floats, speed: Floats) -> Bools:
        for phi in self.evolver.lock(self.grid, start, speed):
            if self.watch:
                self.watch(self.grid, np.minimum(phi, self.locked))
        self.locked = np.minimum(phi, self.locked)
        return phi < 0


def _add_slivers(labels: Ints, edges: Edges, valid: Bools) -> Ints:
    """New labels for the sets of nodes that plain jumps cut off from every front."""
    below = np.where(edges.rise > 0, edges.lower, edges.upper)[edges.plain]
    above = np.where(edges.rise > 0, edges.upper, edges.lower)[edges.plain]
    # First the nodes clear of jumps, so that one edge on which a jump was missed is no leak.
    clear = valid.copy()
    clear[below] = clear[above] = False
    labels = _label_cut_off(
        labels, edges, clear[edges.lower] & clear[edges.upper], clear.astype(float)
    )
    # A node with a jump up and a jump down lies on a smeared jump, and speaks against a region.
    votes = valid.astype(float)
    votes[np.intersect1d(below, above)] = -1
    return _label_cut_off(labels, edges, ~edges.plain, votes)


def _label_cut_off(labels: Ints, edges: Edges, passable: Bools, votes: Floats) -> Ints:
    """A new label for each connected set that has none, if the sum of its votes is positive."""
    passable = passable & ((labels[edges.lower] == 0) | (labels[edges.upper] == 0))
    component = components(edges.lower[passable], edges.upper[passable], len(labels))
    new = (np.bincount(component, labels) == 0) & (np.bincount(component, votes) > 0)
    return np.where(new[component], labels.max() + np.cumsum(new)[component], labels)


def _grow(labels: Ints, edges: Edges) -> Ints:
    """Spread the labels along the gentlest edges."""
    loose = (labels[edges.lower] == 0) | (labels[edges.upper] == 0)
    lower, upper, contrast = edges.lower[loose], edges.upper[loose], edges.contrast[loose]
    ranks = np.lexsort([np.abs(edges.rise[loose]), np.where(contrast >= 1, contrast, 0)]).argsort()
    nodes, (lower, upper) = np.unique([lower, upper], return_inverse=True)
    grown = labels.copy()
    grown[nodes] = watershed(labels[nodes], lower, upper, ranks.astype(float))
    return grown


def _join_chambers(labels: Ints, edges: Edges, last_known: int) -> Ints:
    """Join each new label to a neighbour from which a neck parts it, rather than a jump."""
    first, second = np.sort([labels[edges.lower], labels[edges.upper]], axis=0)
    between = (first != second) & (second > last_known)
    pairs, pair = np.unique([first[between], second[between]], axis=1, return_inverse=True)
    pair = pair.ravel()
    jumps = np.bincount(pair, edges.contrast[between] >= 1)
    target = np.arange(labels.max() + 1)
    for old, new in pairs.T[2 * jumps < np.bincount(pair)]:
        low, high = sorted(target[[old, new]])
        if high > last_known:
            target[target == high] = low
    return target[labels]
