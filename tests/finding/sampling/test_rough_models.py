"""Whole studies of models with the features of real simulators, within the budget."""

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from benchmarks.accuracy.rough_functions import ROUGH_CASES, wide
from benchmarks.accuracy.sharp_error import sharp_error
from jumpset.core.arrays import sobol_points
from jumpset.problems import Burgers
from jumpset.problems.analytic import Case, burgers, relative_l1


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, budget, regions",
    [
        ("reactor", 300, 2),
        ("cusp", 350, 2),
        ("delay", 150, 2),
        ("layer", 220, 1),
        ("switches", 400, 32),
        ("counts", 600, 11),
        ("wide8", 400, 2),
    ],
)
def test_the_target_is_met_and_the_surrogate_survives_saving(name, budget, regions, tmp_path):
    case = ROUGH_CASES[name]
    s = js.solve(case.problem(), budget=budget)
    error = sharp_error(s, case.model, case.dim)
    assert error < case.target and error < 3 * s.error + 1e-10
    assert s.n_regions == regions
    s.save(tmp_path / "s.npz")
    x = sobol_points(case.dim, 8)
    loaded = js.load(tmp_path / "s.npz").predict(x, return_std=True)
    np.testing.assert_array_equal(loaded, s.predict(x, return_std=True))


def test_fifty_inputs_are_accepted_and_no_more():
    x = np.random.default_rng(0).uniform(-1, 1, (500, 50))
    weights = 1 / np.arange(1, 51)
    s = js.fit(x, np.sin(x @ weights), Case(wide, 50, 0, 0).problem().inputs)
    assert relative_l1(s.predict, lambda x: np.sin(x @ weights), 50, 10) < 1e-6
    with pytest.raises(ValueError, match="limit is 50"):
        js.solve(Case(wide, 51, 0, 0).problem())


def test_a_step_is_placed_as_by_bisection():
    def step(x):
        return np.sin(x[:, 0]) + (x[:, 0] > 0.3137)

    found = [js.solve(Case(step, 1, 0, 0).problem(), budget=60, seed=seed) for seed in range(3)]
    placed = [np.diff(s.predict([0.3137 - 1e-9, 0.3137 + 1e-9]))[0] > 0.9 for s in found]
    assert sum(placed) >= 2


def test_a_stripe_beside_a_border_is_not_taken_for_roughness():
    def flag(x):
        return 1.0 * ((x[:, 0] < 0) | (np.abs(x[:, 0] - 0.135) < 0.027))

    x = np.linspace(-0.985, 0.935, 13)[:, None]  # one is in the stripe, and none in the gap
    s = js.solve(Case(flag, 1, 0, 0).problem(), budget=100, seed=1045, runs=(x, flag(x)))
    assert sharp_error(s, flag, 1) < 1e-4


@pytest.mark.parametrize("budget, bound", [(50, 1.75e-2), (100, 2.6e-3)])
def test_burgers_from_few_runs(budget, bound):
    assert sharp_error(js.solve(Burgers(), budget=budget), burgers, 2) < bound


@pytest.mark.slow
def test_a_thin_analytic_ramp_is_resolved_and_a_meshed_shock_stays_sharp():
    def ramp(x):
        return x[:, 1] + np.tanh(300 * (x[:, 0] - 0.3 * x[:, 1] ** 2))

    s = js.solve(Case(ramp, 2, 0, 0).problem(), budget=200)
    assert sharp_error(s, ramp, 2) < 1e-6
    s = js.solve(Burgers(solver="finite-volume"), budget=300)
    assert relative_l1(s.predict, burgers, 2, 15) < 2e-3  # the solver's own is 8e-3
    assert "from smearing" in str(s) and "Raise the budget" not in str(s)


def test_a_model_that_fails_beyond_a_fold_has_its_edge_placed_by_its_values(tmp_path):
    def margin(x):
        return 0.6 - x[:, 0] - 0.4 * np.sin(x[:, 1] + 1)

    def voltage(x):
        return np.where(margin(x) > 0, 1 + 0.2 * x[:, 1] + np.sqrt(np.abs(margin(x))), np.nan)

    js.solve(Case(voltage, 2, 0, 0).problem(), budget=150, on_failure="region").save(
        path := tmp_path / "s.npz"
    )
    along = np.linspace(-0.9, 0.9, 20)
    inside, outside = (np.c_[0.6 - 0.4 * np.sin(along + 1) + by, along] for by in (-1e-6, 1e-6))
    assert js.load(path).predict(inside) == pytest.approx(voltage(inside), abs=1e-4)
    assert np.isnan(js.load(path).predict(outside)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "rise, regions",
    [(lambda t: np.tanh(100 * t), 2), (np.sqrt, 1), (lambda t: 3 * t, 1)],
    ids=["thin ramp", "square root", "kink"],
)
def test_only_a_thin_climb_from_a_plateau_parts_two_regions(rise, regions):
    def model(x):
        return (1 + 0.2 * x[:, 1]) * rise(np.maximum(x[:, 0] - 0.3 * x[:, 1] ** 2, 0))

    assert js.solve(Case(model, 2, 0, 0).problem(), budget=150).n_regions == regions


def test_levels_of_discrete_inputs_share_their_pieces_and_their_border():
    def model(x):
        count, flag, a, b = x.T
        return np.where(a > 0.2 + 0.1 * count + 0.1 * b, 2 + count * a + flag, b * flag + 0.1 * a)

    inputs = {"n": stats.randint(1, 6), "flag": stats.bernoulli(0.3)}
    s = js.solve(
        js.FunctionProblem(model, inputs | dict.fromkeys("ab", stats.uniform())), budget=300
    )
    nodes, weights = np.polynomial.legendre.leggauss(4)
    b, n = (nodes + 1) / 2, np.arange(1, 6)[:, None]
    edge = 0.2 + 0.1 * n + 0.1 * b
    exact = np.mean(
        (2.3 * (1 - edge) + n * (1 - edge**2) / 2 + 0.3 * b * edge + edge**2 / 20) @ weights / 2
    )
    assert s.mean() == pytest.approx(exact, rel=1e-5) and s.n_regions == 2
