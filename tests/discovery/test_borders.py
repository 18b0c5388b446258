import numpy as np
import pytest
from scipy import stats

from jumpset.arrays import sobol_points
from jumpset.discovery.borders import Border
from jumpset.discovery.leads import Leads, choose
from jumpset.discovery.propagation import Belief
from jumpset.partitions.crossings import Crossings
from jumpset.polynomials.chart import Chart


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


def straddling(level, count):
    """Runs spread evenly, and as many close to the zero of a level set."""
    pool = sobol_points(2, 16)
    points = np.vstack([pool[:count], pool[np.argsort(np.abs(level(pool)))[:count]]])
    return points, (level(points) > 0).astype(np.int64)


@pytest.mark.parametrize(
    "level, facets",
    [
        (lambda x: np.hypot(*x.T) - 0.6, 1),
        (lambda x: np.maximum(x[:, 0] - 0.3, x[:, 1] - 0.1), 2),
    ],
)
def test_a_border_takes_as_many_facets_as_its_shape_has(level, facets):
    points, sides = straddling(level, 150)
    border = Border.smooth(Chart.uniform(2), points, sides, 0, 1).reconsidered(points, sides)
    unseen = sobol_points(2, 14, 1)
    outer = border.deciding(np.array([facet.function(unseen) for facet in border.facets]))[1] > 0
    assert len(border.facets) == facets
    assert np.mean(np.where(outer, border.outer, border.inner) != (level(unseen) > 0)) < 5e-4


def test_crossings_measure_a_circle(labelled):
    crossings = Crossings.of(labelled(lambda x: np.hypot(*x.T) > 0.7), sobol_points(2, 8))
    radii = np.hypot(*crossings.points.T)
    normals = np.abs(crossings.points[np.arange(len(radii)), crossings.axes]) / radii
    assert radii == pytest.approx(0.7, abs=2e-5)
    assert crossings.share * normals.sum() == pytest.approx(2 * np.pi * 0.7 / 4, rel=0.02)


def test_a_batch_does_not_ask_the_same_question_twice():
    covariance = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1.0]])  # the first two points are twins
    leads = Leads(np.arange(3.0)[:, None], np.array([5, 4, 1.0]), covariance, 1e-12, np.zeros(3))
    chosen = choose([leads], 3, 1e-3, np.random.default_rng(0))
    assert [point[0] for point in chosen] == [0, 2]
