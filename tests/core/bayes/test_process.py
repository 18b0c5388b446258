import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import gamma, kv

from jumpset.core.bayes.process import Conditioned, Process, Shape, likeliest
from jumpset.core.polynomials.matern import matern

RNG = np.random.default_rng(0)
VARIABLES = RNG.normal(size=(30, 3)) / 2
VALUES = np.tanh(VARIABLES.sum(axis=1))
TYPICAL = Shape.typical((4, 1), np.ones(3))
SHAPE = Shape(TYPICAL.orders, TYPICAL.vector + 0.2 * RNG.normal(size=len(TYPICAL.vector)))


@pytest.mark.parametrize("order", [1, 4, 8])
def test_matern_functions_are_the_textbook_s(order):
    places = np.geomspace(1e-3, 300, 50)[:, None] * [0.6, 0.8]
    distances = cdist(places, origin := np.zeros((1, 2)))
    for found, nu in zip(matern(places, origin, order, 2), (order + 0.5, order - 0.5), strict=True):
        exact = 2 ** (1 - nu) / gamma(nu) * distances**nu * kv(nu, distances)
        assert found == pytest.approx(exact, rel=1e-12, abs=0)


def test_a_place_that_is_nan_or_far_away_gives_nan_or_nothing():
    near, far = matern(np.array([[np.nan], [1e200]]), np.zeros((1, 1)), 4).ravel()
    assert np.isnan(near) and 0 <= far < 1e-280


def test_the_gradient_is_that_of_the_evidence():
    def evidence(step):
        return Conditioned(VARIABLES, VALUES, Shape(SHAPE.orders, SHAPE.vector + step)).evidence

    steps = 1e-5 * np.eye(len(SHAPE.vector))
    slopes = Shape(SHAPE.orders, np.array([evidence(s) - evidence(-s) for s in steps]) / 2e-5)
    slopes.parts[0, 0] = 0  # the unit of the other variances
    assert Conditioned(VARIABLES, VALUES, SHAPE).gradient() == pytest.approx(
        slopes.vector, abs=1e-3
    )


def test_doubt_about_the_shape_widens_the_deviation_of_a_run_left_out():
    process = Process(VARIABLES, VALUES, SHAPE)
    given = process.given
    precisions = np.linalg.inv(given.matrix + given.nugget * np.eye(30)).diagonal()
    widening = process.left_out()[1] / np.sqrt(given.variance / precisions)
    assert widening.min() > 1 - 1e-6 and widening.max() > 1.01


def test_a_kink_across_many_inputs_needs_a_direction():
    rng = np.random.default_rng(1)
    variables, normal = rng.uniform(-1, 1, (120, 8)), np.linalg.qr(rng.normal(size=(8, 1)))[0][:, 0]
    values = np.abs(variables @ normal - 0.2) / 2 + variables[:, 0] / 8 - 0.5
    starts = (
        Shape.typical((4, 1), start) for start in (normal + 0.2 * rng.normal(size=8), 0 * normal)
    )
    fits = (Process(variables, values, likeliest(variables, values, start)) for start in starts)
    turned, plain = (np.abs(fit.left_out()[0] - fit.given.targets).mean() for fit in fits)
    assert turned < plain / 4
