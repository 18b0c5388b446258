import numpy as np
import pytest

from jumpset.core.arrays import sobol_points
from jumpset.finding.discovery.accounts.patchwork import Patchwork
from jumpset.finding.discovery.borders.pairwise import PairwiseJumpSet
from jumpset.finding.discovery.design.assessment import Assessment
from jumpset.finding.discovery.design.domain import Domain
from jumpset.finding.discovery.pieces.patches import Patch
from jumpset.finding.discovery.pieces.segmentation import Segmentation


def test_the_error_of_a_step_is_the_doubt_in_its_place(runs_of):
    runs = runs_of(lambda x: np.sign(x[:, 0]), np.linspace(-1, 1, 40)[:, None])
    pieces = Segmentation(tuple(Patch.fit(runs, runs.values == level) for level in (-1, 1)))
    found = Assessment(Patchwork(pieces, PairwiseJumpSet(), True), Domain(sobol_points(1, 10)))
    # Anywhere in the gap alike, the step is on average a quarter of the gap from its middle.
    gap, height, density = 2 / 39, 2, 1 / 2
    assert 0.7 < found.error / (gap / 4 * height * density) < 1.5
    assert found.regions().max() == 1


def test_crowded_probes_integrate_a_spike_that_even_ones_miss():
    def spike(x):
        return np.exp(-np.sum((x - 0.3) ** 2, axis=1) / 0.01**2)

    centres = 0.3 + 0.003 * sobol_points(2, 3)
    points, shares = Domain(sobol_points(2, 9)).around(centres, np.zeros(2, dtype=bool))
    assert shares.sum() == pytest.approx(1, abs=0.01)
    assert shares @ spike(points) == pytest.approx(np.pi * 0.01**2 / 4, rel=0.2)
