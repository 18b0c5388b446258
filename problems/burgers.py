"""Burgers' equation with an uncertain Riemann problem."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import final

import numpy as np
from scipy import stats

from .analytic import riemann_states
from .arrays import Floats
from .checks import check_solver
from .conservation_law import ConservationLaw


@final
@dataclass(kw_only=True, eq=False)
class Burgers(ConservationLaw):
    """A shock between the states 0.5 + 0.4 cos(3 xi1) and -0.5 + 0.3 cos(3 xi2) starts at x = 0.

    `solver` is "exact", or "finite-volume" for the flux-limited Roe scheme on `cells` cells.
    """

    inputs = {"xi1": stats.uniform(-1, 2), "xi2": stats.uniform(-1, 2)}

    solver: str = "exact"
    position: float | Sequence[float] | str = -0.1
    time: float = 1.0
    cells: int = 400

    def __post_init__(self) -> None:
        check_solver(self.solver)
        self._check()
        self._name_outputs()

    @staticmethod
    def flux(u: float, p: Floats) -> float:
        return u * u / 2

    def initial(self, x: Floats, p: Floats) -> Floats:
        return np.where(x <= 0, *riemann_states(p[None]))

    def evaluate(self, x: Floats) -> Floats:
        if self.solver != "exact":
            return super().evaluate(x)
        left, right = riemann_states(self._rows(x))
        behind = np.less.outer(self._positions(), self.time * (left + right) / 2)
        return np.where(behind, left, right).T
