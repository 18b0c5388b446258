"""Pictures of a field: bands along a line, and maps of a plane or of a slice through space."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.tri import Triangulation

from jumpset.answering.fields.statistics import FieldStatistics
from jumpset.core.arrays import Floats
from jumpset.core.words import visible
from jumpset.describing.fields.cells import simplices
from jumpset.describing.fields.layout import Layout

KINDS = ("surrogate", "mean", "std", "sobol")
OF_THE_STUDY = ("effects", "validation", "convergence")  # drawn as for any other output
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # users' names are text
_BANDS = {"90%": (0.05, 0.95), "50%": (0.25, 0.75)}
_EXAMPLES = 4


def plot_field(
    statistics: FieldStatistics,
    inputs: Sequence[str],
    kind: str = "surrogate",
    *,
    ax: Axes | None = None,
    output: str | int = 0,
    point: Floats | None = None,
) -> Axes:
    """Draw one name's statistics, or with a `point` (d,) of the cube its prediction there.

    `inputs` names the uncertain inputs. On a map, "sobol" shows the one that matters most.
    """
    layout = statistics.field.layout
    index, *others = layout.chosen(output)
    if others:
        parts = [layout.names[k] for k in (index, *others)]
        raise ValueError(f"{output!r} is a vector: plot one of {parts}")
    if kind not in KINDS:
        raise ValueError(
            f"for a field, kind must be one of {[*KINDS, *OF_THE_STUDY]}, not {kind!r}"
        )
    if point is not None and kind != "surrogate":
        raise ValueError(f"`at` chooses inputs, which a plot of the {kind} does not have")
    if kind == "sobol" and statistics.why_no_indices:
        raise ValueError(f"the Sobol indices are undefined: {statistics.why_no_indices}")
    if ax is None:
        from matplotlib import pyplot  # picks a back end, which a caller with an `ax` may not want

        ax = pyplot.subplots(layout="constrained")[1]
    draw = _on_line if layout.places.shape[1] == 1 else _on_map
    draw(ax, statistics, inputs, kind, index, point)
    return ax


def _on_line(
    ax: Axes,
    statistics: FieldStatistics,
    inputs: Sequence[str],
    kind: str,
    index: int,
    point: Floats | None,
) -> None:
    field, name = statistics.field, visible(statistics.field.layout.names[index])
    order = np.argsort(field.layout.places[:, 0])
    along, take = field.layout.coordinates[order, 0], (..., order, index)
    if point is not None:
        value, reach = field(point[None])[0][take], 2 * field.deviation(point[None])[0][take]
        ax.fill_between(along, value - reach, value + reach, alpha=0.3, lw=0, label="± 2 std")
        ax.plot(along, value, label="prediction")
    elif kind == "sobol":
        name = f"total Sobol index of {name}"
        for label, shares in zip(inputs, statistics.first_and_total[1][take], strict=True):
            ax.plot(along, shares, label=f" {visible(label)}")  # a leading underscore would hide it
    elif kind == "std":
        ax.plot(along, np.sqrt(statistics.var[take]), label="std")
    else:
        if kind == "surrogate":
            bands = statistics.ppf(np.array(list(_BANDS.values())))[take]
            for number, (label, band) in enumerate(zip(_BANDS, bands, strict=True), 1):
                ax.fill_between(along, *band, color="C0", alpha=0.17 * number, lw=0, label=label)
            lines = ax.plot(along, statistics.examples(_EXAMPLES)[take].T, color="0.3", lw=0.6)
            lines[0].set_label("realisations")
        ax.plot(along, statistics.mean[take], color="C0", lw=2, label="mean")
    ax.set_ylabel(name, **_PLAIN)
    ax.set_xlim(along[0], along[-1])
    for text in ax.legend(fontsize="small").get_texts():
        text.set(**_PLAIN)


def _on_map(
    ax: Axes,
    statistics: FieldStatistics,
    inputs: Sequence[str],
    kind: str,
    index: int,
    point: Floats | None,
) -> None:
    layout = statistics.field.layout
    title, style = layout.names[index], dict[str, Any]()
    if point is not None:
        values = statistics.field(point[None])[0, :, index]
    elif kind == "sobol":
        totals = np.nan_to_num(statistics.first_and_total[1][..., index])
        leading = int(np.argmax(totals @ np.nan_to_num(statistics.var[:, index])))
        values, title = totals[leading], f"total Sobol index of {title} for {inputs[leading]}"
        style = {"vmin": 0, "vmax": 1}
    elif kind == "std":
        values, title = np.sqrt(statistics.var[:, index]), f"std of {title}"
        style = {"cmap": "magma"}
    else:
        values, title = statistics.mean[:, index], f"mean of {title}"
    shown = slab(layout)
    plane = layout.coordinates[shown, :2]
    triangles = simplices((layout.places * layout.aspect)[shown, :2])
    gaps = np.isnan(values[shown][triangles]).any(axis=1)
    mesh = Triangulation(plane[:, 0], plane[:, 1], triangles, gaps if gaps.any() else None)
    image = ax.tripcolor(mesh, values[shown], shading="gouraud", rasterized=True, **style)
    ax.figure.colorbar(image, ax=ax).set_label(visible(title), **_PLAIN)
    ax.margins(0)
    if 0.2 < np.divide(*np.ptp(plane, axis=0)) < 5:
        ax.set_aspect("equal")
    if layout.places.shape[1] == 3:
        ax.set_title(f"z = {np.median(layout.coordinates[shown, 2]):.4g}", fontsize="medium")


def slab(layout: Layout) -> np.ndarray:
    """All points of a plane, or about one layer of those in space, halfway up the last axis."""
    places = layout.places
    if places.shape[1] == 2:
        return np.arange(len(places))
    heights = np.abs(places[:, 2] - places[np.abs(places[:, 2]).argmin(), 2])
    layer = np.flatnonzero(heights == 0)
    if len(layer) < np.sqrt(len(places)):
        layer = np.argsort(heights)[: max(int(len(places) ** (2 / 3)), 4)]
    return layer[np.unique(places[layer, :2], axis=0, return_index=True)[1]]
