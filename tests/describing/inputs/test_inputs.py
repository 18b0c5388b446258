import numpy as np
import pytest
from scipy import stats

from jumpset.core.arrays import sobol_points
from jumpset.describing.inputs.space import Inputs


class Ramp(stats.rv_continuous):
    def _cdf(self, x):
        return x**2

    def _ppf(self, q):
        return np.sqrt(q)


HISTOGRAM = stats.rv_histogram(([3, 0, 1, 6], [0.0, 1, 2, 4, 5]), density=False)
MIXTURE = stats.Mixture([stats.Normal(mu=-3), stats.Normal(mu=4, sigma=0.5)], weights=[0.3, 0.7])


@pytest.mark.parametrize(
    ("given", "tolerance"),
    [
        (stats.uniform(4.8e7, 3.2e7), 1e-14),
        (stats.uniform(loc=3e-9, scale=2e-9), 1e-14),
        (stats.norm(10, 0.1), 1e-12),
        (stats.lognorm(0.5, scale=200), 1e-12),
        (stats.beta(b=5, a=2), 1e-12),
        (stats.Normal(mu=3, sigma=2), 1e-12),
        (stats.Uniform(a=-2, b=5), 1e-14),
        (stats.exp(stats.Normal()), 1e-6),
        (MIXTURE, 1e-6),
        (HISTOGRAM, 1e-6),
        (HISTOGRAM(loc=10, scale=1e-6), 1e-6),
        (Ramp(a=0, b=1), 1e-6),
    ],
)
def test_the_cube_is_the_cdf_in_both_directions(given, tolerance):
    inputs, points = Inputs({"x": given}), sobol_points(1, 10)
    x = inputs.to_physical(points)
    np.testing.assert_allclose(2 * given.cdf(x) - 1, points, rtol=0, atol=tolerance)
    np.testing.assert_allclose(inputs.to_cube(x), points, rtol=0, atol=tolerance)
    assert np.isfinite(inputs.chart(points)).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (stats.uniform(5, -2), "reversed bounds"),
        (stats.Uniform(a=2, b=1), "reversed bounds"),
        (stats.uniform(1, 0), "zero width"),
        (stats.norm(1e20, 1), "zero width"),
        (stats.norm(np.nan, 1), "invalid parameters"),
        (stats.norm(0, np.inf), "invalid parameters"),
        (stats.poisson(-3), "invalid parameters"),
        (stats.poisson, "call the distribution"),
        (stats.poisson([1, 2]), "array-valued"),
        (stats.randint(0, 10**12), "more than 10,000 values"),
        (stats.zipf(1.5), "more than 10,000 values"),
        (np.arange(9.0), "rv_histogram"),
        (stats.gaussian_kde([1, 2, 4]), "rv_histogram"),
        (["clay", "sand"], "Categorical"),
        (stats.norm, "call the distribution"),
        (stats.gamma, "call the distribution"),
        (stats.Normal, "call the distribution"),
        (stats.multivariate_normal([0, 0]), "multivariate"),
        (stats.norm([0, 1], 1), "array-valued"),
        (stats.Normal(mu=[0, 1]), "array-valued"),
        ((0, 1), r"stats.uniform\(low, high - low\)"),
        ("norm", "not a number"),
        (np.inf, "finite"),
    ],
)
def test_a_bad_input_is_refused_by_name(given, message):
    with pytest.raises(ValueError, match=f"input 'wear' .*{message}"):
        Inputs({"load": stats.norm(), "wear": given})


def test_the_set_of_inputs_is_checked():
    with pytest.raises(ValueError, match="225 inputs are uncertain, and the limit is 50"):
        Inputs(dict.fromkeys(map(str, range(225)), stats.norm()))
    with pytest.raises(ValueError, match="no input is uncertain"):
        Inputs({"x": 1.0})
    with pytest.raises(ValueError, match="non-empty string"):
        Inputs({0: stats.norm()})
    with pytest.raises(TypeError, match="map names to distributions"):
        Inputs([stats.norm()])


def test_a_number_is_a_fixed_input_with_a_column_but_no_coordinate():
    inputs = Inputs({"g": 9.81, "x": stats.uniform(0, 2), "n": np.int64(3)})
    assert inputs.to_physical(np.array([[0.5]])).tolist() == [[9.81, 1.5, 3]]
    assert inputs.to_cube(np.array([[9.81, 1.5, 3]])).tolist() == [[0.5]]


def test_points_outside_the_inputs_become_rows_of_nan():
    inputs = Inputs({"u": stats.uniform(0.1, 0.7), "n": stats.norm(), "fixed": 2})
    inside = [[0.1, 0, 2], [0.8, 6.9, 2]]
    outside = [[0.81, 0, 2], [np.nan, 0, 2], [0.5, -7.1, 2], [0.5, np.inf, 2], [0.5, 0, 2.1]]
    points = inputs.to_cube(np.array(inside + outside))
    assert points[:2, 0].tolist() == [-1, 1]
    assert np.isnan(points[2:]).all()


def test_no_run_is_infinite_or_at_a_singular_end():
    inputs = Inputs({"n": stats.norm(), "k": stats.lognorm(3), "u": stats.uniform()})
    x = inputs.to_physical(inputs.runnable(np.array([[-1.0] * 3, [1.0] * 3])))
    assert np.isfinite(x).all()
    assert x[0, 1] > 0
    assert x[:, 2].tolist() == [0, 1]
