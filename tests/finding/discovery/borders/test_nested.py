import numpy as np

from jumpset.core.arrays import sobol_points
from jumpset.finding.discovery.borders.nested import ContourJumpSet, StepsJumpSet


def steps(x):
    return np.floor(2 * (x[:, 0] + 0.4 * x[:, 1] ** 2) + 2).astype(np.int64).clip(0, 4)


def test_contours_of_one_function_teach_each_other(runs_of):
    runs, unseen = runs_of(lambda x: steps(x) / 2 - 1), sobol_points(2, 13, 1)
    shared, apart = (kind.of(runs, steps(runs.points)) for kind in (ContourJumpSet, StepsJumpSet))
    wrong = [np.mean(each.partition(unseen) != steps(unseen)) for each in (shared, apart)]
    assert shared.evidence > apart.evidence
    assert wrong[0] < min(0.02, wrong[1] / 2)
