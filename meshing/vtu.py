"""VTK's XML format. meshio cannot mix polyhedra with other cells, and escapes no names."""

import zlib
from base64 import b64encode
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np
from numpy.typing import NDArray

from jumpset.core.arrays import Floats, Ints

from .blocks import POLYHEDRON, Blocks, distinct_nodes, vtk_number

_KINDS = {"f": "Float", "i": "Int", "u": "UInt"}
_LAGRANGE_HEXAHEDRON = 72
_CHUNK = 2**20  # bytes that are compressed together


def write_vtu(
    path: Path,
    points: Floats,
    blocks: Blocks,
    point_data: Mapping[str, NDArray[Any]],
    cell_data: Mapping[str, NDArray[Any]],
    numbers: Ints | None = None,
    axis_names: Sequence[str] = (),
) -> None:
    """`numbers` gives each cell of the blocks its place in the file, and so in `cell_data`."""
    cells = _cells(blocks, numbers)
    # VTK renumbers the nodes of these cells in older files, and meshio reads no newer ones.
    version = "2.2" if _LAGRANGE_HEXAHEDRON in cells["types"] else "0.1"
    root = Element("VTKFile", type="UnstructuredGrid", version=version, byte_order="LittleEndian")
    root.attrib |= {"header_type": "UInt64", "compressor": "vtkZLibDataCompressor"}
    counts = {"NumberOfPoints": str(len(points)), "NumberOfCells": str(len(cells["types"]))}
    piece = SubElement(SubElement(root, "UnstructuredGrid"), "Piece", counts)
    place = _array("Points", points)
    place.attrib |= {f"ComponentName{j}": name for j, name in enumerate(axis_names)}
    SubElement(piece, "Points").append(place)
    for part, arrays in (("Cells", cells), ("PointData", point_data), ("CellData", cell_data)):
        SubElement(piece, part).extend([_array(*named) for named in arrays.items()])
    ElementTree(root).write(path, encoding="us-ascii", xml_declaration=False)


def _cells(blocks: Blocks, numbers: Ints | None) -> dict[str, NDArray[Any]]:
    types = np.concatenate([np.full(len(rows), vtk_number(kind)) for kind, rows in blocks])
    order = np.arange(len(types)) if numbers is None else np.argsort(numbers)
    connectivity, sizes = _joined([distinct_nodes(*block) for block in blocks], order)
    cells = {"connectivity": connectivity, "offsets": np.cumsum(sizes)}
    if any(kind == POLYHEDRON for kind, _ in blocks):
        streams = [rows if kind == POLYHEDRON else rows[:, :0] for kind, rows in blocks]
        faces, sizes = _joined(streams, order)
        cells |= {"faces": faces, "faceoffsets": np.where(sizes > 0, np.cumsum(sizes), -1)}
    return cells | {"types": types[order].astype(np.uint8)}


def _joined(blocks: list[Ints], order: Ints) -> tuple[Ints, Ints]:
    """The rows without their padding, end to end in the given order, and the size of each."""
    entries = np.concatenate([rows[rows >= 0] for rows in blocks])
    sizes = np.concatenate([np.sum(rows >= 0, axis=1) for rows in blocks])
    moves = np.cumsum(sizes)[order] - np.cumsum(sizes[order])
    return entries[np.arange(len(entries)) + np.repeat(moves, sizes[order])], sizes[order]


def _array(name: str, values: NDArray[Any]) -> Element:
    kind = f"{_KINDS[values.dtype.kind]}{8 * values.dtype.itemsize}"
    element = Element("DataArray", type=kind, Name=name, format="binary")
    if values.ndim > 1:
        element.set("NumberOfComponents", str(values.shape[1]))
    data = values.astype(values.dtype.newbyteorder("<")).tobytes()
    chunks = [zlib.compress(data[at : at + _CHUNK], 1) for at in range(0, len(data), _CHUNK)]
    last = len(data) - _CHUNK * max(len(chunks) - 1, 0)
    header = np.array([len(chunks), _CHUNK, last, *map(len, chunks)], dtype="<u8")
    element.text = (b64encode(header.tobytes()) + b64encode(b"".join(chunks))).decode()
    return element
