from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure

import jumpset as js
from jumpset.core.arrays import sobol_points
from jumpset.core.polynomials.chart import Chart
from jumpset.fitting.bases.base import Samples
from jumpset.fitting.partitions.base import Whole
from jumpset.problems.analytic import CASES, relative_l1

COARSE = js.DelaunayTessellator(size=1, jump_size=1)


def fitted(model, points, partition=None, regressor=None, **options):
    samples = Samples(points, model(points), Chart.uniform(points.shape[1]))
    return js.SimplexBasis(**options).fit(samples, partition or Whole(), regressor or js.OLS())


def right(x):
    return x[:, 0] > 0.2


def two_quadratics(x):
    return np.where(right(x), 3 + x[:, 0] ** 2, x[:, 0])


def two_planes(x):
    return np.where(right(x), 3 + x[:, -1], x[:, 0])


@pytest.mark.parametrize("regressor", [js.OLS(), js.LAD()])
@pytest.mark.parametrize("dim", [1, 2])
def test_piecewise_polynomials_and_their_moments_are_exact(labelled, dim, regressor):
    fit = fitted(
        two_quadratics, sobol_points(dim, 10), labelled(right), regressor, tessellator=COARSE
    )
    assert relative_l1(fit.approximation, two_quadratics, dim, 12) < 1e-7
    x = np.polynomial.Polynomial([0, 1])
    mean, square = (
        ((x**k).integ(lbnd=-1)(0.2) + ((3 + x**2) ** k).integ(lbnd=0.2)(1)) / 2 for k in (1, 2)
    )
    assert fit.approximation.moments() == pytest.approx((mean, square - mean**2), rel=1e-6)
    assert fit.error < 1e-7


@pytest.mark.parametrize("order", [0, 1, 2, 3])
def test_the_rate_of_convergence(order):
    def model(x):
        return np.exp(x[:, 0]) * np.cos(x[:, 1])

    points = sobol_points(2, 13)
    fits = [
        fitted(model, points, order=order, tessellator=js.DelaunayTessellator(size=size))
        for size in (0.5, 0.25)
    ]
    coarse, fine = (relative_l1(fit.approximation, model, 2, 14) for fit in fits)
    assert np.log2(coarse / fine) == pytest.approx(order + 1, abs=0.15)
    assert fits[1].error == pytest.approx(fine, rel=0.3)


@pytest.mark.parametrize("dim", [2, 3, 4, 5])
def test_cells_without_runs_borrow_from_their_own_side(labelled, dim):
    points = sobol_points(dim, 7)
    tessellator = js.DelaunayTessellator(size=2, jump_size=2) if dim > 3 else None
    expansion = fitted(
        two_planes, points, labelled(right), order=1, tessellator=tessellator
    ).approximation
    assert len(np.unique(expansion.cell(points))) < len(expansion.mesh.cells)
    assert relative_l1(expansion, two_planes, dim, 12) < 1e-6


def test_the_order_falls_where_runs_are_few(labelled):
    points = np.r_[np.linspace(-1, -0.01, 30), 0.1, 0.5, 0.9][:, None]
    for partition in (labelled(lambda x: x[:, 0] > 0), Whole()):
        fit = fitted(
            lambda x: np.where(x < 0, np.exp(x), 9 - x)[:, 0],
            points,
            partition,
            order=4,
            tessellator=COARSE,
        )
        assert np.count_nonzero(fit.approximation.coefficients, axis=1).tolist() == [5, 2]


def test_borrowing_keeps_the_order_where_that_is_better(labelled):
    fit = fitted(two_quadratics, sobol_points(2, 8), labelled(right), order=2)
    assert relative_l1(fit.approximation, two_quadratics, 2, 12) < 1e-7


def test_runs_along_one_line_do_not_make_a_wild_fit():
    t = np.linspace(-1, 1, 200)
    points = np.column_stack([t, 0.3 + 1e-7 * np.sin(99 * t)])
    fit = fitted(lambda x: np.sin(40 * x[:, 0]), points, order=3, tessellator=COARSE)
    assert np.abs(fit.approximation(sobol_points(2, 10))).max() <= 1


@pytest.mark.parametrize(("factor", "shift"), [(1e-13, 0), (1e9, 0), (1, 1e6), (0, 192.53)])
def test_the_units_of_the_output_do_not_matter(labelled, factor, shift):
    points, partition = sobol_points(2, 8), labelled(right)
    mean, variance = fitted(two_quadratics, points, partition).approximation.moments()
    scaled = fitted(lambda x: factor * two_quadratics(x) + shift, points, partition)
    expected = factor * mean + shift, factor**2 * variance
    assert scaled.approximation.moments() == pytest.approx(expected, rel=1e-8, abs=0)


