import numpy as np

from jumpset.arrays import sobol_points
from jumpset.discovery.borders.jump_set import JumpSet
from jumpset.discovery.design.assessment import Assessment
from jumpset.discovery.pieces.patches import Patch
from jumpset.discovery.pieces.segmentation import Segmentation


def test_the_error_of_a_step_is_the_doubt_in_its_place(runs_of):
    runs = runs_of(lambda x: np.sign(x[:, 0]), np.linspace(-1, 1, 40)[:, None])
    pieces = Segmentation(tuple(Patch.fit(runs, runs.values == level) for level in (-1, 1)))
    borders = JumpSet.empty().updated(runs, pieces.sides, thorough=True)
    found = Assessment(pieces, borders, sobol_points(1, 10), 2.0**-10)
    # Anywhere in the gap alike, the step is on average a quarter of the gap from its middle.
    gap, height, density = 2 / 39, 2, 1 / 2
    assert 0.7 < found.error / (gap / 4 * height * density) < 1.5
    assert found.regions().max() == 1
