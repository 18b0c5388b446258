"""The model as a sampler sees it."""

import sys

import numpy as np

from ..arrays import Floats
from ..inputs.space import Inputs
from ..models.problem import Problem
from .runner import Runner, Running


class CountedModel:
    """Runs the model at points of the cube, each at most once, within a budget.

    `points` (n_runs, dim) and `values` (n_runs, k) hold the runs in the order asked for.
    A failed run that the study keeps is a row of NaN. `budget` and `tol` are the study's.
    """

    def __init__(
        self,
        problem: Problem,
        inputs: Inputs,
        budget: int | None,
        tol: float | None = None,
        running: Running | None = None,
    ) -> None:
        self.budget, self.tol, self.dim, self.chart = budget, tol, inputs.dim, inputs.chart
        self._inputs, self._runner = inputs, Runner(problem, inputs, running or Running())
        self._rows: dict[bytes, int] = {}
        self.outputs = self._runner.outputs
        self.points: Floats = np.empty((0, self.dim))
        self.values: Floats = np.empty((0, 0))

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
        return self._as_points([key for key in self._runner.earlier() if key not in self._rows])

    def __call__(self, points: Floats) -> Floats:
        """The unscaled outputs (n, k) at points (n, dim). Only new points count as runs."""
        if len(points) == 0:
            return self.values[:0]
        if np.shape(points)[1:] != (self.dim,) or not (np.abs(points) <= 1 + 1e-9).all():
            raise ValueError(f"a sampler must ask for points (n, {self.dim}) within [-1, 1]")
        keys = [point.tobytes() for point in self._inputs.runnable(points) + 0.0]  # -0.0 is 0.0
        new = [key for key in dict.fromkeys(keys) if key not in self._rows]
        if len(new) > self.remaining:
            raise ValueError(f"the sampler asked for {len(new)} runs with {self.remaining} left")
        if new:
            fresh = self._as_points(new)
            values = self._runner(fresh)
            self._rows.update({key: row for row, key in enumerate(new, self.n_runs)})
            self.values = np.vstack([self.values, values]) if self.n_runs else values
            self.points = np.vstack([self.points, fresh])
        return self.values[[self._rows[key] for key in keys]]

    def _as_points(self, keys: list[bytes]) -> Floats:
        return np.frombuffer(bytearray().join(keys)).reshape(-1, self.dim)
