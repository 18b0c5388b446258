"""The array type of the problems."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
