"""Cells on which to show a field: its own mesh, or one made from its points."""

import numpy as np
from scipy.spatial import Delaunay, KDTree

from jumpset.core.arrays import Floats, Ints
from jumpset.meshing.blocks import SIMPLICES, Blocks, right_handed
from jumpset.meshing.lattice import lattice

from .layout import Layout

_GAP = 4  # times the reach of a point's neighbours: a longer edge crosses a hole or a bay


def simplices(places: Floats) -> Ints:
    """Simplices that join points (m, D), and leave the holes between them open."""
    axes, ranks = zip(*(np.unique(axis, return_inverse=True) for axis in places.T), strict=True)
    if np.prod([float(len(axis)) for axis in axes]) == len(places):
        return np.lexsort(ranks[::-1])[lattice(axes)[1]]
    cells = Delaunay(places).simplices.astype(np.int64)
    reach = KDTree(places).query(places, [min(4 * places.shape[1], len(places))])[0][:, 0]
    longest = np.max(np.ptp(places[cells], axis=1), axis=1)
    return cells[longest < _GAP * reach[cells].max(axis=1)]


def blocks(layout: Layout) -> Blocks:
    """The cells by meshio's type."""
    dim, nodes = layout.places.shape[1], layout.nodes.reshape(len(layout.nodes), -1)
    cells = layout.cells or ((SIMPLICES[dim], simplices(layout.places * layout.aspect)),)
    return tuple((kind, right_handed(nodes, kind, rows)) for kind, rows in cells)
