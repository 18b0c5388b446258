"""One output's pieces and borders, kept up to date as runs arrive."""

from collections.abc import Callable

import numpy as np

from ..approximations.base import Fit
from ..approximations.piecewise import Piecewise
from ..arrays import Bools, Floats, Ints, sobol_points
from ..partitions.base import Partition
from ..polynomials.chart import Chart
from ..polynomials.expansion import Expansion
from ..scaling import Scale
from .borders.jump_set import JumpSet
from .design.assessment import Assessment
from .pieces.patches import Patch
from .pieces.restructure import restructured, with_newcomers
from .pieces.segmentation import Segmentation
from .pieces.selection import undivided
from .runs import Limits, Runs

_FINEST = 1e-11  # scaled differences below this are not worth telling apart
_OUTGROWN = 3  # when the values' range grows so much, thresholds in the old scale mean nothing
_NEARLY = 2  # one piece is preferred at up to this multiple of the error of several
_EXACT = 1e-5  # an error that no fit across a jump reaches, so none is tried


class Tracker:
    """Call `update` with all the runs so far, then read `assess`."""

    def __init__(self, chart: Chart, rng: np.random.Generator) -> None:
        self._chart, self._rng = chart, rng
        self._scale: Scale | None = None
        self._segmentation: Segmentation

    def update(self, points: Floats, values: Floats, fair: Bools, thorough: bool) -> None:
        """Take in the runs. A thorough update questions the number and the form of the pieces."""
        scale = Scale.of(values)
        afresh = self._scale is None or scale.spread > _OUTGROWN * self._scale.spread
        if afresh or self._scale is None:
            self._scale, self._jump_set, thorough = scale, JumpSet.empty(), True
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
        self._jump_set = self._jump_set.updated(runs, _sides(current), thorough)
        if thorough and self._jump_set.borders:
            self._prefer_one_piece()

    def _prefer_one_piece(self) -> None:
        """Give up the borders if one fit is nearly as good as they can get: a steep layer."""
        probes = sobol_points(self._chart.dim, 10, self._rng)
        divided = Assessment(self._segmentation, self._jump_set, probes, 1 / len(probes))
        to_beat = _NEARLY * (divided.error - divided.border_error)
        for rival in undivided(self._segmentation.runs) if to_beat > _EXACT else ():
            jump_set = JumpSet.empty().updated(rival.runs, rival.labels, thorough=False)
            if (error := Assessment(rival, jump_set, probes, 1 / len(probes)).error) < to_beat:
                self._segmentation, self._jump_set, to_beat = rival, jump_set, error

    @property
    def partition(self) -> Partition:
        return self._jump_set.partition

    def assess(self, probes: Floats, share: float) -> tuple[Fit, Assessment]:
        assessment = Assessment(self._segmentation, self._jump_set, probes, share)
        assert self._scale is not None
        pieces = tuple(self._unscaled(patch, self._scale) for patch in self._segmentation.patches)
        approximation = Piecewise(self._jump_set.partition, pieces, assessment.regions())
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
