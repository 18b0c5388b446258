import numpy as np
import pytest

from jumpset.core.arrays import sobol_points
from jumpset.core.grid.grid import Grid
from jumpset.fitting.partitions.grid import GridPartition
from jumpset.fitting.partitions.misplacement import misplacement

GRID, POINTS = Grid(41, 2), sobol_points(2, 15)


def disc(x):
    return (np.hypot(x[:, 0] - 0.11, x[:, 1]) < 0.7).astype(np.int64)


DISC = GridPartition(disc(GRID.nodes()).reshape(GRID.shape))


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_every_node_keeps_its_label(dim):
    grid = Grid(7, dim)
    labels = np.random.default_rng(dim).integers(0, 4, grid.shape)
    assert np.array_equal(GridPartition(labels)(grid.nodes()), labels.ravel())


def test_a_smooth_border_beats_the_nearest_node():
    nearest = disc(np.rint(POINTS / GRID.spacing) * GRID.spacing)
    assert np.sum(DISC(POINTS) != disc(POINTS)) < 0.6 * np.sum(nearest != disc(POINTS))


def test_doubt_adds_up_to_the_misplaced_volume():
    other, probability = DISC.doubt(POINTS)
    assert (other != DISC(POINTS))[probability > 0].all()
    assert 0.5 < probability.mean() / np.mean(DISC(POINTS) != disc(POINTS)) < 2
    along_lines = misplacement(DISC, lambda labels, points: 3.0 * labels, 2)
    assert along_lines == pytest.approx(3 * probability.mean(), rel=0.15)
