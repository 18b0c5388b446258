from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.partitions.base import Whole


@dataclass(frozen=True)
class Batches(js.AdaptiveSampler):
    """Cheap, but like a real sampler in that each batch depends on every value before it."""

    def stages(self, model, rng):
        if len(stored := model.stored()[: model.remaining]):
            model(stored)
        while model.remaining:
            shift = np.nansum(model.values)
            model(2 * ((rng.random((min(8, model.remaining), model.dim)) + shift) % 1) - 1)
            yield js.Stage([Whole()] * model.values.shape[1], failure=self.failure(model))
        if len(stored):
            yield js.Stage([Whole()] * model.values.shape[1])

    def failure(self, model):
        return Whole() if np.isnan(model.values).any() else None

    def default_basis(self):
        return js.ChaosBasis(order=2)

    def default_regressor(self):
        return js.OLS()


@pytest.fixture
def square():
    return {"a": stats.uniform(0, 1), "b": stats.uniform(0, 1)}


@pytest.fixture
def study(square):
    """Solves a problem, or a function on the unit square, with the cheap sampler."""

    def solve(problem, budget=24, **options):
        if not isinstance(problem, js.Problem):
            problem = js.FunctionProblem(problem, square)
        return js.solve(problem, budget=budget, sampler=Batches(), **options)

    return solve
