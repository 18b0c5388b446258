"""What every method returns for one output."""

from dataclasses import dataclass

from .base import Approximation
from .uncertainty import Uncertainty


@dataclass(frozen=True)
class Fit:
    """An approximation with its estimated relative l1 error, from its pieces and its jumps."""

    approximation: Approximation
    error: float
    uncertainty: Uncertainty | None = None
