"""The runs that cover the inputs evenly."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.chart import Chart

from ..runs import MAX_RUNS

_ROUNDED = 5e-3  # how far a spreadsheet may move a point, as a share of the spacing or of the cube
_OUTSTANDING = 64  # runs that may not have come back, beside as many as have
_TYPICAL = 10  # times the usual rounding
_COMMON_SEEDS, _LOG2_OPENING = 64, 4  # the first points, which every study has run
_DRAWN_BACK = 3e-5  # how far a point in an unbounded tail is moved before it is run


def fair_runs(points: Floats, chart: Chart, seed: int) -> Bools | None:
    """If a study with this seed or a common one made the runs, those that it did not aim."""
    if chart.rows is not None or chart.discrete.all():  # any run would pass for one of the design
        return None
    tree, reach = KDTree(points), _reach(len(points), chart.dim) / _TYPICAL
    for each in (seed, *range(_COMMON_SEEDS)):
        opening = chart.snapped(chart.probes(_LOG2_OPENING, np.random.default_rng(each)))
        if np.median(tree.query(opening, p=np.inf)[0]) < reach:
            return EvenDesign.of(chart, np.random.default_rng(each)).fair(points)
    return None


def _reach(count: int, dim: int) -> float:
    return _ROUNDED * min(1.0, 10 / count ** (1 / dim))


class EvenDesign:
    """A Sobol sequence that knows its own points again, even rounded or in a new process."""

    def __init__(
        self,
        dim: int,
        rng: np.random.Generator,
        snapped: Callable[[Floats], Floats] | None = None,
        chart: Chart | None = None,
    ) -> None:
        """`snapped` moves points to the levels of discrete inputs. If all are, the design ends."""
        points = (chart or Chart.uniform(dim)).probes(MAX_RUNS.bit_length() + 1, rng)
        points = snapped(points) if snapped else points
        if len(np.unique(points[:, :1])) < len(points):
            points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
        self._points = points

    @classmethod
    def of(cls, chart: Chart, rng: np.random.Generator) -> "EvenDesign":
        return cls(chart.dim, rng, chart.snapped, chart)

    def next(self, count: int, taken: Floats) -> list[Floats]:
        """The first points of the sequence that are not among those `taken`."""
        used, end = self._rows(taken), min(len(taken) + count, len(self._points))
        return list(self._points[np.setdiff1d(np.arange(end), used)[:count]])

    def fair(self, points: Floats) -> Bools:
        """Which runs are of the sequence. If none is, they are someone's sample, and all count."""
        fair: Bools = self._rows(points) >= 0
        return fair | ~fair.any()

    def _rows(self, points: Floats) -> np.ndarray:
        """Each point's place in the sequence, or -1. Only the nearest point can claim a place."""
        rows, (count, dim) = np.full(len(points), -1), points.shape
        if count:
            asked = 2 * count + _OUTSTANDING
            reach = _reach(asked, dim)
            found = KDTree(points).query(self._points[:asked], p=np.inf, distance_upper_bound=reach)
            near = np.isfinite(found[0])
            if near.any():  # what is far less exact than most is an aimed run, close by chance
                near &= found[0] <= max(_TYPICAL * np.quantile(found[0][near], 0.8), _DRAWN_BACK)
            rows[found[1][near]] = np.flatnonzero(near)
        return rows
