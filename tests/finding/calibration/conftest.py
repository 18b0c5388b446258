import numpy as np
import pytest
from scipy import stats

import jumpset as js


def valve(x):
    """The flow jumps by 1 where a + b / 2 passes 0.8."""
    a, b = x.T
    return np.column_stack([a + (a + b / 2 > 0.8), b + 0.3 * a])


@pytest.fixture(scope="session")
def problem():
    inputs = {"a": stats.uniform(), "b": stats.uniform()}
    return js.FunctionProblem(valve, inputs, outputs=["flow", "head"])


@pytest.fixture(scope="session")
def surrogate(problem):
    return js.solve(problem, budget=60)


@pytest.fixture(scope="session")
def weighed():
    """Draws from the exact posterior, by weighing draws from the prior."""

    def draws(prior, predicted, measured, noise):
        weights = np.exp(-np.nansum(((predicted - measured) / noise) ** 2, axis=1) / 2)
        return np.random.default_rng(0).choice(prior, 20_000, p=weights / weights.sum())

    return draws
