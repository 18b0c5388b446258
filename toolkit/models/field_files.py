"""A field's values from a file that a program wrote: columns of text, or a mesh."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats
from ..fields.field import Field, layouts
from ..fields.layout import Layout
from ..support.names import find
from ..support.numbers import parse_number
from .failures import SetupError

_TEXT = ".dat", ".txt", ".csv"  # meshio would take the first for Tecplot's
_COORDINATE = re.compile(r"[xyzrt]|time|position|points:\d", re.IGNORECASE)
_PRINTED = 1e-4  # of the coordinates' size: more than printing them loses
_OTHERWISE = "To read it another way, pass a function as result="


def read_field(path: Path, field: Field) -> Floats:
    """One run's values, in the order of the field's points.

    A file that is cut short is the run's failure. One that does not suit the field is a SetupError.
    """
    import meshio

    suffix = path.suffix.lower()
    is_mesh = suffix in meshio.extension_to_filetypes and suffix not in _TEXT
    values, places, layout = (_from_mesh if is_mesh else _from_columns)(path, field)
    if places is not None:
        values = values[_order(places, layout, path)]
    return values.reshape(layout.shape)


def _from_columns(path: Path, field: Field) -> tuple[Floats, Floats | None, Layout]:
    header, table = _table(path)
    count = len(field.names)
    table = table.T if len(table) == count == 1 else table  # all on one line
    if (layout := _with_points(field, len(table))) is None:
        raise ValueError(f"{path} has {len(table)} rows of numbers, which does not suit {field}")
    width, space = table.shape[1], layout.points[0].size
    named = [find(name, header, field.names) for name in field.names]
    if None not in named and (layout.given_names or not _COORDINATE.fullmatch(header[0])):
        columns = [header.index(str(name)) for name in named]
        axes = [j for j, name in enumerate(header) if _COORDINATE.fullmatch(name)]
        axes = [j for j in axes if j not in columns]
        return table[:, columns], table[:, axes] if len(axes) >= space else None, layout
    if layout.given_names and any(named):
        raise SetupError(f"{path} has the columns {header}, and not all of {list(field.names)}")
    if width != count and not min(space, len(layout.coordinates.T)) <= width - count <= space:
        raise SetupError(
            f"{path} has {width} columns, but {field} needs {count}, or {space + count} with the "
            f"coordinates first, or a header with its names. {_OTHERWISE}"
        )
    return table[:, -count:], table[:, :-count] if width > count else None, layout


def _table(path: Path) -> tuple[list[str], Floats]:
    """The last block of numbers, and the line above it if that has a word for each column."""
    header: list[str] = []
    rows: list[list[float | None]] = []
    words: list[str] | None = []
    for line in path.read_text(encoding="utf-8-sig", errors="replace").splitlines():
        if not (line := line.strip().rstrip(",;")):
            continue
        decimal, gap = (",", r"[\s;]+") if ";" in line and "." not in line else (".", r"[\s,;]+")
        cells = re.split(gap, line)
        if None in (numbers := [parse_number(cell, decimal) for cell in cells]):
            words = re.split(r"[\s,;]+", re.sub(r"""[#%"']|\[.*?\]|\(.*?\)""", "", line).strip())
            continue
        if words is not None:
            header, rows, words = words, [], None
        rows.append(numbers)
    if len({*map(len, rows)}) != 1:
        raise ValueError(f"{path} must end in rows of numbers, all of one length. {_OTHERWISE}")
    return header if len(header) == len(rows[0]) else [], np.array(rows, dtype=float)


def _from_mesh(path: Path, field: Field) -> tuple[Floats, Floats | None, Layout]:
    import meshio

    try:
        mesh = meshio.read(path)
    except SystemExit:
        raise ValueError(f"meshio cannot read {path}") from None
    top = max((block.dim for block in mesh.cells), default=0)
    options = [(mesh.points, mesh.point_data)] + [
        _on_cells(mesh, [i for i, block in enumerate(mesh.cells) if block.dim >= least])
        for least in ((top, 0) if mesh.cells else ())
    ]
    for layout in layouts(field):
        for places, arrays in options:
            own = {
                name: np.ravel(array)
                for name, array in arrays.items()
                if np.size(array) == len(places) and not name.startswith("gmsh:")
            }
            names = list(own) if len(own) == 1 and not layout.given_names else layout.names
            if len(places) == len(layout.points) and all(name in own for name in names):
                return np.column_stack([own[name] for name in names]).astype(float), places, layout
    raise SetupError(
        f"{path} has {list(mesh.point_data)} at {len(mesh.points)} nodes and "
        f"{list(mesh.cell_data)} at its cells, which does not suit {field}: give Field the names "
        f"of scalar arrays, and the same mesh. {_OTHERWISE}"
    )


def _on_cells(mesh: Any, blocks: list[int]) -> tuple[Floats, dict[str, Floats]]:
    centres = np.concatenate([mesh.points[mesh.cells[i].data].mean(axis=1) for i in blocks])
    data = {name: np.concatenate([own[i] for i in blocks]) for name, own in mesh.cell_data.items()}
    return centres, data


def _with_points(field: Field, count: int) -> Layout | None:
    return next((layout for layout in layouts(field) if len(layout.points) == count), None)


def _order(places: Floats, layout: Layout, path: Path) -> Any:
    """The row of each of the field's points. A parallel solver may write them in any order."""
    points = layout.points.reshape(len(places), -1)
    space = min(points.shape[1], places.shape[1])
    points, places = points[:, :space], places[:, :space]
    room = _PRINTED * (np.ptp(points, axis=0) + np.abs(points).max(axis=0))
    room = np.where(room > 0, room, room.max())
    distances, rows = KDTree(places / room).query(points / room, p=np.inf)
    if distances.max() <= 1 and len(np.unique(rows)) == len(rows):
        return rows
    if (np.abs(places - points) <= room).all():  # printed too coarsely to tell neighbours apart
        return slice(None)
    raise SetupError(
        f"the coordinates in {path} are not the field's points, such as "
        f"{points[distances.argmax()].tolist()}. {_OTHERWISE}"
    )
