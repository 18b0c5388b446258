"""The surrogate with its jumps and runs: a curve over one input, a map over two."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.tri import Triangulation

from jumpset.answering.slices.view import View
from jumpset.answering.slices.window import Window
from jumpset.core.words import visible
from jumpset.fitting.result import Result

from .style import PLAIN, add_legend, draw_boundaries, label_window

_NEAR = 0.1  # runs this near to a slice, in the rank of each other input, are shown on it


def draw_surrogate(ax: Axes, result: Result, output: int, window: Window) -> None:
    view = View(result, [output], window, resolution=512 if window.dim == 1 else 96)
    (_draw_curve if window.dim == 1 else _draw_map)(ax, view, visible(result.outputs[output]))
    draw_boundaries(ax, view)
    _draw_runs(ax, result, output, window)
    label_window(ax, window)
    add_legend(ax, "best" if window.dim == 1 else "upper right")


def _draw_curve(ax: Axes, view: View, name: str) -> None:
    cells = view.cells[view.cell_regions[:, 0] >= 0]
    segments = np.hstack([view.points, view.values])[cells]
    ax.add_collection(LineCollection(list(segments), capstyle="round", lw=2, label="surrogate"))
    ax.autoscale_view()
    ax.set_ylabel(name, **PLAIN)


def _draw_map(ax: Axes, view: View, name: str) -> None:
    blank = view.cell_regions[:, 0] < 0
    if not blank.all():
        triangles = Triangulation(view.points[:, 0], view.points[:, 1], view.cells[~blank])
        image = ax.tripcolor(triangles, view.values[:, 0], shading="gouraud", rasterized=True)
        ax.figure.colorbar(image, ax=ax).set_label(name, **PLAIN)


def _draw_runs(ax: Axes, result: Result, output: int, window: Window) -> None:
    chart, ranks = result.inputs.chart, result.inputs.copula.correlated(result.points)
    close = np.abs(chart.snapped(ranks) - window.centre) <= np.where(chart.discrete, 0, _NEAR)
    near = np.delete(close, window.axes, axis=1).all(axis=1)
    values = result.values[near, output]
    x, y, *_ = *window.physical(ranks[near])[:, window.axes].T, values
    suffix = " near the slice" if window.held else ""
    size = float(np.clip(2500 / max(len(x), 1), 1.5, 12))
    good = ~np.isnan(values)
    if good.any():
        dots = ax.scatter(x[good], y[good], size, zorder=3, label=f"runs{suffix}")
        dots.set(facecolor="white", edgecolor="black", linewidth=size / 30 + 0.15)
    if not good.all():
        # On a curve a failed run has no height, so it stands at the foot of the axes.
        y = y if window.dim == 2 else np.full(len(x), 0.02)
        transform = ax.transData if window.dim == 2 else ax.get_xaxis_transform()
        label = f"failed runs{suffix}"
        ax.plot(x[~good], y[~good], "kx", ms=3, mew=0.6, transform=transform, label=label)
