"""The default method's one core, behind `solve`, `in_flight`, `Study` and `jumpset ask`."""

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Bools, Floats
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.models.outputs import Outputs
from jumpset.describing.observed import Observed

from ..calibration.planner import PosteriorPlanner
from ..discovery.interface import MAX_RUNS, Findings, JumpPlanner, Planner
from ..fields.planner import FieldPlanner
from ..reliability.rows import threshold_planner

_REVIEW_GROWTH = 1.4  # the whole structure is questioned when the runs grow by this factor
_ROUND_SHARE = 14  # a round adds one run for so many: smaller ones plan better, but more often
_SAME = 1e-13  # how far a point moves on its way to physical units and back


def choose_planner(
    inputs: Inputs,
    outputs: Outputs,
    rng: np.random.Generator,
    explore: float,
    threshold: float | None = None,
    observed: Observed | None = None,
) -> Planner:
    if observed is not None:
        general = choose_planner(inputs, outputs, rng, explore)
        return PosteriorPlanner(general, inputs, outputs, observed, rng, explore)
    if threshold is not None:
        return threshold_planner(inputs.chart, rng, explore, threshold)
    if outputs.field:
        return FieldPlanner(lambda: outputs.layout, inputs.chart, rng, explore)
    return JumpPlanner(inputs.chart, rng, explore)


def opening(dim: int) -> int:
    """How many runs cover the inputs evenly before any is aimed."""
    return 2 * dim + 12


class Campaign:
    """Hands out points of the cube, and learns from runs in whatever order they end.

    It never calls the model. `points` are the runs learnt from, `pending` those handed out since.
    """

    def __init__(self, inputs: Inputs, planner: Planner) -> None:
        self._inputs, self._planner = inputs, planner
        self.opening: int = getattr(planner, "opening", opening)(inputs.dim)
        self.points: Floats = np.empty((0, inputs.dim))
        self.pending: dict[bytes, Floats] = {}
        self.findings: Findings | None = None
        self._spent: dict[bytes, Floats] = {}  # never to be handed out, but not expected back
        self._reviewed = 0

    def round_size(self, batch: int = 1) -> int:
        """How many runs to ask for, if all must end before the next are planned."""
        dim, count = self._inputs.dim, len(self.points)
        if count < self.opening:
            return max(batch, self.opening - count)
        return max(batch, min(3 * dim - 2, 6), count // _ROUND_SHARE)

    def learn(self, points: Floats, values: Floats, final: bool = False) -> Findings | None:
        """Take in all runs so far, which extend those of the last call. Failed ones are NaN."""
        new = points[len(self.points) :]
        for point in new:
            self.pending.pop(point.tobytes(), None)
        if len(new) or (final and self._reviewed < len(points)):
            thorough = final or len(points) >= _REVIEW_GROWTH * self._reviewed
            self._reviewed = len(points) if thorough else self._reviewed
            self.points, self.findings = points, self._planner.learn(points, values, thorough)
        return self.findings

    def expect(self, pending: Floats, spent: Floats | None = None) -> None:
        """Say which points are under way, and which others must not be asked for."""
        self.pending = {point.tobytes(): point for point in pending}
        self._spent |= {point.tobytes(): point for point in (() if spent is None else spent)}

    def withdraw(self, points: list[Floats]) -> None:
        """Take back points that were handed out and never started."""
        for point in points:
            del self.pending[point.tobytes()]

    def ask(self, count: int, blur: Floats | None = None) -> Floats:
        """New points (count, dim), or fewer if the inputs have no more.

        None is within `blur`, in physical units, of another run.
        """
        before = len(self.pending)
        even = min(max(self.opening - len(self.points) - before, 0), count)
        self._cover(before + even, blur)
        if count > even and self.findings and 2 * len(self.points) >= self.opening:
            self._accept(self._planner.plan(count - even, self._taken()), before + count, blur)
        self._cover(before + count, blur)
        return np.reshape(list(self.pending.values())[before:], (-1, self._inputs.dim))

    def _taken(self) -> Floats:
        return np.vstack([self.points, *self.pending.values()])

    def _barred(self) -> Floats:
        return np.vstack([self._taken(), *self._spent.values()])

    def _cover(self, total: int, blur: Floats | None) -> None:
        """Add points that cover the inputs evenly, until so many are pending."""
        extra = 0
        while (count := total - len(self.pending)) > 0:
            taken = self._barred()
            if len(taken) + count + extra > 2 * MAX_RUNS:  # discrete inputs can be exhausted
                return
            self._accept(self._planner.first(count + extra, taken), total, blur)
            extra = 2 * extra + 1

    def _accept(self, proposed: list[Floats], total: int, blur: Floats | None) -> None:
        if not len(proposed):
            return
        points = self._inputs.runnable(np.array(proposed), self._barred()) + 0.0  # -0.0 is 0.0
        for raw, point, known in zip(proposed, points, self._known(points, blur), strict=True):
            if len(self.pending) == total:
                return
            if known or (key := point.tobytes()) in self._spent:
                self._spent[raw.tobytes()] = raw
            else:
                self.pending[key] = point

    def _known(self, points: Floats, blur: Floats | None) -> Bools:
        """Which points are as good as one that is taken, or as an earlier one of themselves."""
        both = np.vstack([taken := self._taken(), points])
        scaled = [both / _SAME]
        if blur is not None and blur.any():
            x, varying = self._inputs.filled(self._inputs.to_physical(both)), self._inputs.uncertain
            scaled.append(x[:, varying] / blur[varying].clip(1e-100))
        known = np.zeros(len(points), dtype=bool)
        for each in scaled:
            near = KDTree(each).query_ball_point(each[len(taken) :], 1, p=np.inf)
            known |= np.array([*map(min, near)]) < np.arange(len(taken), len(both))
        return known