def test_the_error_covers_a_jump_that_the_partition_missed():
    fit = fitted(two_planes, sobol_points(2, 10))
    assert 0.5 < fit.error / relative_l1(fit.approximation, two_planes, 2, 14) < 2


def test_the_error_covers_facets_that_miss_a_curved_jump(labelled):
    def disc(x):
        return 1.0 + (np.hypot(*x.T) < 0.8)

    fit = fitted(disc, sobol_points(2, 10), labelled(lambda x: disc(x) > 1), tessellator=COARSE)
    assert fit.error == pytest.approx(relative_l1(fit.approximation, disc, 2, 14), rel=0.1)


def test_all_cells_go_to_the_regressor_at_once():
    class Counting(js.Regressor):
        batches = []

        def solve(self, design, values):
            raise AssertionError

        def solve_many(self, systems):
            self.batches.append(len(systems))
            return js.LAD().solve_many(systems)

    fit = fitted(two_planes, sobol_points(2, 8), regressor=Counting())
    assert Counting.batches == [len(fit.approximation.mesh.cells)]


def test_without_gmsh_it_names_the_package_and_carries_on(labelled, monkeypatch):
    def load(name):
        raise OSError("libGLU.so.1: cannot open shared object file")

    monkeypatch.setattr("jumpset.meshing.gmsh_session.import_module", load)
    with pytest.warns(UserWarning, match="apt install libglu1-mesa.*Using DelaunayTessellator"):
        fit = fitted(two_planes, sobol_points(2, 8), labelled(right))
    assert relative_l1(fit.approximation, two_planes, 2, 12) < 1e-6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: js.SimplexBasis(order=-1), "order must be an integer from 0 to 10"),
        (lambda: js.SimplexBasis(tessellator="gmsh"), r"such as GmshTessellator\(\)"),
        (lambda: js.SimplexBasis().check(6), "up to 5 uncertain inputs, not 6: use FrameBasis"),
        (lambda: js.SimplexBasis(tessellator=js.GmshTessellator()).check(1), "2 or 3 dimensions"),
    ],
)
def test_bad_settings_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


# Table 2 of Pettersson, Doostan and Nordström: runs, then LAD and OLS at orders 1, 2 and 3.
TABLE_2 = {
    2: (1729, [(7.13e-2, 7.73e-2), (5.13e-2, 5.62e-2), (4.02e-2, 4.45e-2)]),
    3: (3221, [(3.44e-2, 4.13e-2), (2.75e-2, 3.03e-2), (2.18e-2, 2.37e-2)]),
    4: (5808, [(2.05e-2, 2.43e-2), (1.77e-2, 1.50e-2), (1.55e-2, 1.77e-2)]),
}


@cache
def burgers(levels, order, regressor):
    sampler, basis = js.MultilevelSampler(points=31, levels=levels), js.SimplexBasis(order=order)
    return js.solve(CASES["burgers"].problem(), sampler=sampler, basis=basis, regressor=regressor())


@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
@pytest.mark.parametrize("regressor", [js.LAD, js.OLS])
@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("levels", TABLE_2)
def test_burgers_beats_the_paper(levels, order, regressor):
    s, model = burgers(levels, order, regressor), CASES["burgers"].model
    runs, errors = TABLE_2[levels]
    side = np.linspace(-1, 1, 15 * 2**levels + 1)
    nodes = np.dstack(np.meshgrid(side, side)).reshape(-1, 2)
    error = np.abs(s.predict(nodes) - model(nodes)).sum() / np.abs(model(nodes)).sum()
    assert s.n_runs <= runs
    assert error <= errors[order - 1][regressor is js.OLS]
    assert 1 / 3 < s.error / relative_l1(s.predict, model, 2, 16) < 5


@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
def test_its_own_mesh_is_saved_exported_and_plotted(tmp_path, read_vtu):
    s = burgers(2, 2, js.OLS)
    s.save(tmp_path / "a.npz")
    loaded, points = js.load(tmp_path / "a.npz"), sobol_points(2, 10)
    assert np.array_equal(loaded.predict(points), s.predict(points))

    mesh = s._result.fits[0].approximation.mesh
    loaded.export(tmp_path / "a.vtu")
    read = read_vtu(tmp_path / "a.vtu")
    np.testing.assert_allclose(
        read.points[read.cells][..., :2], mesh.points[mesh.cells], atol=1e-15
    )
    np.testing.assert_allclose(read.cell_data["probability"], mesh.volumes / 4)
    assert np.array_equal(read.cell_data["region"], mesh.regions)
    assert np.ptp(np.sign(read.point_data["y"][read.cells]), axis=1).max() == 0

    edges = loaded.plot("mesh", ax=Figure().subplots()).collections[0].get_segments()
    assert 1.5 < len(edges) / len(mesh.cells) < 2
