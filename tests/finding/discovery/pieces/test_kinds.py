import numpy as np
import pytest

from jumpset.core.arrays import sobol_points
from jumpset.core.polynomials.chart import Chart
from jumpset.core.scaling import Scale
from jumpset.finding.discovery.pieces.kriging import KrigingPiece
from jumpset.finding.discovery.pieces.polynomial import PolynomialPiece
from jumpset.finding.discovery.runs import Limits


def polynomial(points, values):
    return PolynomialPiece.fit(points, values, Limits(Chart.uniform(points.shape[1]), 1e-12), 15)


def kriging(points, values):
    return KrigingPiece.fit(points, values, Chart.uniform(points.shape[1]))


def test_an_analytic_function_converges_spectrally():
    def f(x):
        return np.exp(x[:, 0]) * np.cos(2 * x[:, 1])

    unseen = sobol_points(2, 10, 1)
    designs = [sobol_points(2, size) for size in (5, 6, 7)]
    errors = [np.abs(polynomial(x, f(x))(unseen) - f(unseen)).mean() for x in designs]
    assert errors[2] / errors[1] < errors[1] / errors[0] < 0.03
    assert errors[2] < 1e-7


def test_idle_inputs_cost_next_to_nothing():
    x, unseen = sobol_points(10, 6), sobol_points(10, 8, 1)
    piece = polynomial(x, np.sin(3 * x[:, 4]))
    assert piece(unseen) == pytest.approx(np.sin(3 * unseen[:, 4]), abs=1e-7)


@pytest.mark.parametrize("fit", [polynomial, kriging])
def test_noise_is_measured_and_deviations_are_calibrated(fit):
    x, rng = sobol_points(2, 9), np.random.default_rng(0)
    y = np.sin(2 * x.sum(axis=1)) + 0.01 * rng.normal(size=512)
    piece = fit(x[:256], y[:256])
    residuals, deviations = piece.left_out
    assert piece.noise == pytest.approx(0.01, rel=0.25)
    assert np.std(residuals / deviations) == pytest.approx(1, abs=0.2)
    assert np.std((piece(x[256:]) - y[256:]) / piece.deviation(x[256:])) == pytest.approx(
        1, abs=0.2
    )
    variances = piece.covariance(x[256:266]).diagonal() + piece.noise**2
    # A process bends its values, so its noise differs a little from place to place.
    assert variances == pytest.approx(
        piece.deviation(x[256:266]) ** 2, rel=0.25 if fit is kriging else 1e-6
    )
    assert piece.unscaled(Scale(5, 2, 0))(x) == pytest.approx(5 + 2 * piece(x))


def test_a_process_finds_the_one_input_along_which_the_model_is_rough():
    def toothed(x):
        return np.abs((2 * x[:, 0]) % 1 - 0.5) + 0.2 * x[:, 1] * x[:, 2]

    x, test = np.split(np.random.default_rng(0).uniform(-1, 1, (1200, 6)), [200])
    piece = KrigingPiece.fit(x, toothed(x), Chart.uniform(6))
    assert np.abs(piece(test) - toothed(test)).mean() < 0.1 * toothed(test).std()
