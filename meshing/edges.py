"""Edges of simplices, each named by one integer, and the splitting of cells at an edge."""

import numpy as np

from jumpset.core.arrays import Ints

MAX_CELLS = 5_000_000


def edges_of(cells: Ints) -> Ints:
    """(m, d (d + 1) / 2): the edges of each cell. Cells that share an edge name it alike."""
    first, second = np.triu_indices(cells.shape[1], 1)
    one, other = cells[:, first], cells[:, second]
    return np.minimum(one, other) << 32 | np.maximum(one, other)


def ends(edges: Ints) -> tuple[Ints, Ints]:
    return edges >> 32, edges & 0xFFFFFFFF


def halves(cells: Ints, edges: Ints, vertices: Ints) -> Ints:
    """The cells (2 m, d + 1) made by splitting each cell at a new vertex on one of its edges."""
    return np.vstack(
        [np.where(cells == end[:, None], vertices[:, None], cells) for end in ends(edges)]
    )


def check_cell_count(count: int) -> None:
    if count > MAX_CELLS:
        raise ValueError(
            f"the mesh needs at least {count:,} cells, and the limit is {MAX_CELLS:,}: "
            "ask for larger cells"
        )
