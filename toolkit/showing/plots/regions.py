"""Regions in any number of inputs, as a sample of them over the quantities that part them best."""

from collections.abc import Callable, Mapping
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, YAxis

from jumpset.answering.rules.quantities import Quantity
from jumpset.answering.rules.regions import Regions
from jumpset.core.arrays import Floats, Ints
from jumpset.core.words import visible

from .style import PLAIN

_DOTS = 6000
_OUTLYING = 1e-3  # of the dots, which a long tail may not squeeze the others for


def draw_plane(ax: Axes, regions: Regions, colours: Mapping[int, str]) -> None:
    """Where one quantity decides them, the dots are spread out along another axis at random."""
    draws, labels = regions.shown(_DOTS)
    across, *up = sorted(regions.clearest(2), key=lambda quantity: -quantity.length)
    x = _along(ax.xaxis, across, draws.x)
    y = _along(ax.yaxis, up[0], draws.x) if up else np.random.default_rng(1).random(len(x))
    if not up:
        ax.set_yticks([])
    _scatter(ax, x, y, labels, colours)


def draw_step(
    ax: Axes,
    regions: Regions,
    colours: Mapping[int, str],
    name: str,
    level: Callable[[Floats], Floats],
) -> None:
    """The output over the one quantity that decides the most."""
    draws, labels = regions.shown(_DOTS)
    x = _along(ax.xaxis, regions.clearest(1)[0], draws.x)
    _scatter(ax, x, level(draws.points), labels, colours)
    ax.set_ylabel(visible(name), **PLAIN)


def _along(axis: Axis, quantity: Quantity, x: Floats) -> Floats:
    axis.set_label_text(fill(visible(quantity.text), 38), **PLAIN)
    values = quantity.function(x)
    if not quantity.labels:
        return values
    axis.set_ticks(range(len(quantity.labels)), [*map(visible, quantity.labels)], **PLAIN)
    rng = np.random.default_rng(int(isinstance(axis, YAxis)))  # not the same jitter along both
    return np.add(values, rng.uniform(-0.35, 0.35, len(x)))


def _scatter(ax: Axes, x: Floats, y: Floats, labels: Ints, colours: Mapping[int, str]) -> None:
    shown = np.isfinite(x + y)
    low, high = np.quantile(x[shown], [_OUTLYING, 1 - _OUTLYING])
    shown &= (low <= x) & (x <= high)
    size = float(np.clip(170 / np.sqrt(len(x)), 2.2, 5))
    for number in np.unique(labels).tolist():
        own, colour = shown & (labels == number), colours.get(number, "0.7")
        ax.plot(x[own], y[own], "o", color=colour, ms=size, mew=0, alpha=0.6, rasterized=True)
