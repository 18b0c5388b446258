"""Values in place of those that runs (n, m, k) lack, since every form needs whole runs."""

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Bools, Floats
from .layout import Layout


def continued(layout: Layout, values: Floats, present: Bools) -> Floats:
    """Each run by itself, from its nearest value. So what moves with a border still does."""
    places, whole = layout.places * layout.aspect, values.copy()
    known, sources = None, np.zeros(0, dtype=int)
    for name in range(values.shape[2]):
        for run, own in zip(whole[..., name], present[..., name], strict=True):
            if not own.any():
                run[:] = np.median(values[..., name][present[..., name]])
                continue
            if not np.array_equal(own, known):  # a mask is searched only once
                known, sources = own, KDTree(places[own]).query(places[~own])[1]
            run[~own] = run[own][sources]
    return whole
