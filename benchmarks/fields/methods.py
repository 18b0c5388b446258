"""The methods that the benchmarks compare. A case's model takes points of the cube."""

import warnings

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

import jumpset as js
from jumpset.core.arrays import sobol_points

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


def shared_process(points, values):
    """One Matérn process for all nodes, with the least l1 error on runs left out, as a function."""
    mean = values.mean(axis=0)
    judged = (values - mean)[:, :: values.shape[1] // 1500 | 1]

    def kernel(others, logs):
        r = np.sqrt(5) * cdist(others / np.exp(logs[:-1]), points / np.exp(logs[:-1]))
        return 1 + (1 + r + r**2 / 3) * np.exp(-r)

    def inverse(logs):
        return np.linalg.inv(kernel(points, logs) + np.exp(logs[-1]) * np.eye(len(points)))

    def loss(logs):
        matrix = inverse(logs)
        return np.log(np.abs(matrix @ judged / matrix.diagonal()[:, None]).mean())

    dim = points.shape[1]
    starts = [
        np.r_[[length] * dim, noise] for length in np.arange(4) - 0.5 for noise in (-14, -8, -4)
    ]
    bounds, options = [(-2, 4)] * dim + [(-18, 0)], {"maxiter": 25, "eps": 1e-4}
    logs = minimize(loss, min(starts, key=loss), bounds=bounds, options=options).x
    return lambda x: mean + kernel(x, logs) @ inverse(logs) @ (values - mean)
