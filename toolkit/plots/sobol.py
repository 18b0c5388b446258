"""First-order and total Sobol indices."""

from textwrap import fill

import numpy as np
from matplotlib.axes import Axes

from jumpset.plots.style import PLAIN, add_legend
from jumpset.results.result import Result
from jumpset.statistics.output import OutputStatistics

_MAX_BARS = 20


def draw_sobol(ax: Axes, result: Result, output: int) -> None:
    indices = OutputStatistics(result, output).sobol
    names = [result.inputs.names[j] for j in result.inputs.uncertain]
    shown = np.sort(np.argsort(-indices.total, kind="stable")[:_MAX_BARS])
    rows = np.arange(len(shown))
    if indices.note:
        note = fill(indices.note, 40)
        ax.text(0.5, 0.5, note, ha="center", transform=ax.transAxes)
    else:
        ax.barh(rows - 0.2, indices.first[shown], height=0.4, label="first order")
        ax.barh(rows + 0.2, indices.total[shown], height=0.4, label="total")
    ax.set_yticks(rows, [names[j] for j in shown], **PLAIN)
    ax.set(xlim=(0, 1), ylim=(len(rows) - 0.4, -0.6))
    largest = f", the {len(shown)} largest of {len(names)}" if len(shown) < len(names) else ""
    ax.set_xlabel(f"share of the variance of {result.outputs[output]}{largest}", **PLAIN)
    add_legend(ax)
