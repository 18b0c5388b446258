import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from scipy.stats import qmc

from jumpset.core.arrays import sobol_points
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Terms
from jumpset.describing.fields.layout import Layout
from jumpset.finding.fields.plain import by_kriging
from jumpset.finding.fields.registration.energy import Energy, Sites
from jumpset.finding.fields.registration.fitting import Registration
from jumpset.finding.fields.registration.lattice import PIXEL, Lattice
from jumpset.finding.fields.registration.raster import Raster
from jumpset.finding.fields.registration.trend import Trend
from jumpset.finding.fields.registration.warp import Warp
from jumpset.finding.fields.sample import Sample

CHART = Chart.uniform(2)
RUNS, UNSEEN = sobol_points(2, 5, 1)[:20], sobol_points(2, 5, 2)


def grid(*axes):
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))


def wavy_warp(dim, size=0.02):
    knots = Lattice.unit([7, 6, 5][:dim])
    phases = np.random.default_rng(0).uniform(0, 6, (2, 1, dim))
    moves = size * np.sin(3 * knots.places.sum(axis=1)[:, None] + phases)
    return Warp(Terms.up_to(CHART, 1), knots, moves.astype(PIXEL))


@pytest.mark.parametrize("dim", [1, 2, pytest.param(3, marks=pytest.mark.slow)])
def test_cubics_reproduce_a_quadratic_and_its_slopes(dim):
    lattice = Lattice((9, 8, 7)[:dim], -np.ones(dim), np.arange(1.0, dim + 1))
    direction, places = (
        np.array([1, -0.6, 0.3])[:dim],
        np.random.default_rng(0).random((1, 50, dim)) - 0.3,
    )
    image = ((lattice.places @ direction) ** 2)[None, :, None]
    values, slopes = lattice.with_slopes(image, places)
    np.testing.assert_allclose(values[..., 0], (places @ direction) ** 2, atol=1e-5)
    np.testing.assert_allclose(
        slopes[0, :, 0], 2 * np.outer(places @ direction, direction), atol=1e-4
    )
    modes = np.stack([image[0], 1 + 0 * image[0]], axis=-1)
    np.testing.assert_allclose(
        lattice.blended(modes, np.array([[2, 3]]), places), 2 * values + 3, 1e-5
    )


@pytest.mark.parametrize("dim", [1, 2, pytest.param(3, marks=pytest.mark.slow)])
def test_a_warp_is_multilinear_and_its_origins_undo_it(dim):
    warp, places = wavy_warp(dim), np.random.default_rng(0).random((40, dim))
    axes = [np.linspace(0, 1, size) for size in warp.knots.shape]
    moves = np.tensordot(np.sqrt(3) * RUNS[0], warp.moves, 1).reshape(*warp.knots.shape, dim)
    (moved,) = warp.images(RUNS[:1], places)
    np.testing.assert_allclose(
        moved, places + RegularGridInterpolator(axes, moves)(places), atol=1e-6
    )
    np.testing.assert_allclose(warp.origins(RUNS[:1], moved)[0], places, atol=1e-4)


def test_the_energy_falls_as_its_gradient_says():
    rng, lattice, warp = np.random.default_rng(0), Lattice.unit((20, 20)), wavy_warp(2, 0)
    images = np.sin(4 * lattice.places[None] + RUNS[:, None]).astype(PIXEL)
    places = rng.uniform(0.2, 0.8, (60, 2))
    values = lattice.cubic(images, warp.images(RUNS, places))
    sites = Sites(places, rng.random(60), values, rng.random((20, 60)) > 0.2)
    energy = Energy(warp, RUNS, 1, lattice, images, sites, np.eye(20) - 1 / 20)
    x = 0.3 * rng.normal(size=energy._strides.size)
    slopes = energy(x)[1]
    step = 0.01 * slopes / np.linalg.norm(slopes)
    assert energy(x + step)[0] - energy(x - step)[0] == pytest.approx(2 * slopes @ step, rel=0.01)


