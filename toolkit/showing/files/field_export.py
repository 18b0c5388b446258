"""A field on its physical mesh, for ParaView or Gmsh."""

from collections.abc import Callable, Iterator, Sequence
from os import PathLike

import numpy as np

from jumpset.answering.fields.statistics import FieldStatistics
from jumpset.core.arrays import Floats
from jumpset.describing.fields.cells import blocks
from jumpset.describing.fields.layout import Layout
from jumpset.finding.fields.approximation import FieldApproximation
from jumpset.meshing.files import checked_path, require_writable, write_blocks

QUANTILES = np.array([0.05, 0.5, 0.95])
# By a variable's size, the columns that make a scalar, a vector in space or a full tensor.
_STORED: dict[int, int | list[int]] = {
    1: 0,
    2: [0, 1, 2],
    3: [0, 1, 2],
    6: [0, 3, 5, 3, 1, 4, 5, 4, 2],
    9: list(range(9)),
}


def export_statistics(
    statistics: FieldStatistics,
    path: str | PathLike[str],
    inputs: Sequence[str],
    output: str | int | None = None,
) -> None:
    """Write the mean, deviation, quantiles and Sobol indices, of every name or of one.

    `inputs` names the uncertain inputs. An index is 0 where the field is constant. Correlated
    inputs have Shapley effects instead.
    """
    write = _writer(statistics.field.layout, path, output)
    quantiles = statistics.ppf(QUANTILES)  # first, since the moments come with them
    arrays = {"mean": statistics.mean, "std": np.sqrt(statistics.var)}
    arrays |= {f"quantile {q:.0%}": each for q, each in zip(QUANTILES, quantiles, strict=True)}
    if (gaps := statistics.field.gaps) and gaps.move:
        arrays["chance of a value"] = statistics.presence
    for kind, shares in _sensitivities(statistics).items():
        for name, share in zip(inputs, shares, strict=True):
            arrays[f"{kind} {name}"] = np.where(
                statistics.presence == 1, np.nan_to_num(share), np.nan
            )
    write(arrays)


def export_prediction(
    field: FieldApproximation,
    path: str | PathLike[str],
    point: Floats,
    output: str | int | None = None,
) -> None:
    """Write the field at one point (d,) of the cube, with the deviation of that prediction."""
    write = _writer(field.layout, path, output)
    write({"": field(point[None])[0], "prediction std": field.deviation(point[None])[0]})


def _sensitivities(statistics: FieldStatistics) -> dict[str, Floats]:
    if not statistics.why_no_indices:
        return dict(zip(("sobol first", "sobol total"), statistics.first_and_total, strict=True))
    effects = statistics.sensitivity.shapley
    return {} if np.isnan(effects).all() else {"shapley": effects}


def _writer(
    layout: Layout, path: str | PathLike[str], output: str | int | None
) -> Callable[[dict[str, Floats]], None]:
    """What writes titled arrays (m, k). Whatever can be refused is, before they are worked out."""
    path, chosen, cells = checked_path(path), layout.chosen(output), blocks(layout)
    require_writable(path, cells)

    def write(arrays: dict[str, Floats]) -> None:
        data: dict[str, Floats] = {}
        for name, columns in _variables(layout, chosen):
            for title, array in arrays.items():
                label = f"{name} {title}".strip() if layout.given_names or not title else title
                while label in data:
                    label += "_"
                data[label] = _as_stored(array[:, columns])
        nodes = layout.nodes.reshape(len(layout.nodes), -1)
        places = (data, {}) if layout.corners is None else ({}, data)
        write_blocks(path, nodes, cells, *places, layout.numbers)

    return write


def _variables(layout: Layout, chosen: list[int]) -> Iterator[tuple[str, list[int]]]:
    """Each name with its column, but a vector or a tensor with those of all its components."""
    for name, columns in layout.variables.items():
        if len(columns) in _STORED and set(columns) <= set(chosen):
            yield name, columns
        else:
            yield from ((layout.names[k], [k]) for k in columns if k in chosen)


def _as_stored(columns: Floats) -> Floats:
    return np.pad(columns, ((0, 0), (0, 1)))[:, _STORED[columns.shape[1]]]
