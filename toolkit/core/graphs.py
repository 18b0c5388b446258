"""Labels that spread along the edges of a graph."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from .arrays import Floats, Ints


def components(starts: Ints, ends: Ints, size: int) -> Ints:
    """The connected component of each of `size` nodes."""
    graph = _graph(np.ones(len(starts)), starts, ends, size)
    return connected_components(graph, directed=False)[1].astype(np.int64)


def watershed(labels: Ints, starts: Ints, ends: Ints, heights: Floats) -> Ints:
    """Give each node labelled 0 the label that it reaches over the lowest edges, if any.

    In a minimum spanning tree every labelled node hangs from one root, and the others from them.
    """
    sources, root = np.flatnonzero(labels), len(labels)
    weights = np.r_[2 + heights, np.ones(len(sources))]
    links = np.r_[starts, np.full(len(sources), root)], np.r_[ends, sources]
    tree = minimum_spanning_tree(_graph(weights, *links, root + 1)).tocoo()
    branch = tree.data > 1
    basin = components(tree.row[branch], tree.col[branch], root)
    return np.bincount(basin, labels)[basin].astype(np.int64)  # each basin holds one source


def _graph(weights: Floats, starts: Ints, ends: Ints, size: int) -> sparse.coo_array:
    # SciPy up to 1.17.0 takes only 32-bit indices.
    links = starts.astype(np.int32), ends.astype(np.int32)
    return sparse.coo_array((weights, links), shape=(size, size))
