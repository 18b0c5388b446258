"""The part of a design matrix that the runs determine."""

import numpy as np

from jumpset.core.arrays import Floats

CUTOFF = 1e-8  # singular values below this share of the largest are dropped


def orthonormalise(design: Floats, values: Floats) -> tuple[Floats, Floats]:
    """An orthonormal basis (n, r) of the design's range, and the map (p, r) to coefficients.

    Frames are nearly dependent on a small region. Truncation keeps their coefficients small.
    """
    if design.ndim != 2 or values.shape != design.shape[:1]:
        raise ValueError(
            f"need a design (n, p) and values (n,), not {design.shape} and {values.shape}"
        )
    if not (np.isfinite(design).all() and np.isfinite(values).all()):
        raise ValueError("the design and the values of a regression must be finite")
    left, singular, right = np.linalg.svd(design, full_matrices=False)
    rank = np.count_nonzero(singular > CUTOFF * singular.max(initial=0))
    return left[:, :rank], right[:rank].T / singular[:rank]
