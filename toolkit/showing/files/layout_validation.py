"""Checks of where a loaded field's values lie, and where they are missing."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jumpset.describing.fields.layout import Layout
from jumpset.finding.fields.gaps import Gaps
from jumpset.meshing.blocks import POLYHEDRON, are_nodes

from .requirements import ANY, indexed, require, shaped


def check_layout(layout: Layout) -> None:
    points = shaped(layout, "points", *[ANY] * min(max(np.ndim(layout.points), 1), 2))
    require(len(points) > 1 and points[0].size <= 3 and np.isfinite(points).all(), "points")
    require(all(isinstance(name, str) for name in layout.names), "names")
    sizes = [size for size in layout.grid if isinstance(size, int) and size > 0]
    require(not layout.grid or (sizes == [*layout.grid] and np.prod(sizes) == len(points)), "grid")
    for name, first, size in layout.vectors:
        require(isinstance(name, str) and isinstance(first + size, int), "vectors")
        require(0 <= first < first + size <= len(layout.names), "vectors")
    for kind, cells in layout.cells:
        require(isinstance(kind, str) and cells.dtype.kind == "i" and cells.ndim == 2, "cells")
        require(cells.min(initial=0) >= -(kind == POLYHEDRON), "cells")
        require(cells[are_nodes(kind, cells)].max(initial=0) < len(layout.nodes), "cells")
    if layout.corners is not None:
        shaped(layout, "corners", ANY, *points.shape[1:])
        require(sum(len(cells) for _, cells in layout.cells) == len(points), "cells")
    if layout.numbers is not None:
        count = sum(len(cells) for _, cells in layout.cells)
        require(len(np.unique(indexed(layout, "numbers", count, count))) == count, "numbers")


def check_gaps(
    gaps: Gaps | None, size: tuple[int, int], check_depth: Callable[[Any], None]
) -> None:
    if gaps is None:
        return
    require(isinstance(gaps, Gaps) and len(gaps.depths) == size[1], "gaps")
    for name, dtype in (("mask", bool), ("blanks", float), ("misses", float)):
        shaped(gaps, name, *size, dtype=dtype)
    for own in gaps.depths:
        for depth in own:
            check_depth(depth)
