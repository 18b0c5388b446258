"""Array types. They live here as the lowest layer."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# Maps points (n, d) to an integer (n,) that names the region of each.
Label = Callable[[Floats], Ints]
