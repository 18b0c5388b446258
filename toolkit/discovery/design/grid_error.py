"""The error of runs on a grid, where an input takes only a few values."""

import numpy as np

from ..pieces.patches import Patch
from ..pieces.segmentation import Segmentation


def error_between_levels(segmentation: Segmentation) -> float:
    """The mean absolute error between the values that the runs repeat, or 0 if they repeat none.

    Leaving out one run of a grid shows nothing: its neighbours share each of its coordinates.
    So a whole level is left out. That doubles the spacing, which at least quadruples the error.
    """
    runs, error = segmentation.runs, 0.0
    for column in runs.points.T:
        levels = np.unique(column)
        if not 1 < len(levels) <= len(runs) / 2:
            continue
        for patch in segmentation.patches:
            own = np.unique(column[patch.members])
            held = patch.members & (column == own[len(own) // 2])
            if (rest := patch.members & ~held).sum() > 2:
                misses = Patch.fit(runs, rest).residuals[held]
                error += np.abs(misses).mean() * patch.members.mean() / 4
    return float(error)
