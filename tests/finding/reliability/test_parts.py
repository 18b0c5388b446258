import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.core.arrays import sobol_points
from jumpset.core.polynomials.chart import Chart
from jumpset.describing.inputs.space import Inputs
from jumpset.finding.discovery.runs import Limits, Runs
from jumpset.finding.reliability.doubt import Doubt
from jumpset.finding.reliability.events.base import Belief, Limit
from jumpset.finding.reliability.events.mode_piece import ModePiece
from jumpset.finding.reliability.events.modes import sortings
from jumpset.finding.reliability.sample import Sample
from jumpset.finding.reliability.search import Search
from jumpset.finding.reliability.stretch import Stretch, cube_of


def normal_stretch(dim):
    return Stretch(Inputs({f"x{j}": stats.norm() for j in range(dim)}).chart)


def runs_of(points, values):
    return Runs(points, values, np.ones(len(values), bool), Limits(Chart.uniform(3), 1e-9))


def test_the_stretched_cube_is_linear_in_the_inputs_and_even_in_their_levels():
    given = {"a": stats.gumbel_r(), "b": stats.uniform(), "n": stats.bernoulli(1e-3)}
    inputs = Inputs(js.Correlated(given, {("a", "b"): 0.6}))
    points = cube_of(1.5 * np.random.default_rng(0).normal(size=(400, 3)))
    stretched, x = Stretch(inputs.chart)(points), inputs.to_physical(points)
    assert np.diag(np.corrcoef(stretched.T, x.T), 3) == pytest.approx(1, abs=1e-9)
    assert np.abs(stretched).max() <= 1 and set(stretched[:, 2]) == {-0.5, 0.5}


@pytest.mark.parametrize("dim", [1, 3, 10])
def test_a_sample_finds_both_halves_of_a_rare_event(dim):
    def happens(points):
        return np.abs(7 * points.sum(axis=1)) > 5 * np.sqrt(dim)

    sample = Sample.of(normal_stretch(dim), happens, np.empty((0, dim)), np.random.default_rng(0))
    assert sample.weights.sum() == pytest.approx(1, rel=0.1)
    assert sample.weights @ happens(sample.points) == pytest.approx(2 * stats.norm.sf(5), rel=0.2)


@pytest.mark.parametrize("width", [1e-8, 1e-2])
def test_doubt_is_the_density_on_a_plane_times_its_deviation_however_thin(width):
    level = Belief(
        lambda points: 7 * points[:, 0] - 4,
        lambda points: np.full(len(points), width),
        lambda points: np.full((len(points),) * 2, width**2),
        0.0,
        blind=True,
    )
    sample = Sample.about(normal_stretch(2), np.array([[4.0, 0]]), 14, np.random.default_rng(0))
    doubt = Doubt.of(Limit(level, np.arange(2**14), np.zeros((2, 2**14))), sample)
    assert doubt.variance() ** 0.5 == pytest.approx(width * stats.norm.pdf(4), rel=0.1)
    assert doubt.candidates(np.random.default_rng(0)).points[:, 0] == pytest.approx(4)


@pytest.mark.parametrize("dim", [2, 4, 10])
def test_the_search_meets_half_spaces_as_rare_as_its_bound(dim):
    search, rng = Search(Chart.uniform(dim)), np.random.default_rng(1)
    runs = np.array(search.next(30 * dim, 4, np.zeros((1, dim)), lambda z: z[:, 0] < np.inf, rng))
    bound, normals = search.unseen(runs), stats.uniform_direction(dim).rvs(2000, rng)
    assert bound < 3 / len(runs) / 10  # what fair runs would give
    assert np.mean((runs @ normals.T).max(axis=0) > stats.norm.isf(bound)) > 0.95


def test_a_mode_is_exact_for_a_quadratic_and_leaves_runs_out_as_a_refit_would():
    points, others = sobol_points(3, 5), sobol_points(3, 4, 1)

    def quadratic(u):
        return 0.5 * u[:, 0] - 0.2 * (u[:, 1] + u[:, 2]) ** 2

    piece = ModePiece.fit(runs_of(points, quadratic(points)), np.ones(32, bool), 0.0)
    assert piece(others) == pytest.approx(quadratic(others), abs=1e-5)
    values = quadratic(points) + 0.1 * np.sin(3 * points[:, 1])
    piece = ModePiece.fit(runs_of(points, values), np.ones(32, bool), 0.0)
    without = ModePiece(points[1:], values[1:], piece._shape)
    assert piece.left_out[0][0] == pytest.approx(values[0] - without(points[:1])[0], rel=1e-4)


def test_runs_are_sorted_into_the_modes_of_a_series_system():
    rng = np.random.default_rng(0)
    scores = 3 * rng.normal(size=(90, 3))
    modes = np.array([z - 0.05 * np.roll(scores, 1, 1).T[j] ** 2 for j, z in enumerate(scores.T)])
    labels = sortings(runs_of(scores / 9, modes.max(axis=0) / 6), scores, 0.7, None, rng)[0]
    counts = stats.contingency.crosstab(labels, modes.argmax(axis=0)).count
    assert counts.shape == (3, 3) and counts.max(axis=1).sum() >= 87
