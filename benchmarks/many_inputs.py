"""The processor time and memory of each statistic, for two quadratics and a border in 50 inputs.

python -m benchmarks.many_inputs
"""

import resource
import time

import numpy as np
from scipy import stats

import jumpset as js
from jumpset.core.arrays import sobol_points
from jumpset.core.polynomials.expansion import Expansion, Terms, total_order
from jumpset.describing.inputs.space import MAX_INPUTS, Inputs
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.approximations.piecewise import Piecewise
from jumpset.fitting.partitions.fitted import FittedPartition, PairBorder
from jumpset.fitting.result import Result

TERMS = 200


def surrogate():
    inputs, rng = (
        Inputs({f"x{j}": stats.norm() for j in range(MAX_INPUTS)}),
        np.random.default_rng(0),
    )
    terms = Terms(inputs.chart, total_order(inputs.dim, 2)[:TERMS])
    level, *pieces = (
        Expansion(terms, rng.normal(size=TERMS) / np.arange(1, TERMS + 1)) for _ in "abc"
    )
    partition = FittedPartition((PairBorder(0, 1, ((level,),), 1e-3),))
    whole, points = Piecewise(partition, tuple(pieces), np.arange(2)), sobol_points(inputs.dim, 10)
    runs = points, whole(points)[:, None]
    return js.Surrogate(
        Result(inputs, ("y",), True, (Fit(whole, 1e-3),), *runs, "", np.ones((1, 2)))
    )


if __name__ == "__main__":
    s = surrogate()
    for call in ("mean", ()), ("ppf", (0.5,)), ("ppf", (1e-6,)), ("sobol", ()), ("shapley", ()):
        start = time.process_time()
        getattr(s, call[0])(*call[1])
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
        print(f"{call[0]}{list(call[1])}: {time.process_time() - start:.0f} s, peak {peak:.0f} MB")
