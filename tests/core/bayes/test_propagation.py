import numpy as np
import pytest
from scipy import stats

from jumpset.core.bayes.propagation import Belief


def test_one_constraint_gives_the_half_normal():
    belief = Belief.settle(np.array([[2.0]]), np.zeros((2, 1)), 1e-9, 5)
    assert belief.posterior.mean[0] == pytest.approx(stats.halfnorm.mean())
    assert abs(belief.posterior.root[0, 0]) == pytest.approx(stats.halfnorm.std())
    assert belief.evidence(1e-9) == pytest.approx(np.log(0.5))


def test_many_constraints_agree_with_rejection_sampling():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(12, 4))
    rows *= np.sign(rows @ [1, 2, -1, 0.5])[:, None]
    draws = rng.normal(size=(400_000, 4))
    kept = draws[(draws @ rows.T > 0).all(axis=1)]
    belief = Belief.settle(rows, np.zeros((2, 12)), 1e-9, 20)
    assert belief.posterior.mean == pytest.approx(kept.mean(axis=0), abs=0.06)
    assert belief.evidence(1e-9) == pytest.approx(np.log(len(kept) / len(draws)), rel=0.05)
