import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.core.arrays import sobol_points

pytestmark = pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
INPUTS = {"a": stats.uniform(), "fixed": 1.0, "b": stats.uniform()}


def fitted(model, count, seed=0, **options):
    x = np.insert((sobol_points(2, 7, seed)[:count] + 1) / 2, 1, 1.0, axis=1)
    return js.fit(x, model(x[:, :1], x[:, 2:]).squeeze(), INPUTS, **options)


def ends(s):
    return (np.array([end.first, end.total]) for end in s.interval("sobol"))


def test_they_hold_the_truth_of_a_roughly_placed_jump_and_narrow_with_more_runs():
    truth, widths = np.array([[1, 0, 1], [2, 0, 2]]) / 3, []
    for count in 16, 128:
        s = fitted(lambda a, b: 1.0 * (a + b > 1), count)
        low, high = ends(s)
        assert (low <= truth).all() and (truth <= high).all()
        assert not high[:, 1].any()
        widths.append(np.max(high - low))
    assert 0 < widths[1] < widths[0] / 3
    assert s.interval("sobol", confidence=0.5)[0].total[0] > low[1, 0]


def test_an_exact_surrogate_has_next_to_no_doubt_and_a_constant_no_indices():
    s = fitted(lambda a, b: np.hstack([a + 2 * b, 3 * a, 0 * a]), 20)
    low, high = ends(s)
    for end in low, high:
        np.testing.assert_allclose(end[..., :2], [[[0.2, 1], [0, 0], [0.8, 0]]] * 2, atol=1e-6)
        assert np.isnan(end[..., 2]).all()
    overall = s.sobol(overall=True)
    assert overall.first == pytest.approx([10 / 14, 0, 4 / 14]) and not overall.note
    assert overall.second.shape == (3, 3)


def test_the_error_of_sampling_is_known(exact):
    s = exact([stats.uniform()] * 5, lambda x: x[0] + x[1] > 1, lambda x: 0, lambda x: 1)
    found = s.sobol()
    misses = np.abs([found.first[:2] - 1 / 3, found.total[:2] - 2 / 3])
    assert (misses < 3 * found._errors[:, :2]).all() and found._errors.max() < 3e-3


def test_a_field_has_them_at_every_point():
    places = np.linspace(0, 1, 9)
    s = fitted(lambda a, b: a * places + b * (1 - places), 20, outputs=js.Field(places))
    share = places**2 / (places**2 + (1 - places) ** 2)
    for end in ends(s):
        np.testing.assert_allclose(end, [[share, 0 * share, 1 - share]] * 2, atol=1e-4)
