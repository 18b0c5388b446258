"""Each kind of piece reproduces the form that it is made for, where a polynomial fails."""

import numpy as np
import pytest
from scipy.special import boxcox

from jumpset.core.arrays import sobol_points
from jumpset.core.polynomials.chart import Chart
from jumpset.core.scaling import Scale
from jumpset.finding.discovery.pieces.implicit import ImplicitPiece
from jumpset.finding.discovery.pieces.layer import LayerPiece
from jumpset.finding.discovery.pieces.plateau import levelled
from jumpset.finding.discovery.pieces.polynomial import PolynomialPiece
from jumpset.finding.discovery.pieces.ridge import RidgePiece
from jumpset.finding.discovery.pieces.singular import SingularPiece
from jumpset.finding.discovery.runs import Limits


def margin(x):
    return 0.4 + x[:, 0] - 0.5 * x[:, 1] ** 2


def attempted(kind, f, dim, count, keep=lambda x: margin(x) > 0):
    x, chart = sobol_points(dim, 11), Chart.uniform(dim)
    rough = PolynomialPiece.fit(x[:64], margin(x[:64]) + 1e-3 * x[:64, 1], Limits(chart, 1e-11))
    x, limits = x[keep(x)], Limits(chart, 1e-11, levels=(rough.function,))
    y = Scale.of(f(x)).apply(f(x))
    plain = PolynomialPiece.fit(x[:count], y[:count], limits)
    return kind.attempt(x[:count], y[:count], limits, plain), plain, x[count:], y[count:]


def everywhere(x):
    return np.ones(len(x), dtype=bool)


@pytest.mark.parametrize(
    "kind, f, dim, keep",
    [
        (ImplicitPiece, lambda x: np.sin(2 * x[:, 0]) + np.sqrt(margin(x)), 2, None),
        (ImplicitPiece, lambda x: np.cbrt(x[:, 0] + 0.3 * x[:, 1] ** 2), 2, everywhere),
        (SingularPiece, lambda x: np.sin(3 * x[:, 0]) + np.log(margin(x)), 2, None),
        (SingularPiece, lambda x: x[:, 1] + (2 + x[:, 0]) * margin(x) ** 0.3, 2, None),
        (LayerPiece, lambda x: x[:, 2] + (2 + x[:, 1]) * np.tanh(20 * margin(x)), 3, everywhere),
        (RidgePiece, lambda x: np.sin(x.sum(1) / 3) * np.exp(x[:, ::2].sum(1) / 4), 10, everywhere),
    ],
    ids=["fold", "critical point", "logarithm", "power", "layer", "ridge"],
)
def test_a_kind_beats_the_polynomial_by_orders(kind, f, dim, keep):
    piece, plain, x, y = attempted(kind, f, dim, 200, *[keep] * bool(keep))
    misses = np.abs(piece(x) - y)
    assert np.median(misses) < min(1e-5, np.median(np.abs(plain(x) - y)) / 300)
    assert np.mean(misses < 5 * piece.deviation(x)) > 0.85
    assert piece.unscaled(Scale(5, 2, 0))(x) == pytest.approx(5 + 2 * piece(x))


@pytest.mark.parametrize(
    "f", [lambda x: np.sign(margin(x)) + x[:, 1], lambda x: np.sin(margin(x))], ids=["jump", "bend"]
)
def test_no_layer_is_seen_where_there_is_none(f):
    assert attempted(LayerPiece, f, 2, 200, everywhere)[0] is None


@pytest.mark.parametrize("power", [-0.3, 0, 1 / 3])
def test_a_singularity_is_found_from_runs_that_crowd_at_its_border(power):
    pool, limits = sobol_points(3, 14), Limits(Chart.uniform(3), 1e-11)
    pool = pool[margin(pool) > 0]
    x = pool[np.unique(np.r_[:80, np.argsort(margin(pool))[:80]])]
    y = np.sin(x[:, 2]) + (1 + 0.2 * x[:, 1]) * boxcox(margin(x), power)
    y = Scale.of(y).apply(y)
    piece = SingularPiece.attempt(x, y, limits, PolynomialPiece.fit(x, y, limits))
    assert piece.function.power(x) == pytest.approx(power, abs=1e-4)


@pytest.mark.parametrize("ripple, accepted", [(0, True), (0.05, False)])
def test_a_surface_takes_in_a_thin_ramp_only_if_it_is_smooth(ripple, accepted):
    x, rng = sobol_points(2, 7), np.random.default_rng(0)
    x[:, 0] = np.r_[np.abs(x[:64, 0]), rng.uniform(-0.01, 0.005, 64)]
    y = 100 * x[:, 0] / np.hypot(1, 100 * x[:, 0]) + 0.1 * x[:, 1]  # half as wide as WIDEST_RAMP
    y[64:] += ripple * rng.uniform(-1, 1, 64)
    found = ImplicitPiece.sheets(x, y, Limits(Chart.uniform(2), 1e-11), [everywhere(x)], np.inf)
    assert bool(found) == accepted


def test_a_fold_is_placed_by_the_values_beside_it():
    piece = attempted(ImplicitPiece, lambda x: np.sin(2 * x[:, 0]) + np.sqrt(margin(x)), 2, 200)[0]
    along = np.linspace(-0.9, 0.9, 20)
    inside, outside = (np.c_[0.5 * along**2 - 0.4 + by, along] for by in (1e-6, -1e-6))
    assert (piece.edge(inside) > 0).all() and (piece.edge(outside) < 0).all()


@pytest.mark.parametrize(
    "f, count",
    [
        (lambda x: np.maximum(x.sum(1) / 2, -0.2), 1),
        (lambda x: np.maximum(x.sum(1) / 2, -0.2) + 1e-7 * np.sin(1e4 * x[:, 0]), 1),
        (lambda x: np.floor(2 * x.sum(1)) / 4, 8),
        (lambda x: np.tanh(25 * x.sum(1)), 0),
        (lambda x: np.round(x.sum(1) / 2, 2), 0),
    ],
    ids=["floor", "noisy floor", "count", "saturation", "rounding"],
)
def test_plateaus_are_told_from_saturation_and_rounding(f, count):
    x = sobol_points(2, 9)
    assert len(levelled(x, f(x), everywhere(x), Chart.uniform(2))[1]) == count
