import pytest

from jumpset.core.bayes.decay import Decay
from jumpset.core.bayes.series import Series
from jumpset.core.polynomials.chart import Chart


def test_a_prior_for_other_variables_is_refused_before_a_kernel_reads_it():
    with pytest.raises(AssertionError):
        Series(Chart.uniform(3), Decay.typical(2), 20, 1e-9)
