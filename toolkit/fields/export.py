"""A field on its physical mesh, for ParaView or Gmsh."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from jumpset.meshing.files import _writable, checked_path, in_space

from ..arrays import Floats
from ..support.atomic import replacing
from .approximation import FieldApproximation
from .cells import blocks
from .layout import Layout
from .statistics import FieldStatistics

QUANTILES = np.array([0.05, 0.5, 0.95])


def export_statistics(
    statistics: FieldStatistics,
    path: str | PathLike[str],
    inputs: Sequence[str],
    output: str | int | None = None,
) -> None:
    """Write the mean, deviation, quantiles and Sobol indices, of every name or of one.

    `inputs` names the uncertain inputs. An index is 0 where the field is constant.
    """
    layout, path = statistics.field.layout, checked_path(path)
    chosen = layout.chosen(output)
    arrays = {"mean": statistics.mean, "std": np.sqrt(statistics.var)}
    for level, values in zip(QUANTILES, statistics.ppf(QUANTILES), strict=True):
        arrays[f"quantile {level:.0%}"] = values
    if not (indices := statistics.sobol).note:
        for kind, shares in (("first", indices.first), ("total", indices.total)):
            for name, share in zip(inputs, shares, strict=True):
                arrays[f"sobol {kind} {name}"] = np.nan_to_num(share)
    _write(layout, path, arrays, chosen)


def export_prediction(
    field: FieldApproximation,
    path: str | PathLike[str],
    point: Floats,
    output: str | int | None = None,
) -> None:
    """Write the field at one point (d,) of the cube, with the deviation of that prediction."""
    path, chosen = checked_path(path), field.layout.chosen(output)
    arrays = {"": field(point[None])[0], "prediction std": field.deviation(point[None])[0]}
    _write(field.layout, path, arrays, chosen)


def _write(layout: Layout, path: Path, arrays: dict[str, Floats], chosen: list[int]) -> None:
    import meshio

    titled = {
        f"{layout.names[k]} {title}".strip() if layout.given_names or not title else title: each[
            :, k
        ]
        for k in chosen
        for title, each in arrays.items()
    }
    cells = list(blocks(layout))
    is_vtu, nodes = path.suffix.lower() == ".vtu", layout.nodes
    data = {name: np.ascontiguousarray(values) for name, values in _writable(titled, is_vtu)}
    mesh = meshio.Mesh(in_space(nodes.reshape(len(nodes), -1)), cells)
    if layout.corners is None:
        mesh.point_data = data
    else:
        starts = np.cumsum([len(block) for _, block in cells])[:-1]
        mesh.cell_data = {name: np.split(values, starts) for name, values in data.items()}
    with replacing(path) as scratch:
        if is_vtu:
            meshio.vtu.write(scratch, mesh, binary=True)
        else:
            tags = [np.ones(len(block), dtype=int) for _, block in cells]
            mesh.cell_data.update({"gmsh:physical": tags, "gmsh:geometrical": tags})
            meshio.gmsh.write(scratch, mesh, fmt_version="2.2", binary=True)
