"""A mesh's cells as blocks: a type, as meshio names it, and a row of nodes for each cell.

A polyhedron's row is VTK's: the number of faces, then each face's size and nodes. -1 pads it.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints

Blocks = tuple[tuple[str, Ints], ...]

POLYHEDRON = "polyhedron"
SIMPLICES = "vertex", "line", "triangle", "tetra"  # by dimension
_ROUNDING = 1e-4  # of a mesh's thickness: more than single precision moves a centre
_UNNAMED = "vtk"  # and VTK's number, for the types that meshio lacks
# Three directions in a solid cell that are right-handed, each from the mean of some corners to
# that of others, and the order of the corners in its mirror image.
_HANDS = {
    "tetra": ([([0], [1]), ([0], [2]), ([0], [3])], [0, 2, 1, 3]),
    "pyramid": ([([0, 3], [1, 2]), ([0, 1], [2, 3]), ([0, 1, 2, 3], [4])], [0, 3, 2, 1, 4]),
    "wedge": ([([0, 3], [1, 4]), ([0, 3], [2, 5]), ([0, 1, 2], [3, 4, 5])], [0, 2, 1, 3, 5, 4]),
    "hexahedron": (
        [([0, 3, 4, 7], [1, 2, 5, 6]), ([0, 1, 4, 5], [2, 3, 6, 7]), ([0, 1, 2, 3], [4, 5, 6, 7])],
        [0, 3, 2, 1, 4, 7, 6, 5],
    ),
}


def of_meshio(cells: Sequence[Any], nodes: int) -> Blocks:
    """Those of a mesh with so many nodes."""
    blocks = tuple(
        (POLYHEDRON, _padded([_stream(faces) for faces in block.data]))
        if block.type.startswith(POLYHEDRON)
        else (block.type, np.array(block.data, dtype=np.int64))
        for block in cells
    )
    for kind, rows in blocks:
        named = rows[are_nodes(kind, rows)]
        if not 0 <= named.min(initial=0) <= named.max(initial=0) < nodes:
            raise ValueError(f"the mesh's {kind} cells name nodes that it does not have")
    return blocks


def of_vtk(
    types: Ints, offsets: Ints, connectivity: Ints, faces: Mapping[int, Any]
) -> tuple[Blocks, Ints]:
    """A block for each type and size, and the number that each cell of the blocks had."""
    names, blocks, numbers = _names(), [], []
    sizes = np.diff(offsets).astype(np.int64)
    keys = sizes * 256 + types
    for key in np.unique(keys):
        numbers.append(cells := np.flatnonzero(keys == key))
        kind = names.get(int(key % 256), f"{_UNNAMED}{key % 256}")
        if kind == POLYHEDRON:
            rows = _padded([faces[cell] for cell in cells.tolist()])
        else:
            rows = connectivity[offsets[cells, None] + np.arange(key // 256)]
        blocks.append((kind, rows.astype(np.int64)))
    return tuple(blocks), np.concatenate(numbers)


def vtk_number(kind: str) -> int | None:
    if kind.startswith(_UNNAMED) and kind[len(_UNNAMED) :].isdigit():
        return int(kind[len(_UNNAMED) :])
    return {name: number for number, name in _names().items()}.get(kind)


def are_nodes(kind: str, rows: Ints) -> Bools:
    """Which entries name nodes, and are neither counts nor padding."""
    if kind != POLYHEDRON:
        return np.ones(rows.shape, dtype=bool)
    found = rows >= 0
    found[:, 0] = False
    for cells, heads in _face_heads(rows):
        found[cells, heads] = False
    return found


def distinct_nodes(kind: str, rows: Ints) -> Ints:
    """Each cell's nodes, once each. -1 takes the place of the rest."""
    if kind != POLYHEDRON:
        return rows
    nodes = np.sort(np.where(are_nodes(kind, rows), rows, -1))
    return np.where(np.diff(nodes, prepend=-1) > 0, nodes, -1)


def centres(nodes: Floats, blocks: Blocks) -> Floats:
    """The mean of each cell's nodes. Those of a mesh that is one cell thick lie in a plane."""
    padded, found = np.vstack([nodes, np.zeros_like(nodes[:1])]), []
    for block in blocks:
        own = distinct_nodes(*block)
        found.append(sum(padded[column] for column in own.T) / np.sum(own >= 0, axis=1)[:, None])
    middles = np.concatenate(found)
    flat = np.ptp(middles, axis=0) < _ROUNDING * np.ptp(nodes, axis=0)
    return np.where(flat, np.median(middles, axis=0), middles)


def radii(nodes: Floats, blocks: Blocks) -> Floats:
    """How far each cell reaches from its centre."""
    found = []
    for block in blocks:
        middle, own = centres(nodes, (block,)), distinct_nodes(*block)
        lengths = [np.linalg.norm(nodes[column] - middle, axis=1) for column in own.T]
        found.append(np.max(lengths, axis=0, where=own.T >= 0, initial=0))
    return np.concatenate(found)


def right_handed(nodes: Floats, kind: str, rows: Ints) -> Ints:
    """The cells with positive volumes, since ParaView integrates signed ones."""
    if kind not in _HANDS or nodes.shape[1] != 3:
        return rows
    directions, mirrored = _HANDS[kind]
    means = [[nodes[rows[:, end]].mean(axis=1) for end in ends] for ends in directions]
    volumes = np.linalg.det(np.stack([to - start for start, to in means], axis=1))
    return np.where(volumes[:, None] < 0, rows[:, mirrored], rows)


@cache
def _names() -> dict[int, str]:
    from meshio._vtk_common import vtk_to_meshio_type

    return dict(vtk_to_meshio_type)


def _face_heads(rows: Ints) -> Iterator[tuple[Ints, Ints]]:
    """For the first faces, then the second: the cells that have one, and where its size stands."""
    cells, heads = np.arange(len(rows)), np.ones(len(rows), dtype=np.int64)
    for face in range(min(rows[:, 0].max(initial=0), rows.shape[1])):
        more = rows[cells, 0] > face
        cells, heads = cells[more], heads[more]
        yield cells, heads
        heads = heads + rows[cells, heads] + 1


def _stream(faces: Sequence[Sequence[int]]) -> list[int]:
    return [len(faces), *(entry for face in faces for entry in (len(face), *face))]


def _padded(streams: Sequence[Sequence[int]]) -> Ints:
    rows = np.full((len(streams), max(map(len, streams), default=1)), -1, dtype=np.int64)
    for row, stream in zip(rows, streams, strict=True):
        row[: len(stream)] = stream
    return rows
