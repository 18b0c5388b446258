"""Giving each region vertices of its own, so that nothing is interpolated across a jump."""

import numpy as np

from jumpset.core.arrays import Floats, Ints, Label

from .mesh import SimplexMesh

_STEPS = (1e-5, 1e-3, 0.03, 0.3, 1.0)  # shares of the way from a vertex to a point of its cell


def torn(mesh: SimplexMesh, label: Label) -> tuple[Ints, Ints, Floats]:
    """A copy of each vertex for every region that it touches.

    Returns the vertex behind each copy (n,), the cells in terms of the copies, and for each
    copy a point (n, d) at it or just beside it, which `label` puts in the copy's region.
    """
    names, regions = np.unique(mesh.regions, return_inverse=True)
    copies, cells = np.unique(mesh.cells * len(names) + regions[:, None], return_inverse=True)
    vertices, wanted = copies // len(names), names[copies % len(names)]
    starts = mesh.points[vertices]
    inner = starts.copy()
    # Where a vertex is on the jump, rounding decides its label: step off it for every side.
    pending = (np.bincount(vertices)[vertices] > 1) | (label(starts) != wanted)
    for targets in (mesh.centroids, *mesh.points[mesh.cells.T]):
        for step in _STEPS:
            if not pending.any():
                return vertices, cells, inner
            cell, corner = np.nonzero(pending[cells])
            copy = cells[cell, corner]
            trials = starts[copy] + step * (targets[cell] - starts[copy])
            right = label(trials) == wanted[copy]
            inner[copy[right]], pending[copy[right]] = trials[right], False
    return vertices, cells, inner
