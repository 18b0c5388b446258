"""Refinement towards a jump, by bisecting longest edges."""

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Bools, Floats, Ints, Label

from .edges import check_cell_count, edges_of, ends, halves


def refine_near_jump(
    points: Floats, cells: Ints, label: Label, probes: Floats, diameter: float
) -> tuple[Floats, Ints]:
    """Bisect until no cell that the jump is seen to cross is wider than `diameter`.

    The jump shows between two vertices of a cell, or between a probe and its nearest vertex.
    """
    labels, probe_labels = label(points), label(probes)
    while True:
        nearest = KDTree(points, balanced_tree=False).query(probes)[1]
        contradicted = np.zeros(len(points), dtype=bool)
        contradicted[nearest[labels[nearest] != probe_labels]] = True
        marked = ((labels[cells] != labels[cells[:, :1]]) | contradicted[cells]).any(axis=1)
        marked[marked] = _longest(points, cells[marked])[1] > diameter * (1 + 1e-9)
        if not marked.any():
            return points, cells
        points, cells = bisect(points, cells, marked)
        labels = np.concatenate([labels, label(points[len(labels) :])])


def bisect(points: Floats, cells: Ints, marked: Bools) -> tuple[Floats, Ints]:
    """Halve the marked cells, and as many others as it takes to leave no hanging node."""
    first_new = len(points)
    split = np.empty(0, dtype=np.int64)  # vertex first_new + i is the midpoint of split[i]
    while marked.any():
        check_cell_count(len(cells) + int(marked.sum()))
        edges = _longest(points, cells[marked])[0]
        new = np.setdiff1d(edges, split)
        one, other = ends(new)
        points = np.vstack([points, (points[one] + points[other]) / 2])
        split = np.concatenate([split, new])
        order = np.argsort(split)
        midpoints = first_new + order[np.searchsorted(split, edges, sorter=order)]
        cells = np.vstack([cells[~marked], halves(cells[marked], edges, midpoints)])
        marked = _holding(cells, split[order], len(points))
    return points, cells


def _longest(points: Floats, cells: Ints) -> tuple[Ints, Floats]:
    """Each cell's longest edge and its length. Neighbours break a tie the same way."""
    edges = edges_of(cells)
    one, other = ends(edges)
    squares = sum((axis[one] - axis[other]) ** 2 for axis in points.T)
    longest = np.max(squares, axis=1)
    return np.where(squares == longest[:, None], edges, -1).max(axis=1), np.sqrt(longest)


def _holding(cells: Ints, edges: Ints, n_points: int) -> Bools:
    """Which cells have one of some sorted edges."""
    is_end = np.zeros(n_points, dtype=np.int8)
    is_end[np.concatenate(ends(edges))] = 1
    holding = is_end[cells].sum(axis=1) > 1
    own = edges_of(cells[holding])
    holding[holding] = (edges.take(np.searchsorted(edges, own), mode="clip") == own).any(axis=1)
    return holding
