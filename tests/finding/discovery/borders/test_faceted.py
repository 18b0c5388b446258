import numpy as np
import pytest

from jumpset.core.arrays import sobol_points
from jumpset.core.polynomials.chart import Chart
from jumpset.finding.discovery.borders.faceted import FacetedBorder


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
    border = FacetedBorder.smooth(Chart.uniform(2), points, sides, 0, 1).reconsidered(
        points, sides, Chart.uniform(2)
    )
    unseen = sobol_points(2, 14, 1)
    outer = border.deciding(np.array([facet.function(unseen) for facet in border.facets]))[1] > 0
    assert len(border.facets) == facets
    assert np.mean(np.where(outer, border.outer, border.inner) != (level(unseen) > 0)) < 5e-4


def test_the_faces_of_a_wedge_in_four_inputs_are_found():
    def level(x):
        return np.max([abs(x[:, 0] + 0.5 * x[:, 3]), x[:, 1] - x[:, 2], -x[:, 1]], axis=0) - 0.5

    pool, chart = sobol_points(4, 13), Chart.uniform(4)
    points = np.vstack([pool[:100], pool[100:][np.argsort(np.abs(level(pool[100:])))[:300]]])
    sides = (level(points) > 0).astype(np.int64)
    border = FacetedBorder.smooth(chart, points, sides, 0, 1).reconsidered(points, sides, chart)
    unseen = sobol_points(4, 13, 1)
    found = np.where(border.stored()(unseen) > 0, border.outer, border.inner)
    assert len(border.facets) == 4 and np.mean(found != (level(unseen) > 0)) < 5e-3
