import numpy as np

from jumpset.core.arrays import sobol_points
from jumpset.core.polynomials.chart import Chart
from jumpset.finding.discovery.tracker import Tracker


def test_a_huge_value_resets_the_scale_unless_it_lies_on_a_jump():
    points = sobol_points(1, 6)
    points = np.vstack([points, [[0.2999], [0.3001]]])
    values = np.sin(points[:, 0]) + 2 * (points[:, 0] > 0.3)
    growths = []
    for place in (0.3, -0.5):
        tracker = Tracker(Chart.uniform(1), np.random.default_rng(0))
        tracker.update(points, values, np.arange(66) < 64, True)
        before = tracker.scale.spread
        tracker.update(np.r_[points, [[place]]], np.r_[values, 100], np.arange(67) < 64, False)
        growths.append(tracker.scale.spread / before)
    assert growths[0] == 1 and growths[1] > 10
