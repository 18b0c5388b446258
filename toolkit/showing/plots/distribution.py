"""The distribution of an output: its density, and a spike for each value that has probability."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from jumpset.answering.statistics.joined import JoinedDistribution
from jumpset.answering.statistics.output import OutputStatistics
from jumpset.core.arrays import Floats
from jumpset.core.words import visible
from jumpset.fitting.result import Result

from .style import PLAIN, add_legend, plain_ticks

_BINS = 120
_TAIL = 5e-4
_HEIGHT = 0.9  # of a spike of probability 1, as a share of the axes
_MOST_SPIKES, _MOST_LABELS = 200, 6
_ROOM = 1.25  # about a label, since the layout may yet shrink the axes


def draw_distribution(ax: Axes, result: Result, output: int, statistics: OutputStatistics) -> None:
    draw_density(ax, statistics, result.outputs[output])
    if result.failure:
        ax.set_title("given that the model does not fail", fontsize="medium")


def draw_density(ax: Axes, statistics: OutputStatistics, name: str) -> None:
    distribution = statistics.distribution.bulk
    atoms, masses = distribution.atoms
    low, high = distribution.ppf(np.array([_TAIL, 1 - _TAIL]))
    if masses.sum() < 1 - 2 * _TAIL and low < high:
        edges = np.unique(np.linspace(low, high, _BINS + 1))
        spread = (
            distribution.cdf(edges) - np.r_[0, masses.cumsum()][atoms.searchsorted(edges, "right")]
        )
        ax.stairs(np.maximum(np.diff(spread), 0) / np.diff(edges), edges, fill=True, alpha=0.8)
        ax.set_ylabel("probability density")
    else:
        ax.set_yticks([])
    # A spike's height is its probability as a share of the axes, since it has no density.
    upright = ax.get_xaxis_transform()
    shown = np.argsort(-masses, kind="stable")[:_MOST_SPIKES]
    shown = shown[(masses[shown] > _TAIL) | (len(atoms) <= _MOST_LABELS)]
    for value, mass in zip(atoms[shown], masses[shown], strict=True):
        ax.plot([value] * 2, [0, _HEIGHT * mass], "C1-o", lw=2, markevery=[1], transform=upright)
    ax.margins(x=0.16 if len(atoms) else 0.03)
    _label_spikes(ax, atoms[shown[:_MOST_LABELS]], masses[shown[:_MOST_LABELS]])
    ax.set_xlabel(visible(name), **PLAIN)


def draw_probability(
    ax: Axes, statistics: OutputStatistics, name: str, threshold: float | None = None
) -> None:
    """The cdf, or the tail that holds a threshold."""
    whole = statistics.distribution
    shares = np.linspace(_TAIL, 1 - _TAIL, 4 * _BINS)
    if threshold is None:
        ax.plot(bulk_quantiles(statistics, shares), shares, lw=2)
        ax.set(ylim=(0, 1.02), ylabel="cumulative probability")
    else:
        above = whole.sf(np.array(threshold)) < 0.5
        beyond, middle = whole.sf if above else whole.cdf, whole.ppf(np.array(0.5))
        y = middle + (threshold - middle) * np.linspace(0, 1.1, _BINS)
        ax.plot(y, np.where((tail := beyond(y)) > 0, tail, np.nan), lw=2)
        ax.axvline(threshold, color="C1", ls="--", label="threshold")
        ax.set(yscale="log", ylabel=f"probability of {'more' if above else 'at most this'}")
        plain_ticks(ax.yaxis)
        add_legend(ax)
    ax.set_xlabel(visible(name), **PLAIN)
    ax.grid(alpha=0.3)


def bulk_quantiles(statistics: OutputStatistics, shares: Floats) -> Floats:
    """Without sampling the tails, which takes seconds."""
    whole = statistics.distribution
    return (whole.bulk if isinstance(whole, JoinedDistribution) else whole).ppf(shares)


def _label_spikes(ax: Axes, atoms: Floats, masses: Floats) -> None:
    """Each label stands over its spike, lifted clear of the labels before it and of the spikes."""
    upright = ax.get_xaxis_transform()
    taken: list[Bbox] = []
    places = (atoms - ax.get_xlim()[0]) / np.ptp(ax.get_xlim())
    for value, place, mass in zip(atoms, places, masses, strict=True):
        label = ax.text(value, 0, f"P = {mass:.3g}", ha="center", va="bottom", transform=upright)
        width, height = _ROOM * np.divide(label.get_window_extent().size, ax.bbox.size)
        bottom = _HEIGHT * masses[np.abs(places - place) < width / 2].max() + 0.02
        while (box := Bbox.from_bounds(place - width / 2, bottom, width, height)).count_overlaps(
            taken
        ):
            bottom += height / 4
        taken.append(box)
        label.set_y(bottom)
        ax.plot([value] * 2, [_HEIGHT * mass, bottom], "C1:", lw=0.8, transform=upright)
