"""The smooth parts of one run: basins between the ridges of its slope or of its curvature."""

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.jit import kernel

from .graph import Graph

_RIDGE = 4.0  # a front's mean height, over the typical height of the basin on either side
_PASS = 2.0  # the same at its lowest point
_NECK = 6.0  # the most that the slopes beside an edge may add to its step, as a factor
_MOST_BASINS = 400  # more are the work of noise
_FLAT = 2e-3  # a scaled difference between neighbours that is never a front
_SMALLEST = 6  # nodes in a basin


def parts_by_slope(graph: Graph, values: Floats) -> Ints:
    """Labels (m,) that change at the steps of values (m, k), be they sharp or smeared."""
    first, second = graph.edges
    slopes = _norms(graph.gradients(values))
    steps = _norms(values[first] - values[second]) / graph.spacings
    # Steps alone would let a basin leak along the contours of a smeared front.
    heights = steps + np.minimum(slopes[first], slopes[second])
    # A neck between two fronts is steep too, but has no step across it.
    return _basins(graph, heights, np.minimum(heights, _NECK * steps), _FLAT)


def parts_by_curvature(graph: Graph, values: Floats) -> Ints:
    """Labels that change, to within a cell or two, at kinks and at sharp steps."""
    first, second = graph.edges
    gradients = graph.gradients(values)
    bends = np.zeros(len(values))
    np.maximum.at(bends, first, changes := _norms(gradients[first] - gradients[second]))
    np.maximum.at(bends, second, changes)
    heights = (changes + np.minimum(bends[first], bends[second])) / graph.spacings
    return _basins(graph, heights, heights, _FLAT / graph.cell)


def _norms(rows: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))


def _basins(graph: Graph, heights: Floats, crests: Floats, flat: float) -> Ints:
    """Flood the edges by their `heights`, and judge the borders that result by their `crests`."""
    levels, crests = np.log(np.array([heights, crests]) + flat / graph.cell)
    roots, sums = _flood(graph.edges, levels, np.argsort(levels), len(graph.places))
    roots, labels, sizes = np.unique(roots, return_inverse=True, return_counts=True)
    if len(roots) > _MOST_BASINS:
        return labels
    count, (first, second) = len(roots), labels[graph.edges]
    borders = [np.bincount(first * count + second, each, count**2) for each in (crests, None)]
    ridges = np.array(borders, dtype=float).reshape(2, count, count)
    joined = _joined(ridges + ridges.transpose(0, 2, 1), np.array([sums[roots], sizes - 1]))
    return np.unique(joined, return_inverse=True)[1][labels]


def _joined(ridges: Floats, basins: Floats) -> Ints:
    """Join basins across the lowest ridge until all that remain are fronts.

    `ridges` (2, b, b) and `basins` (2, b) hold the sum of their edges' levels, and their number.
    """
    labels = np.arange(basins.shape[1])
    while True:
        np.fill_diagonal(ridges[1], 0)
        typical, (a, b) = basins[0] / np.maximum(basins[1], 1), np.nonzero(ridges[1])
        heights = ridges[0, a, b] / ridges[1, a, b] - np.maximum(typical[a], typical[b])
        if heights.min(initial=np.inf) > np.log(_RIDGE):
            return labels
        kept, gone = a[heights.argmin()], b[heights.argmin()]
        labels[labels == gone] = kept
        for table in (basins, ridges, ridges.transpose(0, 2, 1)):
            table[:, kept] += table[:, gone]
            table[:, gone] = 0


@kernel
def _root(parents: Ints, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel
def _flood(edges: Ints, levels: Floats, order: Ints, count: int) -> tuple[Ints, Floats]:
    """Kruskal's algorithm, except that basins stay apart if they first meet high up.

    Returns each node's root, and at each root the sum of the levels in its tree.
    """
    parents, sizes, sums = np.arange(count), np.ones(count), np.zeros(count)
    for edge in order:
        a, b = _root(parents, edges[0, edge]), _root(parents, edges[1, edge])
        if a == b:
            continue
        if min(sizes[a], sizes[b]) >= _SMALLEST:
            typical = max(sums[a] / (sizes[a] - 1), sums[b] / (sizes[b] - 1))
            if levels[edge] > typical + np.log(_PASS):
                continue
        if sizes[a] < sizes[b]:
            a, b = b, a
        parents[b] = a
        sizes[a] += sizes[b]
        sums[a] += sums[b] + levels[edge]
    for node in range(count):
        parents[node] = _root(parents, node)
    return parents, sums
