"""First-order and total Sobol indices."""

from textwrap import fill

import numpy as np
from matplotlib.axes import Axes

from jumpset.answering.statistics.output import OutputStatistics
from jumpset.core.words import visible
from jumpset.fitting.result import Result

from .style import PLAIN, add_legend

_MOST_BARS = 20


def draw_sobol(ax: Axes, result: Result, output: int, statistics: OutputStatistics) -> None:
    indices = statistics.sobol
    shown = np.sort(np.argsort(-indices.total, kind="stable")[:_MOST_BARS])
    names = [result.inputs.names[result.inputs.uncertain[axis]] for axis in shown]
    if len(shown) < result.inputs.dim:
        ax.set_title(
            f"{len(shown)} of {result.inputs.dim} inputs, by their total", fontsize="medium"
        )
    rows = np.arange(len(names))
    if indices.note:
        note = fill(indices.note, 40)
        ax.text(0.5, 0.5, note, ha="center", transform=ax.transAxes)
    else:
        ax.barh(rows - 0.2, indices.first[shown], height=0.4, label="first order")
        ax.barh(rows + 0.2, indices.total[shown], height=0.4, label="total")
    ax.set_yticks(rows, [*map(visible, names)], **PLAIN)
    ax.set(xlim=(0, 1), ylim=(len(rows) - 0.4, -0.6))
    ax.set_xlabel(f"share of the variance of {visible(result.outputs[output])}", **PLAIN)
    add_legend(ax)
