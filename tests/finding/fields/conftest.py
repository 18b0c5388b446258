from functools import cache

import numpy as np
import pytest

from jumpset.core.arrays import sobol_points
from jumpset.core.polynomials.chart import Chart
from jumpset.describing.fields.layout import Layout
from jumpset.finding.fields.fitting import fit_field

LINE = np.arange(0.5, 200) / 200
GRID = (np.indices((30, 30)).reshape(2, -1).T + 0.5) / 30


def step(x):
    """A step of height 1 + b / 4 down to 0, uniformly between 0.3 and 0.7."""
    a, b = x.T[..., None]
    return (0.5 + 0.2 * a > LINE) * (1 + b / 4)


def disc(x, points=GRID):
    a, b = x.T[..., None]
    inside = np.linalg.norm(points - 0.5 - 0.1 * a[..., None], axis=2) < 0.25 + 0.05 * b
    return np.where(inside, 2 + 0.3 * a + points[:, 0], 0.5)


def _fitted(model, points, dim, runs, names=(), chart=None):
    x, chart = sobol_points(dim, 7, 1)[:runs], chart or Chart.uniform(dim)
    return fit_field(
        Layout(points, names), chart, x, model(x), np.random.default_rng(0)
    ).approximation


@pytest.fixture(scope="session")
def fitted():
    return _fitted


@pytest.fixture(scope="session")
def true_error():
    def measure(field, model):
        x = sobol_points(field.chart.dim, 9, 7)
        truth = model(x).reshape(len(x), *field.size)
        return np.abs(field(x) - truth).sum(axis=(0, 1)) / np.abs(truth).sum(axis=(0, 1))

    return measure


@pytest.fixture(scope="session")
def example():
    """The model and its fit, by name."""
    cases = {"step": (step, LINE), "disc": (disc, GRID)}
    return cache(lambda name: (cases[name][0], _fitted(*cases[name], 2, 36)))
