import numpy as np
import pytest

from jumpset.core.grid.edges import Edges, Thresholds

X = np.linspace(-1, 1, 31)


def jumps(values, x=X):
    """The edges that hold a jump, and their heights."""
    limits = Thresholds.of(values, 1e-16)
    edges = Edges.of(values, np.ones(len(x), dtype=bool), x[:, None], limits)
    found = edges.contrast >= 1
    return edges.lower[found].tolist(), edges.contrast[found] * limits.least


@pytest.mark.parametrize("edge", [0, 1, 2, 15, 28, 29])
def test_a_jump_is_found_on_its_edge_with_its_height(edge):
    where, heights = jumps(0.3 * np.sin(X) + (X[edge] < X))
    assert where == [edge]
    assert heights == pytest.approx([1], rel=0.02)


def test_a_jump_smaller_than_the_rise_between_nodes_is_found():
    assert jumps(np.sin(X) - 0.02 * (X > 0.01))[0] == [15]


@pytest.mark.parametrize(
    "values", [np.tanh(6 * X), np.abs(X - 0.21), np.sqrt(1 + X), np.exp(8 * X - 8), np.cos(9 * X)]
)
def test_slopes_and_kinks_are_not_jumps(values):
    assert jumps(values)[0] == []


def test_a_smeared_jump_and_close_jumps_are_found():
    assert jumps(np.tanh(X / 0.01))[0] == [14, 15]
    assert jumps(1.0 * ((X > 0.01) & (X < 0.15)))[0] == [15, 17]


def test_noise_holds_few_jumps():
    x = np.linspace(-1, 1, 1000)
    assert jumps((x > 0) + 0.02 * np.random.default_rng(0).normal(size=1000), x)[0] == [499]
