"""To which piece each node of each run belongs."""

from dataclasses import replace

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.polynomials.chart import Chart

from ..base import EVERYWHERE
from .graph import Graph
from .matching import MOST_PIECES, UNKNOWN, matched
from .nodes import LABEL, Nodes, some
from .sheets import rough_sheet
from .watershed import parts_by_curvature, parts_by_slope

_TRIED = 16  # runs on which slope and curvature are compared
_MOST_PARTS = 4 * MOST_PIECES  # a run in more parts is noisy, or rough all over
_ALIKE = 0.9  # of the runs must have as many parts, unless their fronts are sharp steps
_SWEEPS, _MENDINGS = 3, 4
_SETTLED = 0.01  # of the edges along the fronts: fewer outliers cannot have spoilt a fit
_OUTLIER = 5  # times as surprising in its own piece as in another
_ROUGH = 0.01  # a scaled miss that is never a surprise
_ROWS, _TERMS, _CONTOUR_TERMS = 2400, 240, 30  # of rough fits
_JITTER = 5  # cells
_SPILL = 0.15  # of the step across a front: more than this, on both sides, is a smear


def labelled(
    chart: Chart, points: Floats, values: Floats, graph: Graph, rng: np.random.Generator
) -> Nodes | None:
    """The runs divided into two or more pieces, if they have fronts."""
    kinked = _is_kinked(graph, values[:: 1 + len(values) // _TRIED])
    divide = parts_by_curvature if kinked else parts_by_slope
    parts = np.array([divide(graph, run) for run in values])
    rough = parts.max(axis=1) >= _MOST_PARTS
    parts[rough] = 0
    if not parts.any():
        return None
    smeared = not kinked and _is_smeared(own := Nodes(chart, points, graph, values, parts), own.cut)
    if (kinked or smeared) and not _are_alike(parts):
        return None
    labels = matched(graph, chart(points), values, parts).astype(LABEL)
    labels[rough] = UNKNOWN
    if labels.max() < 1:
        return None
    nodes = Nodes(chart, points, graph, values, labels, smeared)
    for _ in range(_SWEEPS):
        nodes = _by_values(nodes, rng) if kinked else _by_contours(nodes, rng)
    # Rough fits miss the slope of a smeared front, and would move its border.
    if kinked or smeared:
        return nodes
    for _ in range(_MENDINGS):  # a leak spoils the very fits that are to find it
        before, nodes = nodes, _without_outliers(nodes, rng)
        if np.count_nonzero(before.labels != nodes.labels) <= _SETTLED * before.cut.shape[1]:
            break
    return nodes


def _is_kinked(graph: Graph, runs: Floats) -> bool:
    """Whether curvature finds fronts that slope does not."""
    by_slope, by_curvature = (
        np.array([parts(graph, run).max() for run in runs])
        for parts in (parts_by_slope, parts_by_curvature)
    )
    return bool(np.mean((by_slope < by_curvature) & (by_curvature < _MOST_PARTS)) > 0.5)


def _are_alike(parts: Ints) -> bool:
    """Faint fronts that come and go divide the runs by chance, and then the parts mean nothing."""
    tally = np.bincount(parts.max(axis=1))[1:]
    return bool(tally.max() >= _ALIKE * tally.sum())


def _without_outliers(nodes: Nodes, rng: np.random.Generator) -> Nodes:
    """Mend leaks: a node that its piece misses by far goes to one that suits it, if any does."""
    labels = nodes.labels
    misses = np.full((len(nodes.pieces), *labels.shape), np.inf, np.float32)
    usual = np.ones(len(misses), np.float32)
    for piece in nodes.pieces:
        if (inside := labels == piece).any():
            misses[piece] = _misses(nodes, inside, rng)
            usual[piece] = np.quantile(misses[piece][inside], 0.9) + _ROUGH
    scores = misses / usual[:, None, None]
    best = scores.argmin(axis=0).astype(LABEL)
    own, least = np.take_along_axis(scores, labels[None], axis=0)[0], scores.min(axis=0)
    outlier = (own > np.maximum(_OUTLIER * least, 1)) & (
        own * usual[labels] > 2 * least * usual[best]
    )
    return replace(
        nodes, labels=np.where(outlier & (least < 2 * _OUTLIER) & (labels >= 0), best, labels)
    )


def _misses(nodes: Nodes, inside: Bools, rng: np.random.Generator) -> Floats:
    """(n, m): how far each value is from a rough polynomial through the nodes `inside`."""
    rows = some(inside, _ROWS, rng)
    sheet = rough_sheet(nodes, nodes.coordinates(rows), nodes.values_at(rows), _TERMS, moving=True)
    guesses = sheet(nodes.points, nodes.graph.places, EVERYWHERE, None)
    return np.abs(nodes.values - guesses).sum(axis=2)


def _by_contours(nodes: Nodes, rng: np.random.Generator) -> Nodes:
    """Make each smeared front one smooth contour through all runs, free of the mesh's pattern."""
    labels, ends = nodes.labels.copy(), nodes.labels.flat[nodes.cut]
    for pair in np.unique(ends, axis=1).T:
        edges = nodes.cut[:, (ends == pair[:, None]).all(axis=0)]
        if _is_smeared(nodes, edges):
            beside = np.unique(edges)
            labels.flat[beside] = pair[_above_middle(nodes, edges, beside, rng).astype(int)]
    return replace(nodes, labels=labels)


def _above_middle(nodes: Nodes, edges: Ints, asked: Ints, rng: np.random.Generator) -> Bools:
    """Whether each node asked is more like the second ends of `edges` (2, c) than the first."""
    edges = edges[:, rng.permutation(edges.shape[1])[:_ROWS]]
    middles = (nodes.coordinates(edges[0]) + nodes.coordinates(edges[1])) / 2
    places = middles[:, nodes.chart.dim :]
    # Or the fits would learn where within the smear each edge lies.
    places += _JITTER * nodes.graph.cell * rng.uniform(-1, 1, places.shape)
    ends = (rough_sheet(nodes, middles, nodes.values_at(end), _CONTOUR_TERMS) for end in edges)
    at, values = nodes.coordinates(asked), nodes.values_at(asked)
    first, second = (np.linalg.norm(values - end.at(at), axis=1) for end in ends)
    return second < first


def _is_smeared(nodes: Nodes, edges: Ints) -> bool:
    """Whether the values go on changing fast on both sides of these edges."""
    edges = edges[:, :: 1 + edges.shape[1] // _ROWS]
    runs, ends = np.divmod(edges, nodes.labels.shape[1])
    around, values = (runs[..., None], nodes.graph.neighbours[ends]), nodes.values_at(edges)
    own = nodes.labels[around] == nodes.labels.flat[edges][..., None]
    beyond = np.max(own * np.linalg.norm(nodes.values[around] - values[:, :, None], axis=3), axis=2)
    return edges.size > 0 and bool(
        np.mean(beyond.min(axis=0) > _SPILL * np.linalg.norm(np.diff(values, axis=0)[0], axis=1))
        > 0.5
    )


def _by_values(nodes: Nodes, rng: np.random.Generator) -> Nodes:
    """Give the nodes along each border to the piece that, fitted without them, suits them best."""
    graph, labels = nodes.graph, nodes.labels.copy()
    least = np.full(labels.shape, np.inf)
    for label in nodes.pieces:
        inside = nodes.labels == label
        beside = (nodes.facing == label) | (inside & (nodes.facing >= 0))
        core = inside & ~beside[:, graph.neighbours].any(axis=2) & ~beside
        if inside.any():
            misses = _misses(nodes, core if core.sum() > inside.sum() / 10 else inside, rng)
            better = (inside | beside) & (misses < least)
            labels[better], least[better] = label, misses[better]
    return replace(nodes, labels=labels)
