"""The two methods that the benchmark compares. A case's model takes points of the cube."""

import warnings

import numpy as np

import jumpset as js
from jumpset.arrays import sobol_points

_ENERGY = 1e-12  # the share of the variance that POD may leave out
_MOST_MODES = 30


def study(case, inputs, seed):
    """The surrogate from `case.budget` runs, with default settings."""

    def model(x):
        return case.model(inputs.to_cube(x))

    count = case.model(np.zeros((1, case.dim))).shape[2:]
    field = js.Field(case.points, [f"y{k}" for k in range(*count)] if count else None)
    problem = js.FunctionProblem(model, inputs.marginals, outputs=field)
    return js.solve(problem, budget=case.budget, seed=seed)


def pod(case, inputs, seed):
    """POD with a Gaussian process for each mode, on as many Sobol runs, as a function."""
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    points = sobol_points(case.dim, case.budget.bit_length(), seed)[: case.budget]
    values, chart = case.model(points), inputs.chart
    mean = values.mean(axis=0)
    left, sizes, shapes = np.linalg.svd((values - mean).reshape(len(points), -1), False)
    rank = min(int(np.sum(sizes**2 > _ENERGY * sizes @ sizes)), _MOST_MODES)
    kernel = kernels.ConstantKernel() * kernels.Matern(np.ones(case.dim), nu=2.5)
    kernel += kernels.WhiteKernel(1e-4, (1e-12, 1))
    with warnings.catch_warnings(action="ignore"):
        fits = [
            GaussianProcessRegressor(kernel, normalize_y=True).fit(chart(points), weights)
            for weights in (left * sizes).T[:rank]
        ]

    def predict(x):
        weights = np.column_stack([fit.predict(chart(x)) for fit in fits])
        return mean + (weights @ shapes[:rank]).reshape(-1, *mean.shape)

    return predict
