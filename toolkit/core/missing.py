"""What NaN means among runs: a failed run is a row of nothing else."""

import numpy as np

from .arrays import Bools, Floats


def failed(values: Floats) -> Bools:
    """(n,): which runs (n, ...) failed. The others may lack some values, if they are a field's."""
    return np.asarray(np.isnan(values).all(axis=tuple(range(1, values.ndim))))
