"""The estimated error against the number of runs."""

from matplotlib.axes import Axes

from jumpset.fitting.result import Result

from .style import plain_ticks


def draw_convergence(ax: Axes, result: Result, output: int) -> None:
    """A study records one history, that of its worst output, so `output` changes nothing."""
    runs, errors = result.history.T
    ax.plot(runs, errors, marker="o", markersize=4)
    if (errors > 0).any():
        ax.set_yscale("log")
        if errors.max() > 100 * errors[errors > 0].min():
            plain_ticks(ax.yaxis)
    ax.set_xlim(left=0)
    ax.locator_params(axis="x", integer=True)
    ax.set_xlabel("model runs")
    ax.set_ylabel(
        "estimated relative l1 error" + (", worst output" if len(result.fits) > 1 else "")
    )
    ax.grid(alpha=0.3)
