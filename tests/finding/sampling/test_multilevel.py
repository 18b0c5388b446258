import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.core.arrays import sobol_points
from jumpset.problems.analytic import CASES, relative_l1

pytestmark = pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
burgers, UNIFORM = CASES["burgers"].model, stats.uniform(-1, 2)


def solve(f, dim=2, points=31, levels=2, order=6, each=UNIFORM, evolver=None, **options):
    problem = js.FunctionProblem(f, {f"x{j}": each for j in range(dim)})
    evolver = evolver or js.NarrowBandEvolver()
    sampler = js.MultilevelSampler(points=points, levels=levels, evolver=evolver)
    return js.solve(problem, sampler=sampler, basis=js.FrameBasis(order=order), **options)


def never(x):
    pytest.fail("the model was run")


@pytest.mark.parametrize(("levels", "runs", "bound"), [(2, 1800, 1.5e-2), (4, 5808, 4e-3)])
def test_burgers(levels, runs, bound):
    calls = []
    s = solve(lambda x: calls.append(x) or burgers(x), levels=levels, order=10)
    nodes, error = js.Grid(61, 2).nodes(), relative_l1(s.predict, burgers, 2, 17)
    assert len(np.vstack(calls)) == len(np.unique(np.vstack(calls), axis=0)) == s.n_runs <= runs
    assert np.abs(s.predict(nodes) - burgers(nodes)).sum() < 1e-4 * np.abs(burgers(nodes)).sum()
    assert error < bound
    assert error / 2 < s.error < 5 * error
    assert (s.n_regions, s.stop_reason) == (2, "levels")


@pytest.mark.parametrize(("factor", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e6), (-1, 0)])
def test_the_units_of_the_output_change_nothing(factor, shift):
    plain, other = solve(burgers), solve(lambda x: factor * burgers(x) + shift)
    points = sobol_points(2, 12)
    assert np.array_equal(plain.runs.x, other.runs.x)
    assert np.array_equal(plain.region(points), other.region(points))


@pytest.mark.parametrize("scheme", ["upwind", "eno3"])
def test_other_evolvers_find_the_same_runs(scheme):
    other = solve(burgers, evolver=js.FullGridEvolver(scheme=scheme, smoothing=0.5))
    assert np.array_equal(other.runs.x, solve(burgers).runs.x)


SHAPES = {
    "islands": (CASES["islands"].model, 2),
    "overlap": (CASES["overlap"].model, 2),
    "corner": (CASES["corner"].model, 2),
    "junction": (CASES["junction"].model, 3),
    "speck": (lambda x: x[:, 0] + (np.hypot(x[:, 0] - 0.3, x[:, 1] + 0.21) < 0.06), 2),
    "strip": (lambda x: np.cos(x[:, 1]) + (np.abs(x[:, 0] - 0.4 * x[:, 1]) < 0.031), 2),
    "stairs": (lambda x: np.floor(2 * x[:, 0] + 0.2 * x[:, 1] + 0.131), 6),
    "faint": (lambda x: 3 * x[:, 0] - 0.05 * (x[:, 1] > 0.3 * x[:, 0] + 0.111), 2),
}


@pytest.mark.parametrize("name", SHAPES)
def test_every_region_is_found_whole(name):
    f, regions = SHAPES[name]
    s, nodes = solve(f), js.Grid(61, 2).nodes() + 1 - 1  # rounded as the inputs are
    assert s.n_regions == regions
    assert np.abs(s.predict(nodes) - f(nodes)).max() < 2e-3


@pytest.mark.parametrize(
    "f",
    [
        CASES["steep"].model,
        lambda x: np.full(len(x), 192.53),
        lambda x: np.abs(x[:, 0] + 0.7 * x[:, 1] - 0.1),
        lambda x: np.sin(1e4 * x[:, 0] ** 2 + 7e3 * x[:, 1] ** 3),
    ],
)
def test_without_a_jump_there_is_one_region_and_no_refinement(f):
    s = solve(f)
    assert (s.n_regions, s.n_runs) == (1, 961)


