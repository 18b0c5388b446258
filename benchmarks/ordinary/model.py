"""A model on somebody else's library, and short names for its inputs' distributions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from jumpset.core.arrays import Floats


@dataclass(frozen=True)
class Model:
    """`run` takes one value of each input, by name. `kind` is "jump", "kink" or "smooth"."""

    title: str
    kind: str
    inputs: dict[str, Any]
    run: Callable[..., float]

    def __call__(self, x: Floats) -> Floats:
        rows = (dict(zip(self.inputs, row, strict=True)) for row in x.tolist())
        return np.array([self.run(**row) for row in rows], dtype=float)


def between(low: float, high: float) -> Any:
    return stats.uniform(low, high - low)


def about(median: float, spread: float) -> Any:
    """Lognormal, with `spread` as the deviation of the logarithm."""
    return stats.lognorm(spread, scale=median)


normal = stats.norm
