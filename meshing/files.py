"""Mesh files, written by meshio: binary VTU, Gmsh's .msh, and ParaView time series."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.sax.saxutils import escape

import numpy as np
from numpy.typing import NDArray

from jumpset.arrays import Floats, Ints
from jumpset.support.atomic import replacing

from .lattice import lattice

Fields = Mapping[str, NDArray[Any]]

_CELL_TYPES = {1: "vertex", 2: "line", 3: "triangle", 4: "tetra"}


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
    import meshio

    path = checked_path(path)
    if points.shape[1] > 3:
        raise ValueError(f"a mesh file holds up to 3 dimensions, not {points.shape[1]}")
    is_vtu = path.suffix.lower() == ".vtu"
    mesh = meshio.Mesh(
        in_space(points),
        [(_CELL_TYPES[cells.shape[1]], cells)],
        point_data=dict(_writable(point_data or {}, is_vtu)),
        cell_data={name: [values] for name, values in _writable(cell_data or {}, is_vtu)},
    )
    with replacing(path) as scratch:
        if is_vtu:
            meshio.vtu.write(scratch, mesh, binary=True)
            _name_axes(scratch, axis_names)
        else:
            tags = [np.ones(len(cells), dtype=int)]
            mesh.cell_data.update({"gmsh:physical": tags, "gmsh:geometrical": tags})
            # meshio's ASCII is broken under NumPy 2, and its version 4 wants a geometry.
            meshio.gmsh.write(scratch, mesh, fmt_version="2.2", binary=True)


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


def _writable(fields: Fields, is_vtu: bool) -> Iterator[tuple[str, NDArray[Any]]]:
    """The fields under distinct names that the format can hold: meshio escapes nothing."""
    taken = set()
    for name, values in fields.items():
        name = _in_xml(name) if is_vtu else _in_msh(name)
        while name in taken:
            name += "_"
        taken.add(name)
        yield name, values.astype(np.uint8) if values.dtype == bool else values


def _in_xml(name: str) -> str:
    escaped = escape(_on_one_line(name), {'"': "&quot;"})
    return escaped.encode("ascii", "xmlcharrefreplace").decode()


def _in_msh(name: str) -> str:
    return _on_one_line(name).replace('"', "'")


def _on_one_line(name: str) -> str:
    return re.sub(r"[\x00-\x1f]", " ", name)


def _name_axes(path: Path, names: Sequence[str]) -> None:
    """Name the components of the points, which meshio cannot do but does read past."""
    named = "".join(f' ComponentName{j}="{_in_xml(name)}"' for j, name in enumerate(names))
    path.write_bytes(
        path.read_bytes().replace(b' Name="Points"', f' Name="Points"{named}'.encode(), 1)
    )
