"""What every regressor does."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from jumpset.core.arrays import Floats


class Regressor(ABC):
    """Finds coefficients (p,) from a design matrix (n, p) and values (n,) of order one."""

    @abstractmethod
    def solve(self, design: Floats, values: Floats) -> Floats:
        """The coefficients for which `design @ coefficients` is closest to `values`."""

    def solve_many(self, systems: Sequence[tuple[Floats, Floats]]) -> list[Floats]:
        """`solve` for each of many independent (design, values) pairs."""
        return [self.solve(design, values) for design, values in systems]
