from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.fitting.partitions.base import Whole

SQUARE = {"T": stats.uniform(), "p": stats.uniform()}


def margin(x):
    return x[1] - 0.3 - 0.4 * x[0] ** 2


def test_a_solver_that_fails_only_on_its_jump():
    def model(x):
        value = np.where(margin(x.T) > 0, 9 - x[:, 0], 1 + x[:, 1])
        return np.where(np.abs(margin(x.T)) < 1e-6, np.nan, value)

    s = js.solve(js.FunctionProblem(model, SQUARE), budget=300, on_failure="region")
    assert np.isnan(s.runs.y).any()
    assert 0 < s.failure_probability < 1e-4 and np.isfinite(s.sobol().first).all()


@pytest.fixture
def aimed(exact_result):
    """Makes a surrogate of 128 fair runs and further ones at x, of which some have failed."""
    result = exact_result(SQUARE, {"y": (lambda x: margin(x) > 0, lambda x: 0, lambda x: 1)})

    def make(x, failed):
        points = np.vstack([result.points, 2 * x - 1])
        values = np.where(failed, np.nan, result.fits[0].approximation(points))[:, None]
        fair = np.arange(len(points)) < 128
        return js.Surrogate(
            replace(result, points=points, values=values, fair=fair, failure=Whole())
        )

    return make


def test_runs_on_the_border_count_by_the_ground_that_they_stand_for(aimed):
    rng = np.random.default_rng(0)
    t, offsets = rng.random(200), 10 ** rng.uniform(-8, -2, 200) * rng.choice([-1, 1], 200)
    x = np.column_stack([t, 0.3 + 0.4 * t**2 + offsets])
    near = aimed(x, np.r_[np.zeros(128, bool), np.abs(offsets) < 1e-6])
    assert 1e-6 < near.failure_probability < 1e-5
    assert aimed(x, np.arange(328) % 10 == 0).failure_probability == pytest.approx(0.1, abs=0.02)


def test_runs_aimed_at_a_spot_that_fails_are_no_sample(aimed):
    x = 0.9 + 1e-3 * np.random.default_rng(0).random((60, 2))
    s = aimed(x, np.r_[np.arange(128) % 32 == 0, np.arange(60) % 2 == 0])
    assert s.failure_probability == pytest.approx(4 / 128, abs=0.01)
