import numpy as np
import pytest
from scipy import stats

from jumpset.core.arrays import sobol_points
from jumpset.core.polynomials.expansion import Terms, total_order
from jumpset.describing.inputs.discrete import Categorical
from jumpset.describing.inputs.space import Inputs

SIZES = stats.rv_discrete(values=([0.5, 2, 7], [0.25, 0.5, 0.25]))
KINDS = [stats.randint(1, 6), stats.bernoulli(0.3), stats.poisson(3), stats.dlaplace(0.8), SIZES]


@pytest.mark.parametrize("given", [*KINDS, SIZES(loc=3), stats.binom(400, 0.4)])
def test_each_level_has_its_probability_and_one_point(given):
    inputs, points = Inputs({"n": given}), sobol_points(1, 14)
    x = inputs.to_physical(points)
    values, counts = np.unique(x, return_counts=True)
    np.testing.assert_allclose(counts / len(x), given.pmf(values), atol=2 / len(x))
    runnable = inputs.runnable(points)
    assert np.array_equal(inputs.to_cube(x), runnable)
    assert np.array_equal(inputs.runnable(runnable), runnable)
    assert np.array_equal(inputs.chart(points), inputs.chart(runnable))


@pytest.mark.parametrize("given", [*KINDS, Categorical([f"soil {k}" for k in range(30)])])
def test_polynomials_are_orthonormal_over_the_levels_and_then_vanish(given):
    chart = Inputs({"n": given}).chart
    levels, count = chart.levels[0], chart.degrees[0] + 1
    assert count == len(levels) or (count > 12 and not isinstance(given, Categorical))
    design = Terms(chart, total_order(1, 80))(levels.middles[:, None])
    gram = design.T * levels.probabilities @ design
    np.testing.assert_allclose(gram, np.diag(np.arange(81) < count), atol=1e-5)


def test_labels_are_counted_in_their_order():
    inputs = Inputs({"u": stats.norm(), "soil": Categorical({"sand": 0.7, "clay": 0.3})})
    assert inputs.to_physical(np.array([[0, 0.39], [0, 0.41]]))[:, 1].tolist() == [0, 1]
    assert inputs.labels == {"soil": ("sand", "clay")}
    assert inputs.description[1] == "soil = categorical('sand': 0.7, 'clay': 0.3)"


def test_a_value_between_levels_is_outside():
    inputs = Inputs({"u": stats.norm(), "n": stats.randint(1, 4), "v": stats.uniform()})
    assert np.isnan(inputs.to_cube(np.array([[0, 1.5, 0], [0, 4, 0], [0, 1, 2]]))).all()
    assert "'n' is 1.5, which is no level" in inputs.why_outside(np.array([0, 1.5, 0]))


def test_one_level_is_a_fixed_input():
    assert Inputs({"u": stats.norm(), "n": stats.randint(3, 4)}).marginals["n"] == 3


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="new in SciPy 1.16")
def test_scipy_s_newer_kind():
    new, old = (Inputs({"n": given}) for given in (stats.Binomial(n=3, p=0.4), stats.binom(3, 0.4)))
    assert new.description == old.description


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"a": 0.3, "b": 0.6}, "sum to 0.9"),
        ({"a": 0, "b": 1}, "probability of 'a'"),
        ({1: 0.5, 2: 0.5}, "rv_discrete"),
        (["a", "a"], "twice"),
        (["a"], "2 to 30 labels"),
    ],
)
def test_bad_labels_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        Categorical(given)


@pytest.mark.parametrize("loc", [0.1, 0.3, -2.7])
@pytest.mark.parametrize(
    ("family", "shapes"), [(stats.binom, (10, 0.5)), (stats.poisson, (3,)), (stats.randint, (0, 8))]
)
def test_a_fractional_shift_loses_no_level(family, shapes, loc):
    shifted, plain = (Inputs({"n": family(*shapes, loc=at)}).marginals["n"] for at in (loc, 0))
    np.testing.assert_allclose(shifted.values, plain.values + loc)
    np.testing.assert_allclose(shifted.probabilities, plain.probabilities)
