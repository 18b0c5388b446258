import numpy as np
import pytest

from jumpset.core.arrays import sobol_points
from jumpset.finding.discovery.design.even import EvenDesign
from jumpset.finding.discovery.design.surfaces import Surface
from jumpset.finding.discovery.pieces.polynomial import PolynomialPiece


def test_a_sphere_has_its_area(runs_of):
    runs = runs_of(lambda x: np.sum(x**2, axis=1) - 0.64, sobol_points(3, 6))
    level = PolynomialPiece.fit(runs.points, runs.values, runs.limits, 20).function
    found = Surface.of(level, sobol_points(3, 10), np.zeros(3, dtype=bool))
    assert np.linalg.norm(found.points, axis=1) == pytest.approx(0.8, abs=1e-8)
    assert found.areas.sum() == pytest.approx(4 * np.pi * 0.64 / 8, rel=0.05)


def test_even_runs_are_known_again_when_rounded_or_when_others_never_came_back():
    design, aimed = EvenDesign(3, np.random.default_rng(0)), sobol_points(3, 4, 5)
    back = np.round(design.next(60, np.empty((0, 3))), 4)[30:]
    assert design.fair(np.vstack([back, aimed])).tolist() == [True] * 30 + [False] * 16
