import numpy as np
import pytest

from jumpset.core.arrays import sobol_points
from jumpset.fitting.partitions.crossings import Crossings


def test_crossings_measure_a_circle(labelled):
    crossings = Crossings.of(labelled(lambda x: np.hypot(*x.T) > 0.7), sobol_points(2, 8))
    radii = np.hypot(*crossings.points.T)
    normals = np.abs(crossings.points[np.arange(len(radii)), crossings.axes]) / radii
    assert radii == pytest.approx(0.7, abs=2e-5)
    assert crossings.share * normals.sum() == pytest.approx(2 * np.pi * 0.7 / 4, rel=0.02)
