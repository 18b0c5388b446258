import numpy as np
import pytest

from jumpset.core.arrays import sobol_points
from jumpset.problems import Burgers
from jumpset.problems.analytic import burgers, riemann_states

X = sobol_points(2, 5)


def test_the_default_is_the_analytic_case():
    x = sobol_points(2, 12)
    np.testing.assert_array_equal(Burgers().evaluate(x), burgers(x))


def test_finite_volumes_converge_at_first_order_across_the_shock():
    errors, sizes = [], [100, 200, 400, 800]
    for cells in sizes:
        problem = Burgers(solver="finite-volume", cells=cells)
        exact = Burgers(position=problem.centres).evaluate(X)
        errors.append(np.abs(problem.profiles(X) - exact).mean())
    assert -np.polyfit(np.log(sizes), np.log(errors), 1)[0] == pytest.approx(1, abs=0.15)


def test_mass_changes_only_by_the_flux_through_the_ends():
    left, right = riemann_states(X)
    mass = 2 * Burgers().profiles(X).mean(axis=1)
    np.testing.assert_allclose(mass, left + right + (left**2 - right**2) / 2, rtol=0, atol=1e-13)


@pytest.mark.parametrize("solver", ["exact", "finite-volume"])
def test_each_position_is_an_output(solver):
    positions = [-0.3, -0.1, 0.25]
    each = [Burgers(solver=solver, position=position).evaluate(X) for position in positions]
    together = Burgers(solver=solver, position=positions).evaluate(X)
    np.testing.assert_array_equal(together, np.column_stack(each))
    assert Burgers(position=positions).outputs == ["u(-0.3)", "u(-0.1)", "u(0.25)"]


def test_mistakes_are_named():
    with pytest.raises(ValueError, match="solver must be 'exact' or 'finite-volume', not 'roe'"):
        Burgers(solver="roe")
    with pytest.raises(ValueError, match=r"x must have shape \(n, 2\)"):
        Burgers().evaluate(np.zeros((4, 3)))
