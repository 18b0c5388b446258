import numpy as np

from jumpset.core.graphs import components, watershed


def test_labels_meet_at_the_highest_edge_and_leave_an_island_alone():
    starts, heights = np.arange(5), np.array([1, 2, 9, 3, 0.0])
    labels = np.array([4, 0, 0, 0, 0, 7, 0])
    assert watershed(labels, starts, starts + 1, heights).tolist() == [4, 4, 4, 7, 7, 7, 0]
    assert components(starts, starts + 1, 7).tolist() == [0] * 6 + [1]
