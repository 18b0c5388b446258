"""OpenTURNS' methods on standard normal inputs. Each gives a probability, and its count of runs."""

from collections.abc import Callable
from typing import Any

import numpy as np
import openturns as ot

from jumpset.core.arrays import Floats

Model = Callable[[Floats], Floats]
SUBSET_SIZE = 10_000  # runs on each level, which gives about 10%
_BLOCKS = 10  # in a single block, its errors are several times larger


def form(event: Any, dim: int) -> float:
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint([0.01] * dim)
    method = ot.FORM(solver, event)
    method.run()
    return method.getResult().getEventProbability()


def subset_sampling(event: Any, dim: int) -> float:
    method = ot.SubsetSampling(event)
    method.setMaximumOuterSampling(_BLOCKS)
    method.setBlockSize(SUBSET_SIZE // _BLOCKS)
    method.run()
    return method.getResult().getProbabilityEstimate()


def counted(method: Callable[[Any, int], float], model: Model, dim: int) -> tuple[float, int]:
    """The probability is NaN if the method gives up."""
    runs = 0

    def sample(x: Any) -> Floats:
        nonlocal runs
        runs += len(x)
        if runs > 20 * SUBSET_SIZE:
            raise RuntimeError("it does not converge")
        return model(np.array(x))[:, None]

    ot.Log.Show(ot.Log.NONE)
    ot.RandomGenerator.SetSeed(0)
    function = ot.PythonFunction(dim, 1, func_sample=sample)
    output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(dim)))
    try:
        return method(ot.ThresholdEvent(output, ot.Greater(), 0.0), dim), runs
    except (RuntimeError, TypeError):
        return np.nan, runs
