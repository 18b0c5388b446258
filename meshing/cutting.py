"""Cutting a mesh along a jump, by splitting the edges that cross it."""

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints, Label

from .edges import check_cell_count, edges_of, ends, halves
from .mesh import SimplexMesh, signed_volumes

_BISECTIONS = 24
_ON_JUMP = 1e-6  # a vertex this near to the jump, in edge lengths, is on it already
_SNAP = 0.3  # a vertex this near moves onto it, since a split there would leave a sliver
_MAX_SHRINKAGE = 0.1  # of the volume of a cell whose vertices move


def cut(points: Floats, cells: Ints, label: Label) -> SimplexMesh:
    """The mesh in which no edge joins vertices of different regions."""
    labels = label(points)
    mixed = (labels[cells] != labels[cells[:, :1]]).any(axis=1)
    edges = np.unique(edges_of(cells[mixed]))
    edges = edges[np.not_equal(*labels[np.array(ends(edges))])]
    if not len(edges):
        return SimplexMesh(points, cells, labels[cells[:, 0]])
    one, other = ends(edges)
    shares = _crossing_shares(points[one], points[other], labels[one], label)
    crossings = points[one] + shares[:, None] * (points[other] - points[one])
    points, on_jump = _snapped(points, cells, edges, shares, crossings)
    remaining = ~on_jump[one] & ~on_jump[other]
    cells = np.vstack([cells[~mixed], _split(cells[mixed], edges[remaining], len(points))])
    points = np.vstack([points, crossings[remaining]])
    on_jump = np.concatenate([on_jump, np.ones(remaining.sum(), dtype=bool)])

    witnesses = cells[np.arange(len(cells)), on_jump[cells].argmin(axis=1)]
    regions = labels.take(witnesses, mode="clip")
    if (unwitnessed := on_jump[witnesses]).any():
        regions[unwitnessed] = label(points[cells[unwitnessed]].mean(axis=1))
    return SimplexMesh(points, cells, regions)


def _crossing_shares(starts: Floats, stops: Floats, labels: Ints, label: Label) -> Floats:
    """How far along each segment it leaves the region of its start."""
    shares, spans = np.full(len(starts), 0.5), stops - starts
    for step in 0.25 * 0.5 ** np.arange(_BISECTIONS):
        shares += np.where(label(starts + shares[:, None] * spans) == labels, step, -step)
    return shares


def _snapped(
    points: Floats, cells: Ints, edges: Ints, shares: Floats, crossings: Floats
) -> tuple[Floats, Bools]:
    """The points with those near the jump moved onto it, and which points are then on it."""
    vertices = np.where(shares < 0.5, *ends(edges))
    gaps = np.minimum(shares, 1 - shares)
    on_jump = np.zeros(len(points), dtype=bool)
    on_jump[vertices[gaps < _ON_JUMP]] = True

    leaves_boundary = ((np.abs(points[vertices]) == 1) & (crossings != points[vertices])).any(1)
    moves = np.flatnonzero((gaps < _SNAP) & ~leaves_boundary & ~on_jump[vertices])
    moves = moves[np.argsort(gaps[moves], kind="stable")]
    movers, shortest = np.unique(vertices[moves], return_index=True)
    targets = points.copy()
    targets[movers] = crossings[moves[shortest]]
    moved = _harmless(points, targets, cells)
    return np.where(moved[:, None], targets, points), on_jump | moved


def _harmless(points: Floats, targets: Floats, cells: Ints) -> Bools:
    """Which vertices can go to their targets together without crushing a cell."""
    moved = (targets != points).any(axis=1)
    cells = cells[moved[cells].any(axis=1)]
    least = _MAX_SHRINKAGE * signed_volumes(points, cells)
    while True:
        crushed = signed_volumes(np.where(moved[:, None], targets, points), cells) < least
        if not crushed.any():
            return moved
        moved[cells[crushed]] = False


def _split(cells: Ints, edges: Ints, first_new: int) -> Ints:
    """The cells split at vertex first_new + i on each of the sorted `edges`.

    Every cell takes its edges in the same order, so neighbours divide a shared facet alike.
    """
    finished = []
    while len(cells):
        own = edges_of(cells)
        following = np.where(np.isin(own, edges), own, -1).max(axis=1)
        finished.append(cells[following < 0])
        cells, following = cells[following >= 0], following[following >= 0]
        check_cell_count(sum(map(len, finished)) + 2 * len(cells))
        cells = halves(cells, following, first_new + np.searchsorted(edges, following))
    return np.vstack(finished)
