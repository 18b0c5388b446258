"""Models that map inputs (n, d), uniform on [-1, 1] a priori, to what is measured (n, m)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import stats

import jumpset as js
from jumpset.core.arrays import Floats
from jumpset.problems.analytic_fields import LINE, tube_solver, tube_state

from ..accuracy.rough_functions import reactor

Model = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Case:
    """`truth` is behind the measurements. A field is measured at the points `sensors` of LINE."""

    model: Model
    truth: tuple[float, ...]
    noise: Any
    budget: int
    sensors: slice | None = None

    @property
    def dim(self) -> int:
        return len(self.truth)

    @property
    def problem(self) -> js.Problem:
        inputs = {f"x{j}": stats.uniform(-1, 2) for j in range(self.dim)}
        return js.FunctionProblem(self.model, inputs, outputs=self.sensors and js.Field(LINE))

    @property
    def observed(self) -> js.Observed:
        return self.measured(self.model(np.array([self.truth]))[0], np.random.default_rng(0))

    def measured(self, run: Floats, rng: np.random.Generator) -> js.Observed:
        exact, at = run[self.sensors or slice(None)], self.sensors and LINE[self.sensors]
        return js.Observed(exact + self.noise * rng.standard_normal(len(exact)), self.noise, at)


def gauges(x: Floats) -> Floats:
    """Seven density gauges in a shock tube. Two straddle the contact, and two the shock."""
    return tube_state(x, LINE[[60, 132, 220, 256, 272, 320, 336]])[..., 0]


def either_side(x: Floats) -> Floats:
    """Both regimes can give the measured values, so the posterior has a mode in each."""
    a, b, c = x.T
    near = a + 0.6 + 0.2 * b * c, np.sin(b + c) + 0.3
    far = np.exp(a) - 1.9 + 0.3 * b, b - 0.5 * c**2
    return np.where(a + 0.5 * np.sin(2 * b) + 0.3 * c > 0.1, far, near).T


def near_ignition(x: Floats) -> Floats:
    """A reactor at three feed rates. It has ignited at the highest, and nearly at the next."""
    return np.column_stack([reactor(x * [0.5, 1, 1] + [shift, 0, 0]) for shift in (-0.5, 0, 0.3)])


def smooth(x: Floats) -> Floats:
    """A damped oscillation at twelve times. Any ninth and tenth inputs add a chirp and a bend."""
    t = np.linspace(0.2, 3, 12)
    a, b, c, d, e, f, g, h, chirp, bend = np.pad(x, ((0, 0), (0, 10 - x.shape[1]))).T[..., None]
    phase = (3 + 0.6 * c + 0.05 * chirp * t) * t + 0.4 * d
    drift = 0.2 * e + 0.1 * f * t + 0.02 * bend * t**2 + 0.3 * np.exp(-(2 + g) * t) * (1 + 0.5 * h)
    return (1 + 0.3 * a) * np.exp(-(0.5 + 0.2 * b) * t) * np.cos(phase) + drift


def condenser(x: Floats) -> Floats:
    """CoolProp: the density (kg/m³) at three stations of a line in which CO2 condenses."""
    import CoolProp

    state, found = _carbon_dioxide(), np.empty((len(x), 3))
    for row, (inlet, pressure, cooling) in zip(
        found, [298, 5.4e6, 16] + x * [5, 6e5, 6], strict=True
    ):
        for k, along in enumerate((0, 0.5, 1)):
            at = pressure - 1e5 * along, inlet - cooling * along
            try:
                state.update(CoolProp.PT_INPUTS, *at)
            except ValueError:  # within 1e-6 of saturation
                state.update(CoolProp.PT_INPUTS, at[0] * 1.00001, at[1])
            row[k] = state.rhomass()
    return found


@cache
def _carbon_dioxide() -> Any:
    import CoolProp

    return CoolProp.AbstractState("HEOS", "CO2")


def heated_pipe(x: Floats) -> Floats:
    """ht and fluids: a liquid's warming (K) and loss of pressure (kPa) at two rates of flow.

    At each, the flow is laminar or turbulent as the viscosity and the diameter have it.
    """
    import fluids
    import ht

    found, heat_capacity = np.empty((len(x), 2, 2)), 3800.0
    physical = [1.2e-3, 0.015, 0.5, 3, 4e-5] * np.exp(x * [0.4, 0.1, 0.15, 0.2, 0.8])
    for row, (viscosity, bore, conductivity, length, rough) in zip(
        found, physical.tolist(), strict=True
    ):
        for k, flow in enumerate((0.025, 0.04)):
            reynolds, prandtl = (
                4 * flow / (np.pi * bore * viscosity),
                heat_capacity * viscosity / conductivity,
            )
            nusselt = ht.Nu_conv_internal(reynolds, prandtl, eD=rough / bore, Di=bore, x=length)
            units = nusselt * conductivity * np.pi * length / (flow * heat_capacity)
            loss = fluids.one_phase_dP(flow, 1000.0, viscosity, bore, rough, length)
            row[k] = -50 * np.expm1(-units), loss / 1e3
    return found.reshape(len(x), -1)


_WAVE = 0.3, -0.4, 0.5, -0.2, 0.1, 0.6, -0.3, 0.2
CASES = {
    "gauges": Case(gauges, (0.3, -0.2, 0.1, 0.4), 2e-3, 60),
    "either_side": Case(either_side, (-0.5, 0.1, -0.2), 1e-2, 60),
    "near_ignition": Case(near_ignition, (-0.15, 0.0, 0.2), 1e-2, 80),
    "smooth": Case(smooth, _WAVE, 2e-3, 120),
    "condenser": Case(condenser, (-0.2, 0.1, -0.3), 2.0, 60),
    "heated_pipe": Case(heated_pipe, (0.1, -0.3, 0.4, 0.2, -0.1), np.array([0.2, 1e-3] * 2), 90),
}
# These have no exact posterior. They show the time, and whether the intervals hold.
LARGE = {
    "ten_inputs": Case(smooth, (*_WAVE, 0.4, -0.5), 1e-2, 150),
    "hundred_sensors": Case(tube_solver, (0.3, -0.2, 0.1, 0.4), 2e-3, 60, slice(2, None, 4)),
}
