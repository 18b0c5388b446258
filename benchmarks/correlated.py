"""What correlation costs: errors at the same runs, as a ratio to those with independent inputs.

python -m benchmarks.correlated
"""

import warnings

import numpy as np
from scipy import stats

import jumpset as js
from jumpset.core.arrays import sobol_points
from jumpset.describing.inputs.space import Inputs

SEEDS = 5
CORRELATIONS = 0.5, 0.9, -0.9
MARGINALS = {
    "uniform": (stats.uniform(), stats.uniform()),
    "normal": (stats.norm(0.5, 0.2), stats.norm(0.5, 0.2)),
    "lognormal, beta": (stats.lognorm(0.3, scale=0.5), stats.beta(4, 4)),
}


def border(a):
    return 0.9 - 0.4 * np.sin(2 * a)


def model(x):
    a, b = x.T
    return np.where(b > border(a), 3 + np.cos(a * b), np.exp(-a) + b**2)


def rule(inputs):
    """Points and weights that crowd at the border, where a plain sample would miss small errors."""
    first = sobol_points(1, 9)[:, 0]
    b = border(inputs.to_physical(np.c_[first, first])[:, 0])
    ranks = np.c_[first, 2 * inputs.marginals["b"].cdf(b) - 1]
    offsets = np.geomspace(1e-13, 2, 300)
    edges = inputs.copula.nearest(ranks)[:, 1:] + np.r_[-offsets[::-1], 0, offsets]
    edges = edges.clip(-1 + 1e-10, 1 - 1e-10)
    second = (edges[:, 1:] + edges[:, :-1]) / 2
    x = inputs.to_physical(np.c_[first.repeat(second.shape[1]), second.ravel()])
    return x, np.diff(edges).ravel()


def error(marginals, correlation):
    """The geometric mean over the seeds of the relative l1 error, from 150 runs."""
    inputs = js.Correlated(dict(zip("ab", marginals, strict=True)), {("a", "b"): correlation})
    x, weights = rule(Inputs(inputs))
    problem, y = js.FunctionProblem(model, inputs), model(x)
    studies = (js.solve(problem, budget=150, seed=seed) for seed in range(SEEDS))
    errors = [np.nansum(weights * np.abs(s.predict(x) - y)) for s in studies]
    return stats.gmean(errors) / (weights @ np.abs(y))


if __name__ == "__main__":
    warnings.simplefilter("ignore", js.AccuracyWarning)
    print("| Marginals | Independent |", " | ".join(map(str, CORRELATIONS)), "|")
    for name, marginals in MARGINALS.items():
        alone = error(marginals, 0)
        ratios = " | ".join(f"{error(marginals, each) / alone:.2g}" for each in CORRELATIONS)
        print(f"| {name} | {alone:.1e} | {ratios} |", flush=True)
