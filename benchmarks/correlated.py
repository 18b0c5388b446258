"""What correlation costs: errors at the same runs, as a ratio to those with independent inputs.

python -m benchmarks.correlated
"""

import warnings

import numpy as np
from scipy import stats

import jumpset as js
from jumpset.arrays import sobol_points
from jumpset.inputs.space import Inputs

SEEDS = 3
CORRELATIONS = 0.5, 0.9, -0.9
MARGINALS = {
    "uniform": (stats.uniform(), stats.uniform()),
    "normal": (stats.norm(0.5, 0.2), stats.norm(0.5, 0.2)),
    "lognormal, beta": (stats.lognorm(0.3, scale=0.5), stats.beta(4, 4)),
}


def model(x):
    a, b = x.T
    return np.where(b + 0.4 * np.sin(2 * a) > 0.9, 3 + np.cos(a * b), np.exp(-a) + b**2)


def error(marginals, correlation):
    """The geometric mean over the seeds of the relative l1 error, from 150 runs."""
    inputs = js.Correlated(dict(zip("ab", marginals, strict=True)), {("a", "b"): correlation})
    x = Inputs(inputs).to_physical(sobol_points(2, 20, seed=1))
    problem, y = js.FunctionProblem(model, inputs), model(x)
    studies = (js.solve(problem, budget=150, seed=seed) for seed in range(SEEDS))
    return stats.gmean([np.abs(s.predict(x) - y).mean() / np.abs(y).mean() for s in studies])


if __name__ == "__main__":
    warnings.simplefilter("ignore", js.AccuracyWarning)
    print("| Marginals | Independent |", " | ".join(map(str, CORRELATIONS)), "|")
    for name, marginals in MARGINALS.items():
        alone = error(marginals, 0)
        ratios = " | ".join(f"{error(marginals, each) / alone:.2g}" for each in CORRELATIONS)
        print(f"| {name} | {alone:.1e} | {ratios} |", flush=True)
