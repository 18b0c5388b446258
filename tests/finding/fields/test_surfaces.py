import numpy as np
import pytest
from scipy.stats import qmc

from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion, Terms, total_order
from jumpset.finding.fields.modes import Modes
from jumpset.finding.fields.surfaces.graph import Graph
from jumpset.finding.fields.surfaces.joint import Joint, Motion, extended
from jumpset.finding.fields.surfaces.watershed import parts_by_curvature, parts_by_slope

CLOUD = qmc.Halton(2, seed=0).random(1500)


@pytest.mark.parametrize("space", [2, 3])
def test_the_separated_kernel_equals_the_plain_expansion(space):
    rng, chart = np.random.default_rng(0), Chart.uniform(2)
    terms = Terms(extended(chart, space + 1), total_order(space + 3, 4))
    motion = Motion(chart, *0.2 * rng.normal(size=(2, 3, space)))
    expansion = Expansion(terms, rng.normal(size=len(terms)))
    points, places, depths = rng.random((3, 2)), rng.random((300, space)), rng.random((3, 300))
    rows = motion.carried(np.hstack([points.repeat(300, axis=0), np.tile(places, (3, 1))]))
    plain = expansion(np.column_stack([rows, depths.ravel()]))
    np.testing.assert_allclose(
        Joint(expansion, motion)(points, places, depths).ravel(), plain, 1e-9
    )


def test_thin_cells_still_have_neighbours_all_round():
    places = np.stack(np.meshgrid(np.linspace(-1, 1, 200), np.linspace(-1, 1, 8)), -1).reshape(
        -1, 2
    )
    gradients = Graph(places, np.ones(2)).gradients(places @ [[2.0], [3.0]])
    assert np.abs(gradients - [2, 3]).max() < 1e-9


def test_steps_and_kinks_divide_a_run_and_waves_do_not():
    graph, (across, up) = Graph(2 * CLOUD - 1, np.ones(2)), CLOUD.T[..., None]
    inside = np.hypot(across - 0.5, up - 0.5) < 0.3
    parts = parts_by_slope(graph, inside + 0.3 * up)
    assert (parts == parts[inside.argmax()]).tolist() == inside[:, 0].tolist()
    assert parts_by_curvature(graph, np.abs(across - 0.4) * 2).max() == 1
    for parts in (parts_by_slope, parts_by_curvature):
        assert parts(graph, np.sin(5 * across) * np.cos(4 * up)).max() == 0


def test_a_closed_front_on_a_grid(example, true_error):
    model, field = example("disc")
    error = true_error(field, model)
    assert error < 1.5e-3
    assert error / 4 < field.errors < 4 * error


@pytest.mark.slow
def test_a_smeared_open_front_on_scattered_points(fitted, true_error):
    def model(x):
        a, b = x.T[..., None]
        ahead = CLOUD[:, 0] - 0.5 - 0.15 * a - 0.2 * b * CLOUD[:, 1] ** 2
        return 2 + (1 + 0.2 * b) * np.tanh(ahead / 0.025)

    assert true_error(fitted(model, CLOUD, 2, 30), model) < 5e-4


@pytest.mark.slow
def test_a_front_in_space_with_two_variables(fitted, true_error):
    points = np.indices((11, 11, 11)).reshape(3, -1).T / 10

    def model(x):
        behind = points @ [1, 0.33, 0.21] < 0.8 + 0.2 * x
        return np.stack([1 + behind * (1 + points[:, 2]), 3 - behind * (2 + 0.3 * x)], axis=-1)

    assert (true_error(fitted(model, points, 1, 24, ("a", "b")), model) < 1e-3).all()


def test_a_field_without_fronts_gets_a_plain_reduced_basis(fitted, true_error):
    def model(x):
        return np.exp(x @ CLOUD.T / 2)

    field = fitted(model, CLOUD, 2, 40)
    assert isinstance(field.form, Modes)
    assert true_error(field, model) < 1e-5
