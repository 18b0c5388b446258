from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from jumpset.problems import CO2Migration
from jumpset.problems.co2 import YEAR

K_PER_MILLIDARCY = 3.0416e-9 / 200
CHECKED = np.array([[8, 200, 1e-9], [8, 150, 5e-10], [6, 120, 1e-10], [11, 180, 3e-10]])
CHECKED[:, 1] *= K_PER_MILLIDARCY
# Every corner of the inputs' range, down to tail probabilities of 1e-5.
LEVELS = np.stack(np.meshgrid(*[[1e-5, 0.5, 1 - 1e-5]] * 3)).reshape(3, -1)
EXTREME = np.column_stack(
    [given.ppf(q) for given, q in zip(CO2Migration().inputs.values(), LEVELS, strict=True)]
)
# In the last, so much is trapped that the flanks meet before the shock reaches the crest.
TRAPPING = pytest.mark.parametrize("residual_co2", [0.0, 0.1, 0.6])


def test_inputs():
    M, K, Q = CO2Migration().inputs.values()
    assert (K.mean(), K.std()) == pytest.approx(
        (200 * K_PER_MILLIDARCY, 50 * K_PER_MILLIDARCY), rel=1e-5, abs=0
    )
    assert Q.mean() == 1e-9
    brine, co2 = np.meshgrid(*[np.arange(0.5, 1000) / 1000] * 2)
    ratios = 5e-4 * (0.8 + 0.4 * brine) / (6.25e-5 * (0.7 + 0.6 * co2))
    q = np.linspace(0.01, 0.99, 15)
    np.testing.assert_allclose(M.ppf(q), np.quantile(ratios, q), rtol=1e-4)
    np.testing.assert_allclose(M.cdf(M.ppf(q)), q, atol=1e-14)
    assert quad(M.pdf, 6, 12)[0] == pytest.approx(M.cdf(12) - M.cdf(6))


@pytest.mark.parametrize("solver", ["exact", "finite-volume"])
def test_heights_match_an_independent_godunov_scheme(solver):
    heights = CO2Migration(solver=solver).evaluate(CHECKED)
    np.testing.assert_allclose(heights, [0, 0.3336, 0.3612, 0.2778], atol=5e-4)


def test_shocks_match_an_independent_godunov_scheme():
    edges = CO2Migration().trailing_edge(CHECKED)
    np.testing.assert_allclose(edges, [663.5, 417.5, 321.0, 478.5], atol=0.2)


@pytest.mark.slow
@TRAPPING
@pytest.mark.parametrize("years", [100, 300])
def test_the_solvers_converge_to_each_other_over_the_whole_range(residual_co2, years):
    errors = []
    for cells in 215, 860:
        time = years * (0.9 - residual_co2)
        problem = CO2Migration(cells=cells, time=time, residual_co2=residual_co2)
        exact = replace(problem, position=problem.centres).evaluate(EXTREME)
        errors.append(np.abs(problem.profiles(EXTREME) - exact).mean(axis=1))
    assert errors[1].mean() < errors[0].mean() / 3
    assert errors[1].max() < 1e-3


@TRAPPING
def test_the_exact_shock_obeys_rankine_hugoniot_at_every_stage(residual_co2):
    def at(years, **settings):
        return CO2Migration(time=years, residual_co2=residual_co2, domain=(-1e7, 1e7), **settings)

    shocks = 0
    for years in np.geomspace(20, 3000, 12):
        before, edge, after = (at(years + dt).trailing_edge(EXTREME) for dt in (-1e-3, 0, 1e-3))
        ahead = at(years, position=edge + 1e-9).evaluate(EXTREME).diagonal()
        shocked = ahead > 1e-3
        flux = CO2Migration.flux(ahead[shocked], EXTREME[shocked].T)
        speed = YEAR * flux / (0.2 * (0.9 - residual_co2) * ahead[shocked])
        np.testing.assert_allclose((after - before)[shocked] / 2e-3, speed, rtol=1e-6, atol=1e-8)
        shocks += shocked.sum()
    assert shocks > 80


@TRAPPING
def test_the_exact_shock_moves_continuously(residual_co2):
    years = np.linspace(0, 600, 61)
    edges = [CO2Migration(time=t, residual_co2=residual_co2).trailing_edge(EXTREME) for t in years]
    M, K, Q = EXTREME.T
    tip_speed = YEAR * M * (K + Q) / (0.2 * (0.9 - residual_co2))
    assert np.all(np.diff(edges, axis=0) >= -1e-9)
    assert np.all(np.diff(edges, axis=0) <= 10 * tip_speed * (1 + 1e-9))


def test_the_exact_solution_is_smooth_to_rounding():
    line = CHECKED[0] * (1 + np.linspace(0, 1e-3, 50)[:, None] * [1, -2, 3])
    assert np.abs(np.diff(CO2Migration().trailing_edge(line), 4)).max() < 1e-10


def test_mobile_and_trapped_co2_balance():
    start = CO2Migration(time=0).volumes(CHECKED)
    end = CO2Migration().volumes(CHECKED)
    assert not start.trapped.any() and end.trapped.min() > 3
    np.testing.assert_allclose(sum(end), start.mobile, rtol=1e-12)


def test_the_exact_solution_balances_and_traps_as_much():
    x = np.arange(-2300, 7000, 1.0)
    settings = {"position": x, "domain": (-2300, 7000)}
    heights = np.array(
        [CO2Migration(time=t, **settings).evaluate(CHECKED) for t in np.linspace(0, 600, 121)]
    )
    mobile = 0.2 * 0.9 * heights[-1].sum(axis=1)
    trapped = 0.2 * 0.1 * (heights.max(axis=0) - heights[-1]).sum(axis=1)
    np.testing.assert_allclose(mobile + trapped, 0.2 * 0.9 * 2 * 200, rtol=1e-3)
    np.testing.assert_allclose(CO2Migration().volumes(CHECKED).trapped, trapped, rtol=2e-2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"porosity": 20}, "porosity must be above 0 and below 1, not 20"),
        ({"residual_co2": 0.9}, "with a sum below 1"),
        ({"solver": "finite-volume", "plume_length": 400}, "to hold the initial plume"),
    ],
)
def test_bad_parameters_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        CO2Migration(**settings)


def test_inputs_outside_the_model_are_refused():
    with pytest.raises(ValueError, match="M > 1, K > 0, Q >= 0"):
        CO2Migration().evaluate([[0.5, 3e-9, 1e-9]])
