import numpy as np
import pytest

from jumpset.core.grid.grid import Grid
from jumpset.finding.levelset.differences import rates
from jumpset.finding.levelset.front import Front
from jumpset.finding.levelset.full_grid import FullGridEvolver
from jumpset.finding.levelset.narrow_band import NarrowBandEvolver

EVOLVERS = [FullGridEvolver, NarrowBandEvolver]


def radius(grid):
    return np.linalg.norm(grid.nodes(), axis=1).reshape(grid.shape)


def slope(sizes, errors):
    return -np.polyfit(np.log(sizes), np.log(errors), 1)[0]


@pytest.mark.parametrize(
    ("scheme", "order"), [("upwind", 1), ("eno2", 2), ("eno3", 3), ("weno5", 5)]
)
def test_observed_order_of_each_scheme(scheme, order):
    """A smooth function of the radius moves outwards unchanged."""
    sizes, errors = np.array([60, 120, 240]), []
    for size in sizes:
        grid = Grid(size + 1, 2)
        r = radius(grid)
        phi, time = np.exp(r), 0.04
        # Short steps keep the third order in time from hiding the fifth in space.
        pieces = 40 if order == 5 else 1
        for _ in range(pieces):
            phi = FullGridEvolver(scheme=scheme, curvature=0).evolve(grid, phi, 1.0, time / pieces)
        errors.append(np.abs(phi - np.exp(r - time))[(r > 0.45) & (r < 0.65)].mean())
    assert slope(sizes, errors) == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize(("scheme", "order"), [(1, 1), (2, 2), (5, 3)])
def test_observed_order_in_time(scheme, order):
    grid, counts = Grid(21, 1), np.array([8, 16, 32])

    def after(steps):
        front = Front(grid, np.exp(grid.axis), 1.0)
        for _ in range(steps):
            front.step(0.1 / steps, scheme, 0.0)
        return front.phi[12:16]

    errors = [np.abs(after(count) - after(2 * count)).max() for count in counts]
    assert slope(counts, errors) == pytest.approx(order, abs=0.2)


def test_weno_kernel_against_the_textbook():
    def weno(v1, v2, v3, v4, v5):
        candidates = (
            v1 / 3 - 7 * v2 / 6 + 11 * v3 / 6,
            -v2 / 6 + 5 * v3 / 6 + v4 / 3,
            v3 / 3 + 5 * v4 / 6 - v5 / 6,
        )
        smoothness = np.array(
            [
                13 / 12 * (v1 - 2 * v2 + v3) ** 2 + (v1 - 4 * v2 + 3 * v3) ** 2 / 4,
                13 / 12 * (v2 - 2 * v3 + v4) ** 2 + (v2 - v4) ** 2 / 4,
                13 / 12 * (v3 - 2 * v4 + v5) ** 2 + (3 * v3 - 4 * v4 + v5) ** 2 / 4,
            ]
        )
        return np.average(candidates, weights=np.array([0.1, 0.6, 0.3]) / (smoothness + 1e-6) ** 2)

    phi, speed = np.random.default_rng(0).normal(size=(2, 306))
    nodes, found, expected = np.arange(3, 303), np.empty(300), []
    rates(phi, nodes, np.array([1]), speed[nodes], 5, 0.0, found)
    for node in nodes:
        v, sign = np.diff(phi[node - 3 : node + 4]), np.sign(speed[node])
        expected.append(-speed[node] * max(sign * weno(*v[:5]), -sign * weno(*v[:0:-1]), 0))
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("dim", [2, 3])
def test_curvature_is_second_order(dim):
    sizes, errors = np.array([16, 32, 64]), []
    for size in sizes:
        grid = Grid(size + 1, dim)
        r = radius(grid)
        plain, bent = (
            FullGridEvolver(curvature=epsilon / grid.spacing).evolve(grid, r, 1.0, 1e-7)
            for epsilon in (0, 1)
        )
        shell = (r > 0.5) & (r < 0.7)
        errors.append(np.abs((bent - plain)[shell] / 1e-7 - 1 / r[shell]).mean())
    assert slope(sizes, errors) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize(
    ("points", "dim", "sign"), [(81, 1, 1), (81, 2, 1), (81, 2, -1), (31, 3, 1)]
)
def test_the_narrow_band_finds_the_front_of_the_full_grid(points, dim, sign):
    grid = Grid(points, dim)
    speed = sign * (1 + 0.3 * np.sin(3 * grid.nodes()[:, 0])).reshape(grid.shape)
    start = radius(grid) - 0.6 + 0.2 * sign
    full, band = (kind(curvature=0).evolve(grid, start, speed, 0.35) for kind in EVOLVERS)
    near = np.abs(full) < grid.spacing / 2
    assert 0 < np.abs(full - band)[near].max() < 0.1 * grid.spacing


@pytest.mark.parametrize("kind", EVOLVERS)
@pytest.mark.parametrize(("curvature", "leaks"), [(0, True), (3, False)])
def test_a_front_locks_at_a_wall_and_curvature_closes_a_gap(kind, curvature, leaks):
    grid = Grid(31, 2)
    speed = np.ones(grid.shape)
    speed[22:25], speed[22:25, 15] = 0, 1
    *_, phi = kind(curvature=curvature).lock(grid, radius(grid) - 0.3, speed)
    assert (phi[:22] < 0).all()
    assert ((phi[26:] < 0) == leaks).all()


def test_reinitialisation_gives_distances_and_keeps_the_front():
    grid = Grid(81, 2)
    r = radius(grid)
    distance = FullGridEvolver().reinitialise(grid, 50 * (r**2 - 0.26) * np.exp(grid.axis))
    errors = np.abs(distance - (r - 0.26**0.5)) / grid.spacing
    assert errors.max() < 1.5
    assert errors[np.abs(distance) < grid.spacing / 2].max() < 0.1


def test_the_filter_closes_a_gap_in_a_wall_and_removes_a_speck():
    contrast = np.zeros((21, 21))
    contrast[10:12], contrast[10:12, 10], contrast[3, 3] = 100, 0, 2
    plain, smoothed = (FullGridEvolver(smoothing=width).speed(contrast) for width in (0, 1))
    assert (plain[10, 10], plain[3, 3]) == (1, 0)
    assert smoothed[10, 10] == 0 < smoothed[3, 3]


def test_bad_arguments_are_named():
    grid = Grid(5, 1)
    with pytest.raises(ValueError, match="scheme must be one of upwind, eno2, eno3, weno5"):
        FullGridEvolver(scheme="weno")
    with pytest.raises(ValueError, match="curvature must be 0 or more"):
        NarrowBandEvolver(curvature=-1)
    with pytest.raises(ValueError, match=r"the grid's shape \(5,\)"):
        FullGridEvolver().evolve(grid, np.ones(4), 1.0, 1)
    with pytest.raises(ValueError, match="must be finite"):
        FullGridEvolver().evolve(grid, grid.axis, np.nan, 1)
    with pytest.raises(ValueError, match="time must be 0 or more"):
        FullGridEvolver().evolve(grid, grid.axis, 1.0, -1)
