"""What the pictures have in common."""

from textwrap import fill
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from jumpset.files.view import FAILED, View
from jumpset.files.window import Window

JUMP_COLOUR = "tab:red"
FAILURE_COLOUR = "0.8"
# Users' names are text, whatever dollar signs and backslashes they hold.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_MAX_NAMED = 6


def label_window(ax: Axes, window: Window) -> None:
    """Name the axes, and say where the other inputs are held."""
    for set_label, name in zip((ax.set_xlabel, ax.set_ylabel), window.names, strict=False):
        set_label(name, **PLAIN)
    held = [f"{name}\xa0=\xa0{value:.4g}" for name, value in window.held.items()]
    if len(held) > _MAX_NAMED:
        held[_MAX_NAMED - 1 :] = [f"and {len(held) - _MAX_NAMED + 1} more held"]
    if held:
        ax.set_title(fill(", ".join(held), 60), fontsize="medium", **PLAIN)


def draw_boundaries(ax: Axes, view: View) -> None:
    """The jumps, and where the model fails, on a curve or a map."""
    failed = view.points[view.cells[view.cell_regions[:, 0] == FAILED]]
    jumps = view.points[view.jump[0]]
    if view.window.dim == 1:
        upright = ax.get_xaxis_transform()
        failed = [[(a, 0), (a, 1), (b, 1), (b, 0)] for a, b in failed[..., 0]]
        jumps = [[(x, 0), (x, 1)] for x in jumps.ravel()]
    placing: dict[str, Any] = {"transform": upright if view.window.dim == 1 else ax.transData}
    if len(failed):
        area = PolyCollection(failed, color=FAILURE_COLOUR, lw=0, label="fails", **placing)
        area.set(antialiased=False, zorder=0.5, rasterized=True)  # no seams between its cells
        ax.add_collection(area, autolim=False)
    if len(jumps):
        lines = LineCollection(jumps, color=JUMP_COLOUR, lw=1.2, label="jump", **placing)
        lines.set_capstyle("round")
        ax.add_collection(lines, autolim=False)
    for set_limits, column in zip((ax.set_xlim, ax.set_ylim), view.points.T, strict=False):
        set_limits(column.min(), column.max())


def add_legend(ax: Axes, loc: Any = "best") -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc=loc, fontsize="small")
