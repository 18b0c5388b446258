import numpy as np

from jumpset.core.arrays import sobol_points
from jumpset.finding.discovery.borders.pairwise import PairwiseJumpSet


def sectors(x):
    return np.where(x[:, 1] > 0.2, 2, x[:, 0] > 0.1 * x[:, 1])


def test_three_regions_meet_in_a_junction(runs_of):
    runs, unseen = runs_of(sectors, sobol_points(2, 9)), sobol_points(2, 12, 1)
    partition = PairwiseJumpSet.of(runs, sectors(runs.points)).partition
    assert np.array_equal(partition(runs.points), sectors(runs.points))
    assert np.mean(partition(unseen) != sectors(unseen)) < 0.01
