import numpy as np

from jumpset.finding.discovery.design.candidates import Candidates, choose


def test_a_batch_does_not_ask_the_same_question_twice():
    covariance = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1.0]])  # the first two points are twins
    candidates = Candidates(
        np.arange(3.0)[:, None], np.array([5, 4, 1.0]), covariance, 1e-12, np.zeros(3)
    )
    chosen = choose([candidates], 3, 1e-3, np.random.default_rng(0))
    assert [point[0] for point in chosen] == [0, 2]
