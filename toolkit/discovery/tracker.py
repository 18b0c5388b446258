"""One output's pieces and borders, kept up to date as runs arrive."""

from collections.abc import Callable

import numpy as np

from jumpset.arrays import Bools, Floats, Ints, sobol_points
from jumpset.discovery.assessment import Assessment
from jumpset.discovery.frontier import Frontier
from jumpset.discovery.kinds import undivided
from jumpset.discovery.patches import Patch, Runs
from jumpset.discovery.pieces import Limits
from jumpset.discovery.restructure import restructured, with_newcomers
from jumpset.discovery.segmentation import Segmentation
from jumpset.partitions.base import Partition
from jumpset.polynomials.chart import Chart
from jumpset.polynomials.expansion import Expansion
from jumpset.results.approximation import Fit
from jumpset.results.piecewise import Piecewise
from jumpset.scaling import Scale

MAX_RUNS = 20_000
_FINEST = 1e-11  # scaled differences below this are not worth telling apart


class Tracker:
    """Call `update` with all the runs so far, then read `assess`."""

    def __init__(self, chart: Chart, rng: np.random.Generator) -> None:
        self._chart, self._rng = chart, rng
        self._scale: Scale | None = None
        self._segmentation: Segmentation

    def update(self, points: Floats, values: Floats, fair: Bools, thorough: bool) -> None:
        """Take in the runs. A thorough update questions the number and the form of the pieces."""
        scale = Scale.of(values)
        afresh = self._scale is None or scale.spread > 3 * self._scale.spread
        if afresh or self._scale is None:
            self._scale, self._frontier, thorough = scale, Frontier.empty(), True
        limits = Limits(self._chart, max(_FINEST, 2 * self._scale.rounding))
        runs = Runs(points, self._scale.apply(values), fair, limits)
        self._values = values
        if afresh:
            current = Segmentation((Patch.fit(runs, np.ones(len(runs), dtype=bool)),))
        else:
            current = Segmentation(
                tuple(patch.carried_to(runs) for patch in self._segmentation.patches)
            )
        current = current.relabelled(2)
        if thorough:
            current = restructured(current, self._rng)
        else:
            current = with_newcomers(current, current.strays & ~current.on_ramp, self._rng)
        self._segmentation = current
        self._frontier = self._frontier.updated(runs, _sides(current), thorough)
        if thorough and self._frontier.borders:
            self._prefer_one_piece()

    def _prefer_one_piece(self) -> None:
        """Give up the borders if one fit is nearly as good as they can get: a steep layer."""
        probes = sobol_points(self._chart.dim, 10, self._rng)
        divided = Assessment(self._segmentation, self._frontier, probes, 1 / len(probes))
        to_beat = 2 * (divided.error - divided.border_error)
        for rival in undivided(self._segmentation.runs) if to_beat > 1e-5 else ():
            frontier = Frontier.empty().updated(rival.runs, rival.labels, thorough=False)
            if (error := Assessment(rival, frontier, probes, 1 / len(probes)).error) < to_beat:
                self._segmentation, self._frontier, to_beat = rival, frontier, error

    @property
    def partition(self) -> Partition:
        return self._frontier.partition

    def assess(self, probes: Floats, share: float) -> tuple[Fit, Assessment]:
        assessment = Assessment(self._segmentation, self._frontier, probes, share)
        assert self._scale is not None
        pieces = tuple(self._unscaled(patch, self._scale) for patch in self._segmentation.patches)
        approximation = Piecewise(self._frontier.partition, pieces, assessment.regions())
        size = share * np.abs(approximation(probes)).sum()
        error = assessment.error * self._scale.spread
        return Fit(approximation, float(error / max(size, error, 1e-300))), assessment

    def _unscaled(self, patch: Patch, scale: Scale) -> Callable[[Floats], Floats]:
        if np.ptp(patch.runs.values[patch.members]) <= patch.runs.limits.floor:
            # From the runs themselves, so that an atom of the distribution is exact.
            return Expansion.constant(self._chart, float(np.median(self._values[patch.members])))
        return patch.piece.unscaled(scale)


def _sides(segmentation: Segmentation) -> Ints:
    """The sure labels, and all of a patch's members if none of them is sure."""
    sides = segmentation.sides.copy()
    for label, patch in enumerate(segmentation.patches):
        if not (sides[patch.members] == label).any():
            sides[patch.members] = label
    return sides
