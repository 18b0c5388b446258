"""A rough fit's statistics take fewer points, and lose nothing that matters beside its error."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.answering.statistics.output import OutputStatistics


@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
def test_fewer_points_add_little_to_the_error():
    x = stats.qmc.Sobol(3, rng=0).random(64)
    y = x.sum(axis=1) + 2 * (x[:, 0] + x[:, 1] > 1)
    s = js.fit(x, y, dict.fromkeys("abc", stats.uniform()))
    exact = replace(s._result, fits=(replace(s._result.fits[0], error=0.0),))
    thin, full = OutputStatistics(s._result, 0), OutputStatistics(exact, 0)
    assert (thin._integrand.thinning, full._integrand.thinning) == (4, 0)
    assert abs(thin.mean - full.mean) < 4 * thin.moment_errors[0] < np.ptp(s.interval("mean")) / 10
    y = np.linspace(1, 4, 7)
    gaps = np.abs(thin.distribution.cdf(y) - full.distribution.cdf(y))
    assert (gaps < np.minimum(4 * thin.cdf_error(y), s.error / 5)).all()
