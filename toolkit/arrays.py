"""Array types, and points in the cube [-1, 1]^d on which every stage works."""

import numpy as np
from scipy.stats import qmc

from jumpset.meshing.arrays import Bools, Floats, Ints

__all__ = ["Bools", "Floats", "Ints", "sobol_points"]


def sobol_points(dim: int, log2_count: int, seed: int | np.random.Generator = 0) -> Floats:
    """Scrambled Sobol points strictly inside the cube, of shape (2**log2_count, dim)."""
    return 2 * qmc.Sobol(dim, rng=seed).random_base2(log2_count) - 1 + 2.0**-30
