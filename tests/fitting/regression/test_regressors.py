import cvxpy
import numpy as np
import pytest
from scipy.optimize import linprog

from jumpset.fitting.regression.lad import LAD
from jumpset.fitting.regression.ols import OLS


def primal_optimum(design, values):
    n, p = design.shape
    costs = np.r_[np.zeros(p), np.ones(2 * n)]
    bounds = [(None, None)] * p + [(0, None)] * (2 * n)
    return linprog(costs, A_eq=np.c_[design, np.eye(n), -np.eye(n)], b_eq=values, bounds=bounds).fun


def system(n, p, seed=0):
    rng = np.random.default_rng(seed)
    design = rng.normal(size=(n, p))
    return design, design @ rng.normal(size=p) + rng.standard_t(2, size=n)


def test_lad_reaches_the_optimum_of_an_independent_program():
    systems = [system(n, p, n) for n, p in [(7, 3), (3, 3), (2, 5), (40, 1), (60, 10), (500, 20)]]
    for (design, values), found in zip(systems, LAD().solve_many(systems), strict=True):
        reached = np.abs(values - design @ found).sum()
        assert reached == pytest.approx(primal_optimum(design, values), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_lad_is_optimal_on_tied_data(seed):
    rng = np.random.default_rng(seed)
    design = np.c_[np.ones(300), rng.integers(0, 3, (300, 4))]
    values = rng.integers(0, 3, 300) * (rng.random(300) < seed / 7) * 1.0
    reached = np.abs(values - design @ LAD().solve(design, values)).sum()
    assert reached == pytest.approx(primal_optimum(design, values), abs=1e-8)


@pytest.mark.parametrize("n", [30, 1000])
def test_lad_ignores_stray_runs_to_rounding(n):
    design = np.polynomial.legendre.legvander(np.linspace(-1, 1, n), 4)
    exact = np.arange(1.0, 6)
    values = design @ exact
    values[5::10] += 1
    assert LAD().solve(design, values) == pytest.approx(exact, abs=1e-12)
    assert np.abs(OLS().solve(design, values) - exact).max() > 0.05


def test_lad_copes_when_most_values_are_zero_or_nearly():
    """So a solver's output looks behind a smeared shock, and the program is degenerate."""
    x = np.random.default_rng(0).uniform(-1, 1, (600, 2))
    design = np.polynomial.legendre.legvander2d(*x.T, [4, 4])
    values = 2 * np.exp(-((8 * (x[:, 0] + 1) + x[:, 1] ** 2) ** 2)) - 1
    reached = np.abs(values - design @ LAD().solve(design, values)).sum()
    assert reached == pytest.approx(primal_optimum(design, values), rel=1e-6)


def test_ols_solves_the_normal_equations():
    design, values = system(50, 6)
    assert np.abs((values - design @ OLS().solve(design, values)) @ design).max() < 1e-11


@pytest.mark.parametrize("regressor", [OLS(), LAD()])
def test_dependent_columns_share_their_coefficient(regressor):
    x = np.linspace(1, 2, 20)
    assert regressor.solve(np.c_[x, x + 1e-12 * x**2], 2 * x) == pytest.approx([1, 1])


@pytest.mark.parametrize("regressor", [OLS(), LAD()])
def test_bad_systems_are_named(regressor):
    with pytest.raises(ValueError, match="must be finite"):
        regressor.solve(np.ones((2, 1)), np.array([1, np.nan]))
    with pytest.raises(ValueError, match=r"not \(2, 1\) and \(3,\)"):
        regressor.solve(np.ones((2, 1)), np.ones(3))


def exact_with_outliers(seed):
    rng = np.random.default_rng(seed)
    design = np.polynomial.legendre.legvander2d(*rng.uniform(-1, 1, (2, 500)), [3, 3])
    exact = rng.normal(size=16)
    return design, design @ exact + (rng.random(500) < 0.03), exact


@pytest.mark.parametrize("seed", range(10))
def test_cvxpy_delivers_the_fit_of_exact_data_with_outliers(seed, monkeypatch):
    design, values, exact = exact_with_outliers(seed)
    solve, statuses = cvxpy.Problem.solve, []

    def watched(problem, **options):
        solve(problem, **options)
        statuses.append(problem.status)

    monkeypatch.setattr(cvxpy.Problem, "solve", watched)
    assert LAD().solve(design, values) == pytest.approx(exact, abs=1e-12)
    assert statuses[-1] == cvxpy.OPTIMAL


def test_the_interior_point_stands_only_if_cvxpy_fails_and_it_is_proven(monkeypatch):
    def fail(problem, **options):
        raise cvxpy.SolverError

    monkeypatch.setattr(cvxpy.Problem, "solve", fail)
    design, values, exact = exact_with_outliers(0)
    assert np.allclose(LAD().solve_many([(design, values)] * 2), exact, rtol=0, atol=1e-12)
    with pytest.raises(RuntimeError, match="HiGHS could not"):
        LAD().solve(*system(30, 3))
