"""Mesh files: binary VTU, Gmsh's .msh, and ParaView time series."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from jumpset.core.arrays import Floats, Ints
from jumpset.core.atomic import replacing

from .blocks import SIMPLICES, Blocks, vtk_number
from .lattice import lattice
from .vtu import write_vtu

Fields = Mapping[str, NDArray[Any]]


def checked_path(path: str | PathLike[str], suffixes: Sequence[str] = (".vtu", ".msh")) -> Path:
    path = Path(path)
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"the file name must end in {' or '.join(suffixes)}: {path}")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {path.parent}")
    return path


def write_mesh(
    path: str | PathLike[str],
    points: Floats,
    cells: Ints,
    *,
    point_data: Fields | None = None,
    cell_data: Fields | None = None,
    axis_names: Sequence[str] = (),
) -> None:
    """Write simplices in up to three dimensions to a .vtu or .msh file, whole or not at all."""
    if points.shape[1] > 3:
        raise ValueError(f"a mesh file holds up to 3 dimensions, not {points.shape[1]}")
    blocks = ((SIMPLICES[cells.shape[1] - 1], cells),)
    write_blocks(
        checked_path(path), points, blocks, point_data or {}, cell_data or {}, None, axis_names
    )


def write_blocks(
    path: Path,
    points: Floats,
    blocks: Blocks,
    point_data: Fields,
    cell_data: Fields,
    numbers: Ints | None = None,
    axis_names: Sequence[str] = (),
) -> None:
    """The same for any cells. `numbers` gives each its row of `cell_data`, if not in order."""
    require_writable(path, blocks)
    data = [dict(_writable(each, _is_vtu(path))) for each in (point_data, cell_data)]
    with replacing(path) as scratch:
        if _is_vtu(path):
            names = [_printable(name) for name in axis_names]
            write_vtu(scratch, in_space(points), blocks, data[0], data[1], numbers, names)
        else:
            _write_msh(scratch, in_space(points), blocks, data[0], data[1], numbers)


def require_writable(path: Path, blocks: Blocks) -> None:
    """Raise ValueError if the file's format has no such cells."""
    from meshio.gmsh.common import _meshio_to_gmsh_type as in_gmsh

    for kind, _ in blocks:
        known = {".vtu": vtk_number(kind) is not None, ".msh": kind in in_gmsh}
        if not known.pop(path.suffix.lower()):
            other, has_them = known.popitem()
            remedy = f"write a {other} file" if has_them else "give Field the mesh's points alone"
            raise ValueError(f"a {path.suffix} file cannot hold {kind} cells: {remedy}")


def write_series(
    path: str | PathLike[str], axes: Sequence[Floats], frames: Iterable[tuple[float, Fields]]
) -> None:
    """Write fields on a Cartesian grid as a time series that ParaView plays.

    Each frame is a time and named arrays with one value for each node of the rising `axes`.
    `path` ends in .pvd; the frames go into the folder `<its stem>_frames` beside it.
    """
    path = checked_path(path, (".pvd",))
    if not 1 <= len(axes) <= 3:
        raise ValueError(f"a time series holds 1 to 3 dimensions, not {len(axes)}")
    points, cells = lattice(axes)
    folder = path.with_name(f"{path.stem}_frames")
    folder.mkdir(exist_ok=True)
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for number, (time, fields) in enumerate(frames):
        file = f"{folder.name}/{number:04}.vtu"
        nodal = {name: np.ravel(values) for name, values in fields.items()}
        write_mesh(path.parent / file, points, cells, point_data=nodal)
        ElementTree.SubElement(collection, "DataSet", timestep=repr(float(time)), file=file)
    with replacing(path) as scratch:
        ElementTree.ElementTree(root).write(scratch, encoding="utf-8", xml_declaration=True)


def in_space(points: Floats) -> Floats:
    """The points (n, 3), with zeros for the coordinates that they lack."""
    return np.pad(points.astype(float), ((0, 0), (0, 3 - points.shape[1])))


def _is_vtu(path: Path) -> bool:
    return path.suffix.lower() == ".vtu"


def _write_msh(
    path: Path,
    points: Floats,
    blocks: Blocks,
    point_data: Fields,
    cell_data: Fields,
    numbers: Ints | None,
) -> None:
    import meshio

    starts = np.cumsum([len(rows) for _, rows in blocks])[:-1]
    order = slice(None) if numbers is None else numbers
    on_cells = {name: np.split(values[order], starts) for name, values in cell_data.items()}
    tags = [np.ones(len(rows), dtype=int) for _, rows in blocks]
    on_cells |= {"gmsh:physical": tags, "gmsh:geometrical": tags}
    mesh = meshio.Mesh(points, list(blocks), dict(point_data), on_cells)
    # meshio's ASCII is broken under NumPy 2, and its version 4 wants a geometry.
    meshio.gmsh.write(path, mesh, fmt_version="2.2", binary=True)


def _writable(fields: Fields, is_vtu: bool) -> Iterator[tuple[str, NDArray[Any]]]:
    """The fields under distinct names that the format can hold."""
    taken = set() if is_vtu else {"gmsh:physical", "gmsh:geometrical", "gmsh:dim_tags"}
    for name, values in fields.items():
        name = _printable(name) if is_vtu else _printable(name).replace('"', "'")
        while name in taken:
            name += "_"
        taken.add(name)
        yield name, np.ascontiguousarray(values, np.uint8 if values.dtype == bool else None)


def _printable(name: str) -> str:
    """On one line, and without the characters that XML or UTF-8 have no place for."""
    return re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", name)
