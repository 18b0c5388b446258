"""The model as a sampler sees it."""

import sys

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.models.problem import Problem
from jumpset.describing.observed import Observed

from .existing import Table
from .runner import Runner, Running


class CountedModel:
    """Runs the model at points of the cube, each at most once, within a budget.

    `points` (n_runs, dim) and `values` (n_runs, k) hold the runs in the order asked for.
    A failed run that the study keeps is a row of NaN. `budget`, `tol`, `threshold` and
    `observed` are the study's.
    """

    def __init__(
        self,
        problem: Problem,
        inputs: Inputs,
        budget: int | None,
        tol: float | None = None,
        running: Running | None = None,
        given: Table | None = None,
        threshold: float | None = None,
        observed: Observed | None = None,
    ) -> None:
        self.budget, self.tol, self.dim, self.chart = budget, tol, inputs.dim, inputs.chart
        running = running or Running()
        self.inputs, self.in_flight, self.threshold = inputs, running.in_flight, threshold
        self.observed = observed
        self.runner = Runner(problem, inputs, running)
        self.outputs, self._store = self.runner.outputs, running.store
        self.points: Floats = np.empty((0, self.dim))
        self.values: Floats = np.empty((0, 0))
        self._rows: dict[bytes, int] = {}
        self._given = {row.tobytes() for row in given.x} if given else set()
        if given:
            self.outputs.expect(given.shape)
            self.append(given.points, given.values)

    @property
    def n_runs(self) -> int:
        return len(self.points)

    @property
    def remaining(self) -> int:
        return sys.maxsize if self.budget is None else self.budget - self.n_runs

    def stored(self) -> Floats:
        """Points that the store holds from earlier studies and this one has not asked for.

        They cost no time, but count towards the budget once asked for.
        """
        return self._unused(self.runner.earlier())

    def stored_instead(self, points: Floats) -> Floats:
        """Stored points that show, before any new run, that a replay is straying to these."""
        wanted = frozenset(point.tobytes() for point in points)
        return self._unused(self.runner.earlier(wanted))

    def __call__(self, points: Floats) -> Floats:
        """The unscaled outputs (n, k) at points (n, dim). Only new points count as runs."""
        if len(points) == 0:
            return self.values[:0]
        if np.shape(points)[1:] != (self.dim,) or not (np.abs(points) <= 1 + 1e-9).all():
            raise ValueError(f"a sampler must ask for points (n, {self.dim}) within [-1, 1]")
        keys = [point.tobytes() for point in self.inputs.runnable(points) + 0.0]  # -0.0 is 0.0
        if (store := self._store) is not None:  # a study with a threshold went further out
            raw = (point.tobytes() for point in np.asarray(points, dtype=float))
            keys = [
                own if own in store.outcomes else key for own, key in zip(raw, keys, strict=True)
            ]
        new = [key for key in dict.fromkeys(keys) if key not in self._rows]
        if len(new) > self.remaining:
            raise ValueError(f"the sampler asked for {len(new)} runs with {self.remaining} left")
        if new:
            fresh = self._as_points(new)
            self.append(fresh, self.runner(fresh))
        return self.values[[self._rows[key] for key in keys]]

    def append(self, points: Floats, values: Floats) -> None:
        """Count runs that have been made."""
        if not self.n_runs:
            self.outputs.suggest_field()
        self._rows.update({point.tobytes(): row for row, point in enumerate(points, self.n_runs)})
        self.values = np.vstack([self.values, values]) if self.n_runs else values
        self.points = np.vstack([self.points, points])
        if self.outputs.field:  # a new run may have values where all earlier ones had none
            self.values[self.outputs.failures(self.values)] = np.nan

    def _unused(self, keys: list[bytes]) -> Floats:
        points = self._as_points([key for key in keys if key not in self._rows])
        if not self._given or not len(points):
            return points
        return points[[x.tobytes() not in self._given for x in self.inputs.to_physical(points)]]

    def _as_points(self, keys: list[bytes]) -> Floats:
        return np.frombuffer(bytearray().join(keys)).reshape(-1, self.dim)
