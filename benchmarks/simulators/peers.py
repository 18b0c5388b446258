"""Baselines from scikit-learn. Each takes runs on the cube, and returns its predictor."""

import warnings
from collections.abc import Callable

import numpy as np
from sklearn.cluster import KMeans
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.svm import SVC

from jumpset.core.arrays import Floats

Predictor = Callable[[Floats], Floats]


def gaussian_process(x: Floats, y: Floats) -> Predictor:
    kernel = 1.0 * kernels.Matern([0.5] * x.shape[1], nu=1.5) + kernels.WhiteKernel(
        1e-4, (1e-10, 1)
    )
    with warnings.catch_warnings(action="ignore"):
        return GaussianProcessRegressor(kernel, normalize_y=True).fit(x, y).predict


def two_sided(x: Floats, y: Floats) -> Predictor:
    """Two clusters of the outputs, a support vector machine between them, and a process on each."""
    sides = KMeans(2, n_init=5, random_state=0).fit_predict(y[:, None])
    classifier = SVC(C=1e4).fit(x, sides)
    low, high = (gaussian_process(x[sides == side], y[sides == side]) for side in (0, 1))
    return lambda points: np.where(classifier.predict(points), high(points), low(points))