def test_a_run_that_does_not_show_a_pixel_gets_the_trend_of_the_others():
    points = sobol_points(2, 8)
    truth, shown = (0.4 * points.sum(axis=1))[:, None, None], points[:, :1] < 0.6
    images = np.where(shown[..., None], truth, 0)
    Trend.of(Terms.up_to(CHART, 2), points, 1).complete(images, shown)
    np.testing.assert_allclose(images, truth, atol=5e-3)


def test_a_grid_with_a_hole_is_its_own_image():
    points = np.random.default_rng(0).permutation(grid(np.arange(12.0), 3 * np.arange(7.0)))
    points = points[(points[:, 0] < 8) | (points[:, 1] > 5)]
    raster = Raster.of(Layout(points))
    assert raster.lattice.shape == (12, 7) and not raster.shows(np.array([[0.9, 0.0]]))
    image = raster.images(points[None])
    np.testing.assert_allclose(
        raster.lattice.cubic(image, raster.places[None])[0], points, atol=1e-4
    )


def test_scattered_points_are_painted_at_second_order_and_a_hole_stays_one():
    errors = []
    for count in 500, 2000:
        points = qmc.Halton(2, seed=0).random(count)
        raster = Raster.of(Layout(points[np.linalg.norm(points - 0.5, axis=1) > 0.2]))
        painted = raster.images(np.sin(5 * raster.places[None]))[0]
        errors.append(np.median(np.abs(painted - np.sin(5 * raster.lattice.places))[raster.inside]))
        assert raster.shows(np.array([[0.5, 0.5], [0.2, 0.2], [1.2, 0.5]])).tolist() == [0, 1, 0]
    assert errors[1] < errors[0] / 3


def front(x, points):
    a, b = x.T[..., None]
    ahead = points[:, 0] - 0.5 - 0.2 * a - (0.1 + 0.1 * b) * np.sin(3 * points[:, -1])
    return (0.8 + 0.2 * b) * np.tanh(ahead / 0.06)


def spikes(x, points):
    a, b = x.T[..., None]
    return np.exp(5 * np.cos(45 * points[:, 0] / (1 + 0.2 * a + 0.03 * b)) - 5)


def crossing(x, points):
    """Two pulses that pass through each other, over space and a time in other units."""
    a, b = x.T[..., None]
    place, time = points[:, 0], points[:, 1] / 600
    paths = 0.2 + 0.1 * a + 0.5 * time, 0.8 - (0.5 + 0.2 * b) * time
    return sum(np.exp(-(((place - path) / 0.04) ** 2)) for path in paths) / 2


EVEN = np.linspace(0, 1, 24)
CLOUD = qmc.Halton(2, seed=0).random(700)


@pytest.mark.parametrize(
    ("model", "points", "gain"),
    [
        (spikes, np.linspace(0, 1, 200)[:, None], 20),
        (front, grid(EVEN**1.4, EVEN[::2]), 3),
        (front, CLOUD[np.linalg.norm(CLOUD - [0.5, 0.3], axis=1) > 0.12], 3),
        pytest.param(front, grid(EVEN, EVEN[::4], EVEN[::3]), 4, marks=pytest.mark.slow),
        pytest.param(crossing, grid(np.linspace(0, 1, 60), 600 * EVEN), 5, marks=pytest.mark.slow),
    ],
    ids=["train", "uneven grid", "scattered with a hole", "space", "space and time"],
)
def test_registration_beats_kriging_on_what_travels(model, points, gain):
    sample = Sample.of(CHART, RUNS, model(RUNS, points)[..., None], UNSEEN)
    registered, kriged = (
        np.abs(method(sample).form(UNSEEN)[..., 0] - model(UNSEEN, points)).mean()
        for method in (Registration(Layout(points)), by_kriging)
    )
    assert gain * registered < kriged
