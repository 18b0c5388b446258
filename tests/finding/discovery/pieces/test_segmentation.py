import numpy as np

from jumpset.finding.discovery.pieces.patches import Patch
from jumpset.finding.discovery.pieces.restructure import restructured
from jumpset.finding.discovery.pieces.segmentation import Segmentation


def segmented(runs):
    whole = Segmentation((Patch.fit(runs, np.ones(len(runs), dtype=bool)),))
    return restructured(whole.relabelled(2), np.random.default_rng(0))


def test_runs_are_sorted_by_their_formula_even_where_the_values_overlap(runs_of):
    runs = runs_of(lambda x: 0.8 * x[:, 0] + 0.2 * (x[:, 1] > 0.3 * x[:, 0]))
    above = runs.points[:, 1] > 0.3 * runs.points[:, 0]
    found = {patch.members.tobytes() for patch in segmented(runs).patches}
    assert found == {above.tobytes(), (~above).tobytes()}


def test_one_wrong_run_is_an_outlier_and_no_piece(runs_of):
    runs = runs_of(lambda x: 0.5 * np.sin(x.sum(axis=1)) + 0.4 * (np.arange(len(x)) == 17))
    found = segmented(runs)
    assert len(found.patches) == 1
    assert np.flatnonzero(found.outliers).tolist() == [17]
