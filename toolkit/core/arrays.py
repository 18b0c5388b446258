"""Array types, and points in the cube [-1, 1]^d on which every stage works."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# Maps points (n, d) to an integer (n,) that names the region of each.
Label = Callable[[Floats], Ints]


def sobol_points(dim: int, log2_count: int, seed: int | np.random.Generator = 0) -> Floats:
    """Scrambled Sobol points strictly inside the cube, of shape (2**log2_count, dim)."""
    return 2 * qmc.Sobol(dim, rng=seed).random_base2(log2_count) - 1 + 2.0**-30
