import numpy as np
import pytest
from scipy.optimize import newton

from jumpset.problems import ConservationLaw, kurganov_tadmor
from jumpset.problems.flux import compiled


def quadratic(u, p):
    return u * u / 2


def quartic(u, p):
    return (u * u - 1) * (u * u - 4) / 4


def buckley_leverett(u, p):
    return u * u / (u * u + 0.5 * (1 - u) ** 2)


def kurganov_petrova_popov(u, p):
    """Steep limiters are known to converge to a wrong solution for this flux."""
    return u * (1 - u) / 4 if u < 0.5 else u * u / 2 - u / 2 + 3 / 16


class Riemann(ConservationLaw):
    inputs = {"left": 0.0, "right": 0.0}
    flux = staticmethod(quadratic)

    def initial(self, x, p):
        return np.where(x < 0, p[0], p[1])


class Central(Riemann):
    def _advance(self, u, p):
        duration = self.time / self._width
        shape = self._survey(u, p, duration)
        return kurganov_tadmor.advance(compiled(self.flux), p, shape, u, duration, 1.0)


def law(scheme=Riemann, **settings):
    problem = scheme()
    vars(problem).update(settings)
    return problem


def osher(flux, left, right, speeds):
    """The entropy solution of a Riemann problem for any flux."""
    u = np.linspace(left, right, 4001)
    f = np.array([flux(state, None) for state in u])
    return u[np.argmin(np.sign(right - left) * (f - speeds[:, None] * u), axis=1)]


both_schemes = pytest.mark.parametrize("scheme", [Riemann, Central])


@both_schemes
def test_second_order_on_a_smooth_solution(scheme):
    def start(x, p=None):
        return 0.3 + 0.5 * np.tanh(8 * x)

    errors, sizes = [], [100, 200, 400, 800]
    for cells in sizes:
        problem = law(scheme, cells=cells, time=0.2, initial=start)
        x = problem.centres
        exact = newton(lambda u, x=x: u - start(x - 0.2 * u), start(x), tol=1e-12)
        errors.append(np.abs(problem.profiles([[0, 0]])[0] - exact).mean())
    assert -np.polyfit(np.log(sizes), np.log(errors), 1)[0] == pytest.approx(2, abs=0.15)


@both_schemes
@pytest.mark.parametrize(
    ("flux", "left", "right", "time"),
    [
        (quadratic, 0.9, -0.4, 1.0),
        (quadratic, -0.5, 0.5, 1.0),  # without an entropy fix this would stand still
        (buckley_leverett, 1.0, 0.0, 0.5),
        (quartic, 2.0, -2.0, 1.0),
        (quartic, -2.0, 2.0, 0.25),
        (kurganov_petrova_popov, 0.0, 1.0, 1.0),
        (kurganov_petrova_popov, 1.0, 0.0, 1.0),
    ],
)
def test_converges_to_the_entropy_solution(scheme, flux, left, right, time):
    errors = []
    for cells in 100, 1600:
        problem = law(scheme, flux=flux, cells=cells, time=time)
        u = problem.profiles([[left, right]])[0]
        assert min(left, right) - 1e-12 <= u.min() and u.max() <= max(left, right) + 1e-12
        errors.append(np.abs(u - osher(flux, left, right, problem.centres / time)).mean())
    assert errors[1] < errors[0] / 16**0.7
    assert errors[1] < 1e-3 * abs(left - right)


@both_schemes
@pytest.mark.parametrize("seed", range(3))
def test_rough_data_keep_their_mass_and_lose_variation(scheme, seed):
    steps = np.pad(np.random.default_rng(seed).uniform(0, 1, 20), 40, constant_values=0.3)
    problem = law(
        scheme,
        flux=buckley_leverett,
        time=0.15,
        initial=lambda x, p: np.repeat(steps, len(x) // 100),
    )
    u = problem.profiles([[0, 0]])[0]
    assert u.mean() == pytest.approx(steps.mean(), abs=1e-14)
    assert np.abs(np.diff(u)).sum() < np.abs(np.diff(steps)).sum()


def test_flux_sees_each_runs_inputs():
    problem = law(flux=lambda u, p: p[0] * u, initial=lambda x, p: np.tanh(5 * x), position=0.1)
    speeds = np.array([-0.2, 0.0, 0.3])
    found = problem.evaluate(np.column_stack([speeds, speeds]))
    np.testing.assert_allclose(found, np.tanh(5 * (0.1 - speeds)), atol=5e-4)


@both_schemes
@pytest.mark.parametrize("gap", [0, 1e-15, 1e-12, 1e-9])
def test_states_that_nearly_agree(scheme, gap):
    u = law(scheme).profiles([[0.7 + gap, 0.7]])
    np.testing.assert_allclose(u, 0.7, rtol=0, atol=gap + 1e-14)


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"flux": lambda u, p: str(u).nothing}, TypeError, "cannot compile the flux"),
        ({"flux": lambda self, u, p: u}, TypeError, "@staticmethod"),
        ({"flux": lambda u, p: np.sqrt(u)}, ValueError, "not finite for u from -1 to 1"),
        ({"initial": lambda x, p: 1.0}, ValueError, "one finite number for each position"),
        ({"time": 1e12}, ValueError, "time steps, above the limit"),
        ({"time": -1}, ValueError, "time must be a number of at least 0"),
        ({"cells": 10**9}, ValueError, "cells must be a whole number from 2 to 1,000,000"),
        ({"domain": (1, -1)}, ValueError, r"domain must be \(low, high\)"),
        ({"position": [0, 3]}, ValueError, "position must be one or more numbers from -1 to 1"),
        ({"position": "left"}, ValueError, "position must be numeric"),
    ],
)
def test_mistakes_are_named(settings, error, message):
    with pytest.raises(error, match=message):
        law(**settings).evaluate(np.array([[1.0, -1.0]]))
