"""The corner plot of a posterior over its prior."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from jumpset.core.arrays import Floats
from jumpset.core.words import visible
from jumpset.describing.inputs.discrete import Discrete
from jumpset.describing.inputs.space import Inputs

from .style import PLAIN

_DOTS = 2000  # in a panel
_ZOOM = 8  # a panel spans at most so many times the posterior, which would else be a line
_PRIOR, _POSTERIOR = "0.82", "tab:blue"


@dataclass(frozen=True, eq=False)
class _Column:
    """One input's draws. A discrete one has `ticks`, and its draws are their numbers."""

    name: str
    prior: Floats
    posterior: Floats
    edges: Floats
    ticks: Sequence[str] = ()

    @classmethod
    def of(cls, inputs: Inputs, j: int, prior: Floats, posterior: Floats) -> "_Column":
        name = inputs.names[j]
        if isinstance(given := inputs.marginals[name], Discrete):
            ticks = given.labels or [f"{value:g}" for value in given.values]
            before, after = (given.level(x[:, j]).astype(np.float64) for x in (prior, posterior))
            return cls(name, before, after, np.arange(len(ticks) + 1.0) - 0.5, ticks)
        (first, last), (low, high) = (
            np.nanquantile(x[:, j], [0.002, 0.998]) for x in (prior, posterior)
        )
        room = (high - low or last - first) * (_ZOOM - 1) / 2
        ends = max(min(first, low), low - room), min(max(last, high), high + room)
        return cls(name, prior[:, j], posterior[:, j], np.linspace(*ends, 65))

    def dots(self, draws: Floats) -> Floats:
        """Levels are spread out, or all their draws would fall on one spot."""
        rng = np.random.default_rng(list(self.name.encode()))
        return draws[:_DOTS] + bool(self.ticks) * rng.uniform(-0.3, 0.3, len(draws[:_DOTS]))

    def label(self, axis: Axis) -> None:
        axis.set_label_text(visible(self.name), **PLAIN)
        if self.ticks:
            places = range(0, len(self.ticks), 1 + len(self.ticks) // 7)
            axis.set_ticks(places, [visible(self.ticks[k]) for k in places], **PLAIN)
        else:
            axis.set_major_locator(MaxNLocator(3))


def corner(figure: Figure, inputs: Inputs, shown: list[int], x: Floats, prior: Floats) -> None:
    """Some columns of draws from the posterior, `x`, and from the `prior`, in physical units."""
    columns = [_Column.of(inputs, j, prior, x) for j in shown]
    grid = figure.add_gridspec(len(columns), len(columns))
    for row, up in enumerate(columns):
        for place, along in enumerate(columns[: row + 1]):
            ax = figure.add_subplot(grid[row, place])
            _histograms(ax, along) if along is up else _dots(ax, along, up)
            ax.set_xlim(along.edges[0], along.edges[-1])
            along.label(ax.xaxis)
            ax.tick_params(labelsize="small")
            ax.label_outer()
    handles = [Patch(color=_POSTERIOR, label="posterior"), Patch(color=_PRIOR, label="prior")]
    figure.legend(handles=handles, loc="upper right", frameon=False)


def _histograms(ax: Axes, column: _Column) -> None:
    for draws, colour, alpha in ((column.prior, _PRIOR, 1), (column.posterior, _POSTERIOR, 0.8)):
        shares = np.histogram(draws, column.edges)[0] / len(draws)
        ax.stairs(shares, column.edges, fill=True, color=colour, alpha=alpha)
    ax.set_yticks([])


def _dots(ax: Axes, along: _Column, up: _Column) -> None:
    style: dict[str, Any] = {
        "linestyle": "",
        "marker": ".",
        "markeredgewidth": 0,
        "rasterized": True,
    }
    ax.plot(along.dots(along.prior), up.dots(up.prior), color=_PRIOR, markersize=4, **style)
    dots = along.dots(along.posterior), up.dots(up.posterior)
    ax.plot(*dots, color=_POSTERIOR, markersize=3, alpha=0.4, **style)
    ax.set_ylim(up.edges[0], up.edges[-1])
    up.label(ax.yaxis)
