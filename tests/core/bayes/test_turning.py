import numpy as np
import pytest
from scipy.linalg import subspace_angles

from jumpset.core.arrays import sobol_points
from jumpset.core.bayes.decay import Decay
from jumpset.core.bayes.series import Series
from jumpset.core.polynomials.chart import Chart
from jumpset.finding.discovery.borders.clues import led_by
from jumpset.finding.discovery.borders.facet import Facet


def test_a_border_turns_towards_the_directions_in_which_it_lies():
    rng, pool = np.random.default_rng(0), sobol_points(8, 15)
    axes = np.linalg.qr(rng.normal(size=(8, 2)))[0]
    level = pool @ axes[:, 0] + 0.4 * np.sin(2 * pool @ axes[:, 1])
    rows = np.unique(np.r_[:100, np.argsort(np.abs(level))[:300]])
    points, signs = pool[rows], np.sign(level[rows])
    guess = axes + 0.1 * rng.normal(size=axes.shape)
    variables, decay = led_by(Chart.uniform(8), guess)
    facet = Facet(variables, points, signs, decay).turning(points).refit(points, signs, 20)
    found = facet.function.terms.chart.directions[:, :2]
    assert subspace_angles(found, axes).max() < subspace_angles(guess, axes).max() / 5


def test_a_prior_for_other_variables_is_refused_before_a_kernel_reads_it():
    with pytest.raises(AssertionError):
        Series(Chart.uniform(3), Decay.typical(2), 20, 1e-9)
