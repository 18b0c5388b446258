import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.core.arrays import sobol_points
from jumpset.finding.calibration.draws import distance

LINE = np.linspace(0, 1, 101)
INPUTS = {"place": stats.uniform(0.3, 0.4), "height": stats.uniform(1, 1)}
TRUTH = np.array([[0.52, 1.4]])

pytestmark = pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")


def front(x, at=LINE):
    return x[:, 1:] * (1 + np.tanh((x[:, :1] - at) / 0.04))


def between(x, sensors):
    return np.array([np.interp(sensors, LINE, run) for run in front(x)])


@pytest.mark.slow
def test_sensors_on_a_moving_front_give_the_exact_posterior(weighed):
    sensors = np.array([0.103, 0.495, 0.547, 0.9])
    data = js.Observed(between(TRUTH, sensors)[0], noise=0.02, at=sensors)
    s = js.solve(
        js.FunctionProblem(front, INPUTS, outputs=js.Field(LINE)), budget=30, observed=data
    )
    prior = TRUTH + sobol_points(2, 14) * [0.003, 0.06]
    exact = weighed(prior, between(prior, sensors), data.values, 0.02)
    assert distance(s.posterior().sample(), exact) < 0.15


def test_many_sensors_do_not_average_out_an_error_that_they_share():
    def model(x):
        return (x[:, :1] + 0.02 * np.sin(400 * x[:, 1:])) * (1 + LINE)

    x = np.random.default_rng(0).uniform([0.3, 1], [0.7, 2], (20, 2))
    s = js.fit(x, model(x), INPUTS, outputs=js.Field(LINE))
    with pytest.warns(js.AccuracyWarning, match="too rough"):
        p = s.posterior(js.Observed(model(TRUTH)[0], noise=1e-3))
    assert 0.005 < p.std()[0] < 0.03  # it is 0.014, and a tenth of that if they did


@pytest.mark.slow
def test_a_value_shows_that_the_series_had_not_ended():
    def model(x):
        return np.where((x[:, :1] > LINE) & (LINE > 0.1), x[:, 1:] + LINE, np.nan)

    x = js.Study(INPUTS).ask(24)
    s = js.fit(x, model(x), INPUTS, outputs=js.Field(LINE, gaps=True))
    p = s.posterior(js.Observed([1.505, 2], noise=0.01, at=[0.105, 0.6]))
    assert p.mean() == pytest.approx([0.65, 1.4], abs=0.01)
    with pytest.raises(ValueError, match=r"0.05 \(sensor 0\) lies in a gap"):
        s.posterior(js.Observed([1], noise=0.01, at=[0.05]))