def test_the_tails_of_unbounded_inputs_are_not_jumps():
    assert solve(lambda x: np.exp(2 * x[:, 0]) + x[:, 1], each=stats.norm()).n_regions == 1
    s = solve(lambda x: x[:, 0] + 2 * (x.sum(axis=1) > 1), each=stats.norm())
    assert s.n_regions == 2
    assert s.mean() == pytest.approx(2 * stats.norm.sf(0.5**0.5), rel=5e-3)


@pytest.mark.parametrize("width", [0.002, 0.02])
def test_a_smeared_and_noisy_jump_parts_two_regions(width):
    def f(x):
        return np.tanh((x[:, 0] - 0.3 * x[:, 1] ** 2) / width) + 0.01 * np.sin(1e4 * x[:, 1] ** 3)

    s = solve(f, levels=3)
    assert s.n_regions == 2
    assert relative_l1(s.predict, f, 2, 14) == pytest.approx(s.error, rel=0.6)


def test_in_one_input_each_level_costs_one_run_and_halves_the_error():
    s = solve(lambda x: np.sin(x[:, 0]) + (x[:, 0] > 0.3123), dim=1, levels=12)
    assert s.n_runs == 31 + 11
    assert s.mean() == pytest.approx((1 - 0.3123) / 2, abs=2 / 30 / 2**12)


def test_three_inputs():
    f = CASES["sheet3"].model
    s = solve(f, dim=3, points=11, order=5)
    assert s.n_regions == 2
    assert s.n_runs < 21**3 / 2
    assert relative_l1(s.predict, f, 3, 14) < 0.02


def test_outputs_share_runs_and_keep_their_own_jumps():
    s = solve(lambda x: 1.0 * (x + 0.2 * x[:, ::-1] > [0.31, -0.41]), points=15, levels=3)
    assert s.n_regions.tolist() == [2, 2]
    assert s.mean() == pytest.approx([0.345, 0.705], abs=3e-3)


def test_failed_runs_form_no_region_and_their_border_is_refined():
    def f(x):
        return np.where(x[:, 1] + 0.2 * x[:, 0] > 0.601, np.nan, x[:, 0] > 0.301 * x[:, 1])

    s = solve(f, points=15, levels=3, on_failure="region")
    assert s.n_regions == 2
    assert s.failure_probability == pytest.approx(0.1995, abs=2e-3)


def test_it_stops_on_the_budget_and_on_the_tolerance():
    s = solve(burgers, levels=5, budget=1500)
    assert (s.n_runs, s.stop_reason) == (solve(burgers).n_runs, "budget")
    s = solve(burgers, levels=5, tol=6e-3)
    assert s.stop_reason == "tolerance"
    assert s.history[-1, 1] <= 6e-3 < s.history[-2, 1]


def test_the_watcher_sees_the_fronts_spread_on_each_grid():
    seen = []
    sampler = js.MultilevelSampler(watch=lambda grid, phi: seen.append((grid.points, phi < 0)))
    js.solve(CASES["overlap"].problem(), sampler=sampler, basis=js.FrameBasis(order=1))
    shares = {n: [inside.mean() for points, inside in seen if points == n] for n in (31, 61)}
    assert shares[31][0] < 0.4 < 0.85 < shares[31][-1] < shares[61][-1]
    assert len(shares[61]) < len(shares[31])  # the warm start


def test_impossible_settings_are_refused_before_any_run():
    with pytest.raises(ValueError, match="needs 961 runs, but the budget is 500: raise the"):
        solve(never, budget=500)
    with pytest.raises(ValueError, match=r"too large for memory.*fewer points or levels"):
        solve(never, levels=1000)
    with pytest.raises(ValueError, match="points must be a whole number of at least 5"):
        js.MultilevelSampler(points=3)
    with pytest.raises(TypeError, match="evolver must be"):
        js.MultilevelSampler(evolver=js.FullGridEvolver)
