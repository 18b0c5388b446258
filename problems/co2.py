"""The migration and residual trapping of CO2 in a sloping aquifer."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, final

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from . import kurganov_tadmor
from .arrays import Floats
from .checks import check_solver, numbers, require
from .conservation_law import ConservationLaw
from .flux import compiled
from .plume import Plume
from .uniform_ratio import uniform_ratio

YEAR = 365.25 * 86400  # s
MILLIDARCY = 9.869233e-16  # m²
GRAVITY = 9.81  # m/s²
BRINE_VISCOSITY, CO2_VISCOSITY = 5e-4, 6.25e-5  # Pa s
WELL = 500.0  # m

_LIMITS = {  # each parameter lies strictly between these
    "porosity": (0, 1),
    "plume_length": (0, np.inf),
    "density_difference": (0, np.inf),
    "slope": (0, 90),
}


class Volumes(NamedTuple):
    """CO2 that is mobile, is trapped and has left the domain, in m³ per m² of aquifer section."""

    mobile: Floats
    trapped: Floats
    escaped: Floats


@final
@dataclass(kw_only=True, eq=False)
class CO2Migration(ConservationLaw):
    """The plume's height as a share of the aquifer's, at `position` (m) after `time` (years).

    The inputs are the mobility ratio M, the buoyant flow K and the background flow Q (m/s).
    `solver` is "exact" for the semi-analytical solution, or "finite-volume" for the
    Kurganov-Tadmor scheme on `cells` cells of `domain`. The well is at 500 m. `slope` (degrees)
    and `density_difference` (kg/m³) turn the permeability, 200 ± 50 mD, into K.
    """

    solver: str = "exact"
    position: float | Sequence[float] | str = 600.0
    time: float = 600.0
    cells: int = 860
    domain: tuple[float, float] = (-2300.0, 2000.0)
    porosity: float = 0.2
    residual_brine: float = 0.1
    residual_co2: float = 0.1
    plume_length: float = 200.0
    density_difference: float = 300.0
    slope: float = 0.15

    def __post_init__(self) -> None:
        self._check()
        self._name_outputs()
        buoyancy = self.density_difference * GRAVITY * np.sin(np.radians(self.slope))
        mean, spread = 200 * MILLIDARCY * buoyancy / BRINE_VISCOSITY, 1 + (50 / 200) ** 2
        self.inputs = {
            "M": uniform_ratio(scale=BRINE_VISCOSITY / CO2_VISCOSITY),
            "K": stats.lognorm(np.sqrt(np.log(spread)), scale=mean / np.sqrt(spread)),
            "Q": stats.expon(scale=1e-9),
        }
        if self.solver != "exact":
            self._check_room(self.inputs["M"].support()[1])

    @staticmethod
    def flux(u: float, p: Floats) -> float:
        M, K, Q = p[0], p[1], p[2]
        return (Q + K * (1 - u)) * M * u / (1 + (M - 1) * u)

    def initial(self, x: Floats, p: Floats) -> Floats:
        M = p[0]
        self._check_room(M)
        distance = np.clip(np.abs(x - WELL) / self.plume_length, 1 / M, M)
        return (np.sqrt(M / distance) - 1) / (M - 1)

    def evaluate(self, x: Floats) -> Floats:
        if self.solver != "exact":
            return super().evaluate(x)
        offsets = self._positions() - WELL
        return self._plume(x).height(offsets[:, None] if offsets.ndim else offsets).T

    def trailing_edge(self, x: ArrayLike) -> Floats:
        """Where the mobile plume starts (m), for inputs `x` (n, 3), by the exact solution."""
        return WELL + self._plume(x).trailing_edge

    def volumes(self, x: ArrayLike) -> Volumes:
        """Where the CO2 is, for inputs `x` (n, 3), by the finite-volume solver."""
        rows, pores = self._rows(x), self.porosity * self._width
        sums = np.empty((3, len(rows)))
        for run, p in enumerate(rows):
            u = self._start(p)
            sums[1:, run] = self._advance(u, p)
            sums[0, run] = u[2:-2].sum()
        shares = self._advancing, self.residual_co2, self._receding
        return Volumes(*(pores * share * total for share, total in zip(shares, sums, strict=True)))

    @property
    def _advancing(self) -> float:
        return 1 - self.residual_brine

    @property
    def _receding(self) -> float:
        return self._advancing - self.residual_co2

    @property
    def _scaled_time(self) -> float:
        return self.time * YEAR / (self.porosity * self._receding)

    def _plume(self, x: ArrayLike) -> Plume:
        M, K, Q = self._rows(x).T
        return Plume(
            M, K, Q, self.plume_length, self._scaled_time, self._receding / self._advancing
        )

    def _advance(self, u: Floats, p: Floats) -> tuple[float, float]:
        duration, filling = self._scaled_time / self._width, self._advancing / self._receding
        shape = self._survey(u, p, duration)
        return kurganov_tadmor.advance(compiled(self.flux), p, shape, u, duration, filling)

    def _rows(self, x: ArrayLike) -> Floats:
        rows = super()._rows(x)
        valid = (
            np.isfinite(rows).all(axis=1) & (rows[:, 0] > 1) & (rows[:, 1] > 0) & (rows[:, 2] >= 0)
        )
        require(
            valid.all(), "inputs", rows[~valid][:1].tolist(), "finite with M > 1, K > 0, Q >= 0"
        )
        return rows

    def _check(self) -> None:
        check_solver(self.solver)
        super()._check()
        for name, (low, high) in _LIMITS.items():
            given = getattr(self, name)
            inside = numbers(name, given).ndim == 0 and low < given < high
            require(inside, name, given, f"above {low:g} and below {high:g}")
        name, given = "residual_brine and residual_co2", (self.residual_brine, self.residual_co2)
        require(
            numbers(name, given).min() >= 0 and sum(given) < 1,
            name,
            given,
            "at least 0, with a sum below 1",
        )

    def _check_room(self, M: float) -> None:
        """CO2 flows both ways near the well, so the ends must be clear of it."""
        low, high = WELL - M * self.plume_length, WELL + 2 * self.plume_length
        wanted = f"at least ({np.floor(low):g}, {np.ceil(high):g}) to hold the initial plume"
        require(self.domain[0] <= low and high <= self.domain[1], "domain", self.domain, wanted)
