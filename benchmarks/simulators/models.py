"""Four simulators from the `simulators` extra. Each is imported only when its model is made."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from jumpset.core.arrays import Floats


@dataclass(frozen=True)
class Simulator:
    """`run` takes one value of each input. It returns NaN where the simulator fails."""

    title: str
    inputs: dict[str, Any]
    run: Callable[..., float]
    budget: int
    target: float

    def __call__(self, x: Floats) -> Floats:
        return np.array([self.run(*row) for row in x], dtype=float)


def fluid() -> Simulator:
    """The jump at the saturation line ends at the critical point."""
    import CoolProp

    state = CoolProp.AbstractState("HEOS", "CO2")

    def density(temperature: float, pressure: float) -> float:
        try:
            state.update(CoolProp.PT_INPUTS, pressure, temperature)
        except ValueError:  # within 1e-6 of saturation
            return np.nan
        return state.rhomass()

    inputs = {"T": stats.uniform(270, 50), "p": stats.uniform(3e6, 7e6)}
    return Simulator("Density of CO2 (CoolProp)", inputs, density, 600, 1e-4)


def ignition() -> Simulator:
    """The temperature of hydrogen and air after 1 ms at constant pressure: a thin ramp."""
    import cantera

    gas = cantera.Solution("h2o2.yaml")

    def temperature(initial: float, atmospheres: float, ratio: float) -> float:
        gas.set_equivalence_ratio(ratio, "H2", "O2:1, N2:3.76")
        gas.TP = initial, atmospheres * cantera.one_atm
        reactor = cantera.IdealGasConstPressureReactor(gas, clone=False)
        cantera.ReactorNet([reactor]).advance(1e-3)
        return reactor.T

    inputs = {
        "T0": stats.uniform(850, 300),
        "atm": stats.uniform(1, 4),
        "phi": stats.uniform(0.5, 1),
    }
    return Simulator("Ignition of hydrogen (Cantera)", inputs, temperature, 600, 1e-4)


def collapse() -> Simulator:
    """The voltage at bus 9 of the nine-bus grid. Beyond a fold there is no solution."""
    from pypower.api import case9, ppoption, runpf
    from pypower.idx_bus import PD, QD, VM

    def voltage(load_5: float, load_9: float) -> float:
        grid = case9()
        grid["bus"], grid["gen"] = grid["bus"].astype(float), grid["gen"].astype(float)
        grid["bus"][4, [PD, QD]] *= load_5
        grid["bus"][8, [PD, QD]] *= load_9
        solved, converged = runpf(grid, ppoption(VERBOSE=0, OUT_ALL=0))
        return solved["bus"][8, VM] if converged else np.nan

    inputs = {"load_5": stats.uniform(1, 3), "load_9": stats.uniform(1, 2.5)}
    return Simulator("Voltage collapse (PYPOWER)", inputs, voltage, 200, 3e-5)


def spikes() -> Simulator:
    """The spikes of a Hodgkin-Huxley soma in 100 ms of steady current: a staircase."""
    from neuron import h

    h.load_file("stdrun.hoc")

    def count(current: float, conductance: float) -> float:
        soma = h.Section()
        soma.L = soma.diam = 17.84
        soma.insert("hh")
        soma.gkbar_hh = conductance
        clamp, counter = h.IClamp(soma(0.5)), h.APCount(soma(0.5))
        clamp.dur, clamp.amp, counter.thresh = 1e9, current, 0
        h.finitialize(-65)
        h.continuerun(100)
        return counter.n

    inputs = {"nA": stats.uniform(0, 0.2), "gk": stats.uniform(0.028, 0.016)}
    return Simulator("Spikes of a neuron (NEURON)", inputs, count, 600, 3e-4)


SIMULATORS = {make.__name__: make for make in (fluid, ignition, collapse, spikes)}
