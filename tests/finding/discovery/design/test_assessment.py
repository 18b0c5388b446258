import numpy as np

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
