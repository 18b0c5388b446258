"""The two methods that the benchmark compares, on the cube."""

import warnings

import numpy as np

from jumpset.arrays import sobol_points
from jumpset.fields.layout import Layout
from jumpset.fields.planner import FieldPlanner

_ENERGY = 1e-12  # the share of the variance that POD may leave out
_MOST_MODES = 30


def study(case, chart, seed):
    """The approximation from `case.budget` planned runs, in the rhythm of ActiveSampler."""
    names = case.model(np.zeros((1, case.dim))).shape[2:]
    layout = Layout(case.points, tuple(map(str, range(*names))) if names else ())
    planner = FieldPlanner(layout, chart, np.random.default_rng(seed))
    points, reviewed = np.zeros((0, case.dim)), 0
    values, wanted = np.zeros((0, *layout.shape)), planner.first(planner.opening(case.dim), points)
    while True:
        batch = np.array(wanted[: case.budget - len(points)])
        points, values = np.vstack([points, batch]), np.concatenate([values, case.model(batch)])
        spent = len(points) == case.budget
        thorough = spent or len(points) >= 1.5 * reviewed
        reviewed = len(points) if thorough else reviewed
        found = planner.learn(points, values, thorough)
        if spent:
            return found.fits[0].approximation
        wanted = planner.plan(6, points)


def pod(case, chart, seed):
    """POD with a Gaussian process for each mode, on as many Sobol runs, as a function."""
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    points = sobol_points(case.dim, case.budget.bit_length(), seed)[: case.budget]
    values = case.model(points)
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
