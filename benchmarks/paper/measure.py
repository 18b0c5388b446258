"""Runs that serve many fits, and the errors of those fits."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

import jumpset as js
from jumpset.core.arrays import Floats, Ints, sobol_points
from jumpset.describing.inputs.space import Inputs
from jumpset.fitting.approximations.base import Approximation
from jumpset.fitting.bases.base import Samples


class Errors(NamedTuple):
    """Relative errors. `nodes` is the paper's measure, l1 on the grid; the others are unseen."""

    nodes: float
    l1: float
    l2: float
    mean: float
    std: float


class Truth:
    """A problem's exact solution on the cube, and at 2^19 Sobol points that no fit has seen."""

    def __init__(self, problem: js.Problem) -> None:
        self.problem, self.inputs = problem, Inputs(problem.inputs)
        self._unseen = sobol_points(self.inputs.dim, 19, seed=20260)
        self._values = self(self._unseen)
        self._on_grid = cache(self._nodes)

    def __call__(self, points: Floats) -> Floats:
        return np.asarray(self.problem.evaluate(self.inputs.to_physical(points)))

    def errors(self, approximation: Approximation, points: int = 0) -> Errors:
        """The errors, with the paper's measure if a grid's `points` are given."""
        exact, predicted = self._values, approximation(self._unseen)
        on_nodes = np.nan
        if points:
            nodes, values = self._on_grid(points)
            on_nodes = _relative(approximation(nodes), values, 1)
        return Errors(
            on_nodes,
            _relative(predicted, exact, 1),
            _relative(predicted, exact, 2),
            abs(predicted.mean() / exact.mean() - 1),
            abs(predicted.std() / exact.std() - 1),
        )

    def _nodes(self, points: int) -> tuple[Floats, Floats]:
        nodes = self.inputs.runnable(js.Grid(points, self.inputs.dim).nodes())
        return nodes, self(nodes)


def _relative(predicted: Floats, exact: Floats, norm: int) -> float:
    return float(np.linalg.norm(predicted - exact, norm) / np.linalg.norm(exact, norm))


class ExactRegions(js.Partition):
    """The exact level set. In both problems the output is positive on one side alone."""

    def __init__(self, truth: Truth) -> None:
        self._truth, self._seen = truth, dict[int, Ints]()

    @property
    def n_regions(self) -> int:
        return 2

    def __call__(self, points: Floats) -> Ints:
        key = hash(points.tobytes())  # every fit asks about the same points
        if key not in self._seen:
            self._seen[key] = (self._truth(self._truth.inputs.runnable(points)) > 0) * 1
        return self._seen[key]


@dataclass(frozen=True)
class Study:
    """What a sampler left: its runs and its partition."""

    samples: Samples
    partition: js.Partition

    @classmethod
    def of(
        cls, problem: js.Problem, sampler: js.AdaptiveSampler, budget: int | None = None
    ) -> "Study":
        model = js.CountedModel(problem, Inputs(problem.inputs), budget)
        *_, stage = sampler.stages(model, np.random.default_rng(0))
        return cls(Samples(model.points, model.values[:, 0], model.chart), stage.partitions[0])

    @property
    def n_runs(self) -> int:
        return len(self.samples.values)

    def fit(self, basis: js.Basis, regressor: js.Regressor) -> Approximation:
        return basis.fit(self.samples, self.partition, regressor).approximation
