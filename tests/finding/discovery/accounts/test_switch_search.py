import numpy as np
import pytest

from jumpset.core.arrays import sobol_points
from jumpset.finding.discovery.accounts.switch_search import with_fewer_switches, with_more_switches
from jumpset.finding.discovery.accounts.switchboard import Switchboard
from jumpset.finding.discovery.borders.faceted import FacetedBorder

POINTS = sobol_points(4, 8)


def states(x):
    return np.c_[x[:, 0] + 0.4 * x[:, 1] ** 2, x[:, 1] - x[:, 2], x[:, 3] + 0.3 * x[:, 0]] > 0.2


def valves(x):
    return np.exp(x.sum(1) / 4) / 2 + states(x) @ [0.3, 0.2, 0.15] - 1


def agreement(board):
    return np.abs((2.0 * board.states - 1).T @ (2 * states(POINTS) - 1)) / len(POINTS)


def test_flat_and_bent_switches_are_found_under_a_trend(runs_of):
    found = agreement(with_more_switches(runs_of(valves, POINTS), None, np.inf))
    assert len(found) == 3 and found.max(axis=0).min() == 1


@pytest.mark.parametrize("surplus", ["an idle switch", "one in two parts"])
def test_surplus_switches_are_removed(surplus, runs_of):
    runs, (first, *others), high = runs_of(valves, POINTS), states(POINTS).T, POINTS[:, 1] > 0
    parts = [first, high] if surplus == "an idle switch" else [first & high, first & ~high]
    guessed = np.transpose([*parts, *others])
    borders = [FacetedBorder.smooth(runs.limits.chart, POINTS, 1 * on, 0, 1) for on in guessed.T]
    found = agreement(with_fewer_switches(Switchboard.of(runs, guessed, runs.fair, borders)))
    assert len(found) == 3 and found.max(axis=0).min() == 1
