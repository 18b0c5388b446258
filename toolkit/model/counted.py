"""The model as a sampler sees it."""

import sys

import numpy as np

from jumpset.arrays import Floats
from jumpset.model.inputs import Inputs
from jumpset.model.problem import Problem


class CountedModel:
    """Runs the model at points of the cube, each at most once, within a budget.

    `points` (n_runs, dim) and `values` (n_runs, k) hold the runs in the order asked for.
    A failed run that the study keeps is a row of NaN. `budget` and `tol` are the study's.
    """

    def __init__(
        self, problem: Problem, inputs: Inputs, budget: int | None, tol: float | None = None
    ) -> None:
        self.budget, self.tol, self.dim, self.chart = budget, tol, inputs.dim, inputs.chart
        self._problem, self._inputs = problem, inputs
        self._rows: dict[bytes, int] = {}
        self.points: Floats = np.empty((0, self.dim))
        self.values: Floats = np.empty((0, 0))

    @property
    def n_runs(self) -> int:
        return len(self.points)

    @property
    def remaining(self) -> int:
        return sys.maxsize if self.budget is None else self.budget - self.n_runs

    def stored(self) -> Floats:
        """Points that the store holds from earlier studies and this one has not asked for."""
        return np.empty((0, self.dim))

    def __call__(self, points: Floats) -> Floats:
        """The unscaled outputs (n, k) at points (n, dim). Only new points count as runs."""
        points = self._inputs.runnable(points) + 0.0
        keys = [point.tobytes() for point in points]
        new = {key: point for key, point in zip(keys, points, strict=True) if key not in self._rows}
        if len(new) > self.remaining:
            raise ValueError(f"the sampler asked for {len(new)} runs with {self.remaining} left")
        if new:
            fresh = np.array(list(new.values()))
            values = np.asarray(self._problem.evaluate(self._inputs.to_physical(fresh)), float)
            values = values.reshape(len(fresh), -1)
            self._rows.update({key: self.n_runs + i for i, key in enumerate(new)})
            self.values = np.vstack([self.values, values]) if self.n_runs else values
            self.points = np.vstack([self.points, fresh])
        return self.values[[self._rows[key] for key in keys]]
