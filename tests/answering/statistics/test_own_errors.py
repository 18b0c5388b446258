"""The rules know their own errors: neither far too small, nor uselessly large."""

import numpy as np
import pytest
from scipy import stats

from jumpset.answering.statistics.output import OutputStatistics


@pytest.mark.slow
@pytest.mark.parametrize(("dim", "largest"), [(1, 1e-9), (2, 1e-7), (3, 1e-4), (8, 2e-3)])
def test_a_sum_of_normals_with_a_gap(exact_result, dim, largest):
    def total(x):
        return x.sum(axis=0) / dim**0.5

    inputs = dict.fromkeys("abcdefgh"[:dim], stats.norm())
    result = exact_result(inputs, {"y": (lambda x: total(x) > 1, total, lambda x: total(x) + 1)})
    found, p = OutputStatistics(result, 0), stats.norm.sf(1)
    misses = np.abs([found.mean - p, found.var - 1 - p * (1 - p) - 2 * stats.norm.pdf(1)])
    assert (misses < 3 * np.array(found.moment_errors)).all() and found.moment_errors[0] < largest
    y = np.array([-4, -1, 0.3, 1.5, 2.6])
    right = stats.norm.cdf(np.minimum(y, np.maximum(y - 1, 1)))
    errors = found.cdf_error(y)
    assert (np.abs(found.distribution.cdf(y) - right) < 4 * errors).all()
    assert errors[3] < largest and (errors < 0.01 * np.minimum(right, 1 - right)).all()
    assert found.cdf_error(np.array(0.3)) == errors[2]
