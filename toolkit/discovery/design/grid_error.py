"""The error of runs on a grid, where an input takes only a few values."""

import numpy as np

from ..pieces.patches import Patch


def error_between_levels(patch: Patch) -> float:
    """The patch's part of the error between the values that the runs repeat, or 0 if none.

    Leaving out one run of a grid shows nothing: its neighbours share each of its coordinates.
    So a whole level is left out. That doubles the spacing, which at least quadruples the error.
    """
    runs, error = patch.runs, 0.0
    for axis in np.flatnonzero(runs.gridded) if not patch.is_plateau else ():
        column = runs.points[:, axis]
        own = np.unique(column[patch.members])
        held = patch.members & (column == own[len(own) // 2])
        if (rest := patch.members & ~held).sum() > 2:
            misses = patch.refit(rest, 6).residuals[held]
            error += np.abs(misses).mean() * patch.members.mean() / 4
    return float(error)
