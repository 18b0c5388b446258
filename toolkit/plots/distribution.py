"""The distribution of an output: its density, and a spike for each value that has probability."""

import numpy as np
from matplotlib.axes import Axes

from ..result import Result
from ..statistics.output import OutputStatistics
from .style import PLAIN

_BINS = 120
_TAIL = 5e-4


def draw_distribution(ax: Axes, result: Result, output: int) -> None:
    distribution = OutputStatistics(result, output).distribution.bulk
    atoms, masses = distribution.atoms
    low, high = distribution.ppf(np.array([_TAIL, 1 - _TAIL]))
    if masses.sum() < 1 - 2 * _TAIL and low < high:
        edges = np.unique(np.linspace(low, high, _BINS + 1))
        spread = distribution.cdf(edges) - (atoms <= edges[:, None]) @ masses
        ax.stairs(np.maximum(np.diff(spread), 0) / np.diff(edges), edges, fill=True, alpha=0.8)
        ax.set_ylabel("probability density")
    else:
        ax.set_yticks([])
    # A spike's height is its probability as a share of the axes, since it has no density.
    upright = ax.get_xaxis_transform()
    for value, mass in zip(atoms, masses, strict=True):
        top = 0.9 * mass
        ax.plot([value] * 2, [0, top], "C1-o", lw=2, markevery=[1], transform=upright)
        ax.text(value, top + 0.025, f"P = {mass:.3g}", ha="center", transform=upright)
    ax.margins(x=0.16 if len(atoms) else 0.03)
    ax.set_xlabel(result.outputs[output], **PLAIN)
    if result.failure:
        ax.set_title("given that the model does not fail", fontsize="medium")
