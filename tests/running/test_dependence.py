import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.describing.inputs.space import Inputs
from jumpset.running.dependence import dependence


def uniform(dim):
    return {f"x{j}": stats.uniform(-1, 2) for j in range(dim)}


def sample(count, dim, correlation, seed=0):
    scores = np.random.default_rng(seed).normal(size=(count, dim))
    scores[:, 1] = correlation * scores[:, 0] + np.sqrt(1 - correlation**2) * scores[:, 1]
    return 2 * stats.norm.cdf(scores) - 1


def test_fit_warns_of_a_correlated_table_unless_the_correlation_is_stated(recwarn):
    x = sample(150, 2, 0.8)
    js.fit(x, x[:, 0], js.Correlated(uniform(2), {("x0", "x1"): 0.8}))
    assert not [each for each in recwarn if "in the runs" in str(each.message)]
    with pytest.warns(js.AccuracyWarning, match=r"'x0' and 'x1' have correlation 0\.[78]"):
        js.fit(x, x[:, 0], uniform(2))


@pytest.mark.parametrize(
    ("count", "dim", "correlation"), [(60, 2, -0.8), (300, 6, 0.5), (5000, 3, 0.3)]
)
def test_a_clear_correlation_is_found_and_none_is_invented(count, dim, correlation):
    for seed in range(5):
        assert dependence(sample(count, dim, correlation, seed), Inputs(uniform(dim)))
        assert not dependence(sample(count, dim, 0, seed), Inputs(uniform(dim)))


def test_dependence_without_correlation_is_found():
    x = sample(400, 2, 0)
    x[:, 1] = 1.8 * x[:, 0] ** 2 - 0.9 + 0.1 * x[:, 1]
    assert "never occur" in dependence(x, Inputs(uniform(2)))


@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
@pytest.mark.parametrize(
    ("dim", "sampler"),
    [
        (2, None),
        (3, None),
        (2, js.MultilevelSampler(points=11, levels=2)),
        pytest.param(2, js.MultiElementSampler(), marks=pytest.mark.slow),
    ],
)
def test_runs_that_a_sampler_aimed_are_not_doubted(dim, sampler):
    problem = js.FunctionProblem(lambda x: x[:, 0] + 3 * (x[:, 0] > x[:, 1]), uniform(dim))
    x = js.solve(problem, budget=600 if sampler else 160, seed=7, sampler=sampler).runs.x
    assert sampler or np.corrcoef(x.T)[0, 1] > 0.3
    table = np.random.default_rng(0).permutation(x).round(3)
    assert dependence(table, Inputs(uniform(dim))) is None
