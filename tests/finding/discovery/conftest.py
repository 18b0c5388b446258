import numpy as np
import pytest

from jumpset.core.arrays import sobol_points
from jumpset.core.polynomials.chart import Chart
from jumpset.finding.discovery.runs import Limits, Runs


@pytest.fixture
def runs_of():
    """Makes the Runs of a function of order one, at Sobol points or at the given ones."""

    def make(f, points=None):
        points = sobol_points(2, 7) if points is None else points
        limits = Limits(Chart.uniform(points.shape[1]), 1e-11)
        return Runs(points, f(points), np.ones(len(points), dtype=bool), limits)

    return make
