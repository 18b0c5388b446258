from itertools import product

import numpy as np
import pytest
from scipy import stats

from jumpset.core.bayes.decay import _STEPS, Decay, _describe
from jumpset.core.bayes.posterior import Posterior


def test_posterior_equals_the_textbook_formulas():
    rng = np.random.default_rng(0)
    rows, targets = rng.normal(size=(9, 4)), rng.normal(size=9)
    posterior = Posterior.of(rows, targets)
    covariance = np.linalg.inv(np.eye(4) + rows.T @ rows)
    marginal = stats.multivariate_normal(cov=np.eye(9) + rows @ rows.T).logpdf(targets)
    assert posterior.root @ posterior.root.T == pytest.approx(covariance)
    assert posterior.mean == pytest.approx(covariance @ rows.T @ targets)
    assert posterior.evidence - 4.5 * np.log(2 * np.pi) == pytest.approx(marginal)


def test_leading_terms_are_those_of_largest_variance():
    decay = Decay.typical(3)
    every = np.zeros((12**3, len(decay.weights)))
    for index, traits in zip(product(range(12), repeat=3), every, strict=True):
        _describe(np.array(index), traits)
    indices, traits = decay.leading(np.full(3, 80), 60, 1e-30)
    assert len(np.unique(indices, axis=0)) == 60
    assert np.sort(decay.deviations(traits)) == pytest.approx(
        np.sort(decay.deviations(every))[-60:]
    )


def test_a_degree_that_is_written_off_does_not_hide_those_above_it():
    weights = Decay.typical(1).weights.copy()
    weights[_STEPS + 1 : _STEPS + 3] += -80, 80
    degrees = Decay(weights).leading(np.array([80]), 12, 1e-9)[0]
    assert degrees.max() == Decay.typical(1).leading(np.array([80]), 12, 1e-9)[0].max() > 6


def test_a_prior_that_rises_with_the_degree_does_not_run_wild_on_unseen_terms():
    decay, degrees = Decay.typical(1), np.array([30])
    traits = decay.leading(degrees, 5, 1e-30)[1]
    coefficients = 10.0 ** np.arange(5)
    for _ in range(30):
        decay = decay.learn(traits, coefficients / decay.deviations(traits), np.ones(5))
    seen, all_traits = decay.deviations(traits), Decay.typical(1).leading(degrees, 30, 1e-99)[1]
    assert seen[-1] == pytest.approx(coefficients[-1], rel=0.9)
    assert (all_traits @ decay.weights).max() > 2 * np.log(10 * seen.max())
    assert decay.deviations(all_traits).max() == pytest.approx(seen.max())
