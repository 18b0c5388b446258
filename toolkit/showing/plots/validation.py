"""Predictions against runs that the fit has not seen."""

import numpy as np
from matplotlib.axes import Axes

from jumpset.answering.validation.comparison import REACH, Comparison
from jumpset.answering.validation.left_out import validated
from jumpset.core.arrays import Floats
from jumpset.core.words import number, percent, visible
from jumpset.fitting.result import Result

from .style import PLAIN, add_legend, plain_ticks

_MOST_DOTS, _MOST_BARS = 4000, 400


def draw_validation(ax: Axes, result: Result, output: int) -> None:
    found = validated(result)
    draw_comparison(ax, found, output, result.outputs[output])
    title = (
        f"error {number(found.error[output], digits=2)}, "
        f"{percent(found.coverage[output])} within {REACH} std"
    )
    if wrong := int(found.misjudged.sum()):
        title += f"\nfailure misjudged in {wrong} of {len(found.misjudged)} runs"
    ax.set_title(title, fontsize="medium")


def draw_comparison(ax: Axes, found: Comparison, output: int, name: str) -> None:
    actual, predicted, std = _dots(found, output, counted=True)
    many = len(actual) > _MOST_BARS
    if not many:
        reach = REACH * std
        ax.vlines(actual, predicted - reach, predicted + reach, "C0", lw=1, alpha=0.4)
    label = "values of runs left out" if found.actual.shape[1] > 1 else "runs left out"
    label += f", ± {REACH} std" * (not many)
    _scatter(ax, actual, predicted, label)
    aimed = _dots(found, output, counted=False)[:2]
    if aimed.size:
        ax.scatter(aimed[0], aimed[1], s=8, color="0.65", lw=0, label="aimed runs, not counted")
    if (shown := np.r_[actual, predicted, aimed.ravel()]).size:
        low, high = shown.min(), shown.max()
        room = 0.05 * (high - low or abs(high) or 1)
        ax.set(xlim=(low - room, high + room), ylim=(low - room, high + room))
    ax.plot([0, 1], [0, 1], color="0.4", lw=0.8, transform=ax.transAxes)
    ax.set_xlabel(f"{visible(name)}, as run", **PLAIN)
    ax.set_ylabel(f"{visible(name)}, as predicted", **PLAIN)
    add_legend(ax, "upper left")


def draw_misses(ax: Axes, found: Comparison, output: int, name: str) -> None:
    """What lies hidden on the diagonal of a good surrogate."""
    actual, predicted, std = _dots(found, output, counted=True)
    misses, reach = np.abs(predicted - actual), REACH * std
    sizes = np.r_[misses, reach]
    top = sizes.max(initial=0) or 1.0
    floor = max(sizes.min(where=sizes > 0, initial=top), 1e-16 * np.abs(actual).max(initial=0))
    floor = floor if len(actual) <= _MOST_BARS else max(floor, 1e-5 * top)
    _scatter(ax, np.maximum(reach, floor), np.maximum(misses, floor))
    ends = min(floor, top) / 3, 3 * top
    ax.fill_between(ends, ends, ends[1], color="C1", alpha=0.12, lw=0, label="beyond its error bar")
    ax.set(xscale="log", yscale="log", xlim=ends, ylim=ends)
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    ax.set_xlabel(f"error bar ({REACH} std)")
    ax.set_ylabel(f"miss in {visible(name)}", **PLAIN)
    add_legend(ax, "upper left")


def _scatter(ax: Axes, x: Floats, y: Floats, label: str | None = None) -> None:
    size, alpha = (4, 0.4) if (many := len(x) > _MOST_BARS) else (16, 1.0)
    ax.scatter(x, y, s=size, alpha=alpha, color="C0", lw=0, zorder=3, label=label, rasterized=many)


def _dots(found: Comparison, output: int, counted: bool) -> Floats:
    """(3, n): values, predictions and deviations. Of a field's many, a random choice."""
    arrays = [each[..., output] for each in (found.actual, found.predicted, found.std)]
    known = ~np.isnan(arrays[0] + arrays[1]) & (found.counted == counted)[:, None]
    chosen = np.flatnonzero(known)
    if len(chosen) > _MOST_DOTS:
        chosen = np.random.default_rng(0).choice(chosen, _MOST_DOTS, replace=False)
    return np.array([each.flat[chosen] for each in arrays])
