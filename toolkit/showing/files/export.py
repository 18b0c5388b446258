"""A surrogate as a mesh file for ParaView or Gmsh."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from jumpset.answering.slices.view import View
from jumpset.answering.slices.window import Window, output_index, unit_box
from jumpset.core.arrays import Floats
from jumpset.fitting.result import Result
from jumpset.meshing.files import checked_path, in_space, write_mesh


def export(
    result: Result,
    path: str | PathLike[str],
    *,
    output: str | int | None = None,
    at: Mapping[str, float | str] | None = None,
    axes: Sequence[str] | None = None,
    jump: bool = False,
    resolution: int | None = None,
) -> None:
    """Write a .vtu or .msh file in physical units, on a mesh whose facets lie on the jumps.

    It holds every output, or the one named. It spans the 1 to 3 inputs in `axes`, by default
    those that matter most; the others are held at their values in `at`, or at their medians.
    With `jump` it holds only the jump surface. `resolution` is the number of cells along an axis.
    """
    path = checked_path(path)
    outputs = range(len(result.fits)) if output is None else [output_index(result, output)]
    view = View(result, outputs, Window(result, outputs, axes, at, max_dim=3), resolution)
    names = [result.outputs[k] for k in outputs]
    (_write_jump if jump else _write_volume)(path, view, names)


def _write_volume(path: Path, view: View, names: list[str]) -> None:
    point_data = dict(zip(names, view.values.T, strict=True))
    cell_data = _for_each("region", names, np.maximum(view.cell_regions, -1))
    cell_data["probability"] = view.window.probabilities(view.mesh.points, view.mesh.cells)
    write_mesh(
        path,
        view.points,
        view.cells,
        point_data=point_data | _coordinates(view, taken=names),
        cell_data=cell_data,
        axis_names=view.window.names,
    )


def _write_jump(path: Path, view: View, names: list[str]) -> None:
    near, far = view.jump
    if not len(near):
        held = f" at {view.window.held}" if view.window.held else ""
        raise ValueError(f"the surrogate has no jump to export{held}")
    # The facets share their vertices, so that the surface holds together where regions meet.
    _, first, facets = np.unique(view.vertices[near], return_index=True, return_inverse=True)
    used = near.ravel()[first]
    write_mesh(
        path,
        view.points[used],
        facets,
        point_data={name: field[used] for name, field in _coordinates(view, taken=[]).items()},
        cell_data=_for_each("jump", names, (view.values[far] - view.values[near]).mean(axis=1))
        | _for_each("from region", names, view.regions[near[:, 0]])
        | _for_each("to region", names, view.regions[far[:, 0]]),
        axis_names=view.window.names,
    )


def _for_each(field: str, names: list[str], columns: np.ndarray) -> dict[str, np.ndarray]:
    titles = [field] if len(names) == 1 else [f"{field} of {name}" for name in names]
    return dict(zip(titles, columns.T, strict=True))


def _coordinates(view: View, taken: list[str]) -> dict[str, Floats]:
    """Each axis under its input's name, and the points in a box of unit sides.

    ParaView draws all axes to one scale, so inputs of different sizes can be seen only there.
    """
    fields: dict[str, Floats] = {}
    columns = [*view.inputs.T, in_space(unit_box(view.points))]
    for name, column in zip([*view.window.names, "unit_box"], columns, strict=True):
        while name in fields or name in taken:
            name += "_"
        fields[name] = column
    return fields
