import numpy as np
import pytest
from scipy import stats

from jumpset.core.arrays import sobol_points
from jumpset.describing.inputs.space import Inputs


@pytest.mark.parametrize(
    ("package", "name", "parameters", "same"),
    [
        ("openturns", "Normal", (5, 0.4), stats.norm(5, 0.4)),
        ("openturns", "Uniform", (2, 5), stats.uniform(2, 3)),
        ("openturns", "Gumbel", (2, 1), stats.gumbel_r(1, 2)),
        ("openturns", "Beta", (2, 5, 0, 1), stats.beta(2, 5)),
        ("openturns", "Poisson", (3,), stats.poisson(3)),
        ("chaospy", "Normal", (5, 0.4), stats.norm(5, 0.4)),
        ("chaospy", "Uniform", (2, 5), stats.uniform(2, 3)),
        ("chaospy", "LogNormal", (0, 0.5), stats.lognorm(0.5)),
        ("chaospy", "DiscreteUniform", (1, 4), stats.randint(1, 5)),
        ("chaospy", "Binomial", (5, 0.3), stats.binom(5, 0.3)),
    ],
)
def test_a_distribution_of_another_package_equals_scipy_s(package, name, parameters, same):
    given = getattr(pytest.importorskip(package), name)(*parameters)
    theirs, ours, points = Inputs({"x": given}), Inputs({"x": same}), sobol_points(1, 8)
    np.testing.assert_allclose(theirs.to_physical(points), ours.to_physical(points), atol=1e-5)
    np.testing.assert_allclose(theirs.chart(points), ours.chart(points), atol=1e-5)
    if name in ("Normal", "Uniform"):
        assert theirs.description == ours.description


def test_joint_distributions_are_refused():
    ot, cp = pytest.importorskip("openturns"), pytest.importorskip("chaospy")
    for given in (ot.Normal(2), cp.Iid(cp.Normal(), 2)):
        with pytest.raises(ValueError, match=r"'x' is multivariate.*Correlated"):
            Inputs({"x": given})


def test_a_normal_that_chaospy_truncates_at_both_ends_is_the_truncated_normal():
    cp, points = pytest.importorskip("chaospy"), sobol_points(1, 8)
    theirs, ours = (Inputs({"x": x}) for x in (cp.Trunc(cp.Normal(), 0, 2), stats.truncnorm(0, 2)))
    np.testing.assert_allclose(theirs.to_physical(points), ours.to_physical(points), atol=1e-6)


def test_a_support_far_too_large_is_refused_without_being_listed():
    with pytest.raises(ValueError, match="more than 10,000 values"):
        Inputs({"x": pytest.importorskip("openturns").Geometric(1e-9)})
