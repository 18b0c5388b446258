import numpy as np
import pytest
from scipy import stats

from jumpset.core.arrays import sobol_points
from jumpset.core.polynomials.chart import Chart
from jumpset.describing.inputs.correlated import Correlated
from jumpset.describing.inputs.space import Inputs
from jumpset.finding.fields.modes import Modes
from jumpset.finding.fields.profiles.brackets import fit_brackets
from jumpset.finding.fields.profiles.landmarks import landmarks
from jumpset.problems import CO2Migration
from jumpset.problems.analytic_fields import FIELD_CASES, LINE, tube, tube_state


@pytest.mark.parametrize("noise", [0, 3e-4])
def test_landmarks_are_the_kinks_and_the_steps(noise):
    line = np.linspace(0, 1, 401)
    values = np.abs(line - 0.2) + 0.5 * (line > 0.501) + 0.3 * np.tanh((line - 0.8) / 0.01)
    values += noise * np.random.default_rng(0).normal(size=len(line))
    found = landmarks(line, values[:, None])
    assert [(mark.kink, mark.sharp) for mark in found] == [(1, 0), (0, 1), (0, 0)]
    np.testing.assert_allclose([mark.position for mark in found], [0.2, 0.501, 0.8], atol=2e-3)


def test_intervals_place_a_front_better_than_their_middles_do():
    x, unseen = sobol_points(2, 8), sobol_points(2, 8, 1)
    low = np.floor(x @ [7.3, 2.1] + 0.4)
    fit = fit_brackets(Chart.uniform(2), x, low, low + 1)
    by_middles = 0.8 * np.sqrt(3 / len(x) / 12)  # even if the plane were known to be one
    assert np.abs(fit.function(unseen) - unseen @ [7.3, 2.1] - 0.4).mean() < by_middles / 2


@pytest.mark.parametrize(
    "name",
    [
        "merging",
        "heat",
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("tube", "neuron")),
    ],
)
def test_cases_come_near_their_targets_on_plain_sobol_runs(name, fitted, true_error):
    case = FIELD_CASES[name]
    field = fitted(case.model, case.points, case.dim, case.budget)
    error = true_error(field, case.model)
    assert error < 1.3 * case.target
    assert error / 4 < field.errors < 3 * error
    assert isinstance(field.form, Modes) == (name == "heat")


@pytest.mark.slow
def test_variables_share_their_fronts(fitted, true_error):
    field = fitted(tube_state, LINE, 4, 60, ("density", "velocity", "pressure"))
    assert field.form.fronts(np.zeros((1, 4))).shape == (1, 4)
    assert (true_error(field, tube_state) < [3e-4, 1e-3, 3e-4]).all()


@pytest.mark.slow
def test_order_and_units_do_not_matter(fitted):
    order, x = np.random.default_rng(0).permutation(len(LINE)), sobol_points(4, 4)
    plain = fitted(tube, LINE, 4, 30)
    other = fitted(lambda x: 1e-9 * tube(x)[:, order], 5e6 + 1e3 * LINE[order], 4, 30)
    assert np.abs(1e9 * other(x) - plain(x)[:, order]).mean() < 3e-5


def test_a_smeared_front_that_leaves_is_smeared_as_by_the_solver(fitted, true_error):
    line = np.linspace(0, 1, 300) ** 1.3

    def model(x):
        return 2 - np.tanh((line - 0.8 - 0.3 * x[:, :1]) / (0.012 + 0.003 * x[:, 1:]))

    assert true_error(fitted(model, line, 2, 40), model) < 2e-4


@pytest.mark.slow
def test_the_plume_with_its_own_inputs(fitted, true_error):
    problem = CO2Migration(position=np.linspace(0, 2000, 300))
    inputs = Inputs(problem.inputs)

    def model(x):
        return problem.evaluate(inputs.to_physical(x))

    field = fitted(model, problem.position, 3, 100, chart=inputs.chart)
    assert true_error(field, model) < 5e-3
    assert field(sobol_points(3, 8)).min() == 0


def test_correlated_and_discrete_inputs(fitted, true_error):
    marginals = {"a": stats.norm(), "b": stats.norm(), "n": stats.randint(0, 3)}
    inputs = Inputs(Correlated(marginals, {("a", "b"): 0.6}))

    def model(x):
        a, b, n = inputs.to_physical(x).T[..., None]
        return 1 + (0.4 + 0.05 * a + 0.1 * n > LINE) * (1 + 0.1 * b)

    assert true_error(fitted(model, LINE, 3, 50, chart=inputs.chart), model) < 3e-4


@pytest.mark.parametrize("nodes", [2, 13, 200])
@pytest.mark.parametrize("runs", [4, 20])
def test_constants_and_noise_are_fitted_honestly(nodes, runs, fitted):
    line, rng = np.linspace(0, 1, nodes), np.random.default_rng(0)
    constant = fitted(lambda x: np.zeros((len(x), nodes)), line, 2, runs)
    assert not constant(np.zeros((1, 2))).any()
    assert constant.errors == 0
    assert fitted(lambda x: rng.normal(size=(len(x), nodes)), line, 2, runs).errors > 0.3
