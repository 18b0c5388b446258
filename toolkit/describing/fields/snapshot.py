"""One run's result on points of its own, as a file or a solver gives it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.names import find
from jumpset.meshing import blocks

from .field import Field, checked_points, layouts, require_size
from .layout import Layout

_NOISE = 1e-12  # of a vector: a smaller component is rounding, as that across a 2D flow is
_COMPONENTS = {  # in VTK's order
    2: ("x", "y"),
    3: ("x", "y", "z"),
    6: ("xx", "yy", "zz", "xy", "yz", "xz"),
    9: ("xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"),
}


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Named arrays (m,) or (m, components) at `points`, or at the `cells` that join them.

    `numbers` gives the row of `cell_data` for each cell of the blocks, unless they are in order.
    `source` is for messages.
    """

    points: Any
    point_data: Mapping[str, Any] = field(default_factory=dict)
    cells: blocks.Blocks = ()
    cell_data: Mapping[str, Any] = field(default_factory=dict)
    source: str = "the result"
    numbers: Ints | None = None

    @classmethod
    def of_mesh(cls, mesh: Any, source: str = "the mesh") -> "Snapshot":
        """From meshio's, without the cells that only mark its boundary."""
        highest = max((block.dim for block in mesh.cells), default=0)
        top = [i for i, block in enumerate(mesh.cells) if block.dim == highest]
        cells = blocks.of_meshio([mesh.cells[i] for i in top], len(mesh.points))
        at_nodes, at_cells = (
            {name: own for name, own in data.items() if not name.startswith("gmsh:")}
            for data in (mesh.point_data, mesh.cell_data if top else {})
        )
        at_cells = {name: np.concatenate([own[i] for i in top]) for name, own in at_cells.items()}
        return cls(mesh.points, at_nodes, cells, at_cells, source)

    @classmethod
    def of_vtk(
        cls,
        points: Floats,
        types: Ints,
        offsets: Ints,
        connectivity: Ints,
        faces: Mapping[int, Any],
        point_data: Mapping[str, Any],
        cell_data: Mapping[str, Any],
        source: str = "the mesh",
    ) -> "Snapshot":
        """From an unstructured grid's arrays. `faces` has each polyhedron's by its cell number."""
        if not len(types):
            return cls(points, point_data, source=source)
        cells, numbers = blocks.of_vtk(types, offsets, connectivity, faces)
        in_order = (np.diff(numbers) > 0).all()
        return cls(points, point_data, cells, cell_data, source, None if in_order else numbers)

    def select(self, wanted: Field) -> tuple[Floats, Layout]:
        """The values (m, k) of a field's names, with vectors split up, and where they lie."""
        for on_cells in self._sides(wanted):
            if found := _picked(self.cell_data if on_cells else self.point_data, wanted):
                break
        else:
            at_cells = f" and {list(self.cell_data)} at its cells" * bool(self.cells)
            raise ValueError(
                f"{self.source} has {list(self.point_data)} at its points{at_cells}, which does "
                f"not suit {wanted}: its names must be all at the one or all at the other"
            )
        layout = self._layout(on_cells)
        names, vectors = list[str](), []
        for name, columns in found.items():
            if len(columns) != len(layout.points):
                raise ValueError(
                    f"{self.source} has {len(columns):,} values of {name!r} for "
                    f"{len(layout.points):,} {'cells' if on_cells else 'points'}"
                )
            vectors += [(name, len(names), columns.shape[1])] * (columns.shape[1] > 1)
            names += _components(name, columns)
        if len(set(names)) < len(names):
            raise ValueError(f"{wanted} names a vector and also one of its components")
        require_size(len(layout.points), len(names))
        given = tuple(names) if wanted._names or vectors else ()
        values = np.hstack(list(found.values()))
        return values, replace(layout, given_names=given, vectors=tuple(vectors))

    def _sides(self, wanted: Field) -> list[bool]:
        """Whether to look at the cells, in turn. A solver's own values are there, if any are."""
        if wanted._on or not self.cells:
            return [wanted._on == "cells" and bool(self.cells)]
        sizes = {len(layout.points) for layout in layouts(wanted)}
        return [False, True] if len(self.points) in sizes else [True, False]

    def _layout(self, on_cells: bool) -> Layout:
        nodes = checked_points(self.points, 0)
        nodes = nodes[:, 0] if nodes.shape[1:] == (1,) and not self.cells else nodes
        if not on_cells:
            return Layout(nodes, cells=self.cells)
        centres = blocks.centres(nodes, self.cells)
        if self.numbers is not None:
            centres = centres[np.argsort(self.numbers)]
        return Layout(centres, (), self.cells, nodes, self.numbers)


def _picked(data: Mapping[str, Any], wanted: Field) -> dict[str, Floats]:
    """Columns (m, components) for each name, or for none. A field without names takes any one."""
    if not wanted._names and len(data) == 1:
        return {"y": _columns(*data.values())}
    found = {}
    for name in wanted.names:
        if (label := find(name, data, wanted.names)) is not None:
            found[name] = _columns(data[label])
        elif (component := next(_component(name, data), None)) is not None:
            found[name] = component
        else:
            return {}
    return found


def _component(name: str, data: Mapping[str, Any]) -> Iterator[Floats]:
    """The column that a name such as U_x means."""
    if (vector := name.rpartition("_")[0]) in data:
        columns = _columns(data[vector])
        names = _components(vector, columns)
        yield from (columns[:, [j]] for j, each in enumerate(names) if each == name)


def _components(name: str, columns: Floats) -> list[str]:
    size = columns.shape[1]
    return [f"{name}_{part}" for part in _COMPONENTS.get(size, range(size))] if size > 1 else [name]


def _columns(array: Any) -> Floats:
    if np.iscomplexobj(array):
        raise ValueError("a field's values must be real numbers, not complex")
    values: Floats = np.atleast_1d(np.ma.filled(np.ma.array(array, dtype=float), np.nan))
    values = values.reshape(len(values), int(np.prod(values.shape[1:])))
    if values.shape[1] < 2 or not len(values):
        return values
    sizes = np.nan_to_num(np.abs(values))
    noise = sizes.max(axis=0) < _NOISE * np.median(sizes, axis=0).max()
    return np.where(noise, 0 * values, values) if noise.any() else values
