"""What the pictures have in common."""

from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import LogLocator, NullLocator

from jumpset.answering.slices.view import View
from jumpset.answering.slices.window import Window
from jumpset.core.arrays import Floats
from jumpset.core.words import number, visible
from jumpset.fitting.result import FAILED

JUMP_COLOUR = "tab:red"
FAILURE_COLOUR = "0.8"
# Users' names are text, whatever dollar signs and backslashes they hold.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_MAX_NAMED = 6


def label_window(ax: Axes, window: Window) -> None:
    """Name the axes, and say where the other inputs are held."""
    for axis, name, ticks in zip((ax.xaxis, ax.yaxis), window.names, window.ticks, strict=False):
        axis.set_label_text(visible(name), **PLAIN)
        if ticks:
            axis.set_ticks(list(ticks), [*map(visible, ticks.values())], **PLAIN)
    held = [
        f"{name}\xa0=\xa0{value:{'' if isinstance(value, str) else '.4g'}}"
        for name, value in window.held.items()
    ]
    if len(held) > _MAX_NAMED:
        held[_MAX_NAMED - 1 :] = [f"and {len(held) - _MAX_NAMED + 1} more held"]
    if held:
        ax.set_title(fill(visible(", ".join(held)), 60), fontsize="medium", **PLAIN)


def draw_boundaries(ax: Axes, view: View) -> None:
    """The jumps, and where the model fails, on a curve or a map."""
    failed = view.points[view.cells[view.cell_regions[:, 0] == FAILED]]
    jumps, transform = view.points[view.jump[0]], ax.transData
    if view.window.dim == 1:
        failed = _upright(failed[:, [0, 0, 1, 1]], [0, 1, 1, 0])
        jumps, transform = _upright(jumps[:, [0, 0]], [0, 1]), ax.get_xaxis_transform()
    if len(failed):
        area = PolyCollection(list(failed), color=FAILURE_COLOUR, lw=0, label="fails", zorder=0.5)
        area.set(transform=transform, antialiased=False, rasterized=True)  # shows no seams
        ax.add_collection(area, autolim=False)
    if len(jumps):
        lines = LineCollection(list(jumps), color=JUMP_COLOUR, lw=1.2, label="jump", zorder=4)
        lines.set(transform=transform, capstyle="round")
        ax.add_collection(lines, autolim=False)
    limits = np.column_stack([view.points.min(axis=0), view.points.max(axis=0)])
    ax.set(**dict(zip(("xlim", "ylim"), limits, strict=False)))


def _upright(x: Floats, heights: list[int]) -> Floats:
    """Corners (n, k, 1) along the only input, given heights as shares of the axes."""
    return np.dstack(np.broadcast_arrays(x[..., 0], heights))


def plain_ticks(axis: Axis) -> None:
    """Write 1e-3 on a logarithmic axis, which needs no typesetting."""
    axis.set_major_locator(LogLocator(numticks=6))
    axis.set_major_formatter(lambda value, _: number(value))
    axis.set_minor_locator(NullLocator())


def add_legend(ax: Axes, loc: Any = "best") -> None:
    if ax.get_legend_handles_labels()[0]:
        for text in ax.legend(loc=loc, fontsize="small").get_texts():
            text.set(**PLAIN)
