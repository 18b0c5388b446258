from dataclasses import dataclass

import numpy as np
import pytest

from jumpset.core.arrays import sobol_points
from jumpset.core.grid.grid import Grid
from jumpset.core.polynomials.chart import Chart
from jumpset.fitting.bases.base import Samples
from jumpset.fitting.bases.chaos import ChaosBasis
from jumpset.fitting.bases.frame import FrameBasis
from jumpset.fitting.partitions.base import Partition, Whole
from jumpset.fitting.partitions.grid import GridPartition
from jumpset.fitting.regression.lad import LAD
from jumpset.fitting.regression.ols import OLS
from jumpset.problems.analytic import relative_l1

GRID = Grid(31, 2)


@dataclass(frozen=True)
class Halves(Partition):
    at: float = 0.11
    n_regions: int = 2

    def __call__(self, points):
        return (points[:, 0] > self.at).astype(np.int64)


def stepped(x):
    return np.exp(0.5 * x[:, 0] + 0.3 * x[:, -1]) + 2 * Halves()(x)


def fit(basis, f, points, partition, regressor=None):
    samples = Samples(points, f(points), Chart.uniform(points.shape[1]))
    found = basis.fit(samples, partition, regressor or LAD())
    return found, relative_l1(found.approximation, f, points.shape[1], 13)


def test_frames_converge_exponentially_where_chaos_stalls():
    frames = [fit(FrameBasis(order=k), stepped, GRID.nodes(), Halves())[1] for k in (2, 4, 6, 8)]
    assert (np.diff(np.log10(frames)) < -2).all()
    found, error = fit(ChaosBasis(order=8), stepped, GRID.nodes(), Halves())
    assert found.approximation.n_regions == 1
    assert 0.02 < error == pytest.approx(found.error, rel=0.5)


@pytest.mark.parametrize(("dim", "log2", "bound"), [(1, 6, 1e-10), (3, 9, 1e-6), (10, 10, 2e-4)])
def test_cross_validation_picks_an_order_and_knows_its_error(dim, log2, bound):
    found, error = fit(FrameBasis(), stepped, sobol_points(dim, log2, 1), Halves(), OLS())
    assert error < bound
    assert error / 2 < found.error < 10 * error + 1e-11


def test_noise_gets_a_low_order():
    def noisy(x):
        return x[:, 0] + 0.01 * np.sin(1e5 * x[:, 0] + 1e4 * x[:, 1] ** 2)

    found, _ = fit(FrameBasis(), noisy, sobol_points(2, 9, 1), Whole())
    assert found.approximation.pieces[0].terms.indices.max() == 1


@pytest.mark.parametrize("order", [None, 10])
def test_a_fit_does_not_swing_between_the_rows_of_a_grid(order):
    def layer(x):
        return np.tanh(5 * x[:, 0])

    found, error = fit(ChaosBasis(order=order), layer, Grid(9, 2).nodes(), Whole())
    assert error / 3 < found.error
    assert error < 0.15


@pytest.mark.parametrize("regressor", [LAD(), OLS()])
def test_reassignment_corrects_a_grid_partition(regressor):
    nodes = GRID.nodes()
    labels = Halves()(nodes).reshape(GRID.shape)
    labels[17, 10:13], labels[16, 20] = 0, 1
    found, _ = fit(FrameBasis(order=6), stepped, nodes, GridPartition(labels), regressor)
    assert np.array_equal(found.approximation.region(nodes), Halves()(nodes))
    assert found.approximation(nodes) == pytest.approx(stepped(nodes), abs=1e-5)


def test_a_wrong_partition_that_cannot_move_shows_in_the_error():
    found, error = fit(FrameBasis(order=4), stepped, sobol_points(2, 10, 1), Halves(0.14))
    assert 0.01 < error == pytest.approx(found.error, rel=0.3)


@pytest.mark.parametrize("order", [None, 5])
def test_constant_pieces_are_exactly_constant(order):
    def levels(x):
        return np.where(Halves()(x), 0.1, 192.53)

    found, error = fit(FrameBasis(order=order), levels, sobol_points(2, 7), Halves())
    assert error == found.error == 0


def test_a_region_without_runs_is_reported_as_unknown():
    found, error = fit(FrameBasis(), stepped, 0.5 * sobol_points(2, 6) - 0.5, Halves())
    assert found.error > 0.1 * error > 0.05


def test_parts_that_meet_at_a_kink_are_one_region():
    found, error = fit(FrameBasis(), lambda x: np.abs(x[:, 0] - 0.11), GRID.nodes(), Halves())
    assert error < 1e-12
    assert found.approximation.n_regions == 1


def test_where_the_model_fails_neither_limits_the_order_nor_counts_as_error():
    nodes = GRID.nodes()
    good, failed = nodes[nodes[:, 0] < 0], nodes[nodes[:, 0] >= 0]
    samples = Samples(good, np.sin(4 * good.sum(axis=1)), Chart.uniform(2), failed)
    assert ChaosBasis().fit(samples, Whole(), OLS()).error < 1e-4


def test_bad_orders_are_refused():
    with pytest.raises(ValueError, match="order must be a whole number of at least 0, not -1"):
        ChaosBasis(order=-1)
    with pytest.raises(ValueError, match="order must be at most 80"):
        FrameBasis(order=81)
    with pytest.raises(ValueError, match=r"184,756 terms.*lower the order"):
        FrameBasis(order=10).check(10)
