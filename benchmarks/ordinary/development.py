"""The models on which the method is developed. Each imports its library when it is made."""

import tempfile
from pathlib import Path

import numpy as np
from scipy import optimize, signal, stats

from benchmarks.ordinary.model import Model, about, between, normal
from benchmarks.simulators import models as older


def ignition() -> Model:
    given = older.ignition()
    return Model(given.title, "jump", given.inputs, lambda **row: given.run(*row.values()))


def settle() -> Model:
    """It jumps whenever one more overshoot leaves the band of 5%."""
    times, band = np.linspace(0, 30, 6001), 0.05

    def settling_time(mass: float, friction: float, kp: float, kd: float, lag: float) -> float:
        loop = np.polyadd(np.polymul([mass, friction, 0], [lag, 1]), [kd, kp])
        residues, poles, _ = signal.residue([kd, kp], [*loop, 0])
        off = np.abs((np.exp(times[:, None] * poles) @ residues).real - 1)
        last = np.flatnonzero(off > band)[-1]
        if last == len(times) - 1:
            return times[last]
        share = (off[last] - band) / (off[last] - off[last + 1])
        return times[last] + share * times[1]

    inputs = {"mass": about(1, 0.15), "friction": about(1, 0.25), "kp": about(10, 0.15)}
    inputs |= {"kd": about(2.2, 0.2), "lag": about(0.06, 0.3)}
    return Model("Settling time of a servo (SciPy)", "jump", inputs, settling_time)


def tube() -> Model:
    """It jumps where the flow turns turbulent."""
    import ht

    def heat(*, flow, bore, length, mu, k, cp, roughness, excess) -> float:
        reynolds, capacity = 4 * flow / (np.pi * bore * mu), flow * cp
        nusselt = ht.Nu_conv_internal(reynolds, cp * mu / k, roughness / bore, bore, length)
        units = np.pi * nusselt * k * length / capacity
        return capacity * excess * ht.effectiveness_from_NTU(units, 0, "boiler")

    inputs = {"flow": about(0.03, 0.3), "bore": normal(0.015, 0.001), "length": between(2, 4)}
    inputs |= {"mu": about(1.2e-3, 0.25), "k": normal(0.5, 0.04), "cp": normal(3800, 150)}
    inputs |= {"roughness": about(2e-5, 0.6), "excess": normal(50, 5)}
    return Model("Heat from a tube (ht)", "jump", inputs, heat)


def water() -> Model:
    """The pressure at a junction of Net1 after 14 h. It jumps where the tank stops the pump."""
    import wntr
    from wntr.epanet.toolkit import ENepanet
    from wntr.epanet.util import EN

    network = (Path(wntr.__file__).parent / "library/networks/Net1.inp").read_text()
    zones = {
        "north": {"11": 150, "12": 150, "13": 100},
        "middle": {"21": 150, "22": 200, "23": 150},
        "south": {"31": 100, "32": 100},
    }
    pipes = 11, 12, 21, 22, 31, 110, 111, 112, 113, 121, 122

    def pressure(*, main, rest, level, tank, source, cut_off, **factors) -> float:
        settings = [("2", EN.TANKLEVEL, level), ("2", EN.TANKDIAM, tank)]
        settings += [("9", EN.ELEVATION, source)]
        for zone, demands in zones.items():
            settings += [(n, EN.BASEDEMAND, factors[zone] * base) for n, base in demands.items()]
        with tempfile.TemporaryDirectory() as folder:
            path, net = Path(folder, "net.inp"), ENepanet()
            path.write_text(network.replace("ABOVE 140", f"ABOVE {cut_off:.12f}"))
            net.ENopen(str(path), f"{folder}/net.rpt", "")
            for node, quantity, value in settings:
                net.ENsetnodevalue(net.ENgetnodeindex(node), quantity, value)
            for pipe, smoothness in ({10: main} | dict.fromkeys(pipes, rest)).items():
                net.ENsetlinkvalue(net.ENgetlinkindex(str(pipe)), EN.ROUGHNESS, smoothness)
            net.ENopenH()
            net.ENinitH(0)
            while net.ENrunH() < 14 * 3600:
                net.ENnextH()
            found = net.ENgetnodevalue(net.ENgetnodeindex("22"), EN.PRESSURE)
            net.ENcloseH()
            net.ENclose()
        return found

    inputs = {zone: about(1, 0.15) for zone in zones}
    inputs |= {"main": normal(100, 10), "rest": normal(100, 10), "level": between(112, 126)}
    inputs |= {"tank": normal(50.5, 1.5), "source": normal(800, 5), "cut_off": between(138, 142)}
    return Model("Pressure in a water network (EPANET)", "jump", inputs, pressure)


def pv() -> Model:
    """It has a kink where the inverter clips."""
    from pvlib import iam, inverter, irradiance, pvsystem, temperature

    rating = {"Paco": 160.0, "Pdco": 166.0, "Vdco": 40.0, "Pso": 1.5, "Pnt": 0.075}
    rating |= {"C0": -4e-5, "C1": -9e-5, "C2": 5e-4, "C3": -0.013}

    def power(*, dni, dhi, zenith, azimuth, tilt, albedo, air, wind, soiling, series) -> float:
        angles, ghi = (tilt, 180, zenith, azimuth), dhi + dni * np.cos(np.radians(zenith))
        plane = irradiance.get_total_irradiance(
            *angles, dni, ghi, dhi, dni_extra=1367, albedo=albedo, model="haydavies"
        )
        direct = plane["poa_direct"] * iam.physical(irradiance.aoi(*angles))
        light = (1 - soiling) * (direct + plane["poa_diffuse"])
        cell = temperature.faiman(plane["poa_global"], air, wind)
        diode = pvsystem.calcparams_desoto(light, cell, 0.00454, 2.64, 5.114, 8.1e-10, 381, series)
        best = pvsystem.max_power_point(*diode, method="newton")
        return float(inverter.sandia(best["v_mp"], best["p_mp"], rating))

    inputs = {"dni": between(300, 1000), "dhi": between(50, 250), "zenith": between(10, 60)}
    inputs |= {"azimuth": between(120, 240), "tilt": normal(30, 3), "albedo": between(0.1, 0.4)}
    inputs |= {"air": normal(20, 7), "wind": stats.weibull_min(2, scale=4)}
    inputs |= {"soiling": stats.beta(2, 40), "series": about(1.07, 0.15)}
    return Model("Power of a solar module (pvlib)", "kink", inputs, power)


def reactions(text: str):
    """Returns a function that sets a network's parameters, and simulates it to a given time."""
    import antimony
    import roadrunner

    antimony.loadAntimonyString(text)
    runner = roadrunner.RoadRunner(antimony.getSBMLString(antimony.getMainModuleName()))

    def simulate(end: float, values: dict[str, float]):
        runner.resetAll()
        for name, value in values.items():
            runner[name] = value
        runner.simulate(0, end, 2)
        return runner

    return simulate


def toggle() -> Model:
    """The settled level of one repressor. It jumps at the separatrix."""
    inputs = {"a1": about(10, 0.25), "a2": about(10, 0.25), "K1": about(2, 0.2)}
    inputs |= {"K2": about(2, 0.2), "n1": normal(2.5, 0.2), "n2": normal(2.5, 0.2)}
    inputs |= {"d1": about(1, 0.15), "d2": about(1, 0.15), "u": about(2, 0.4), "v": about(2, 0.4)}
    simulate = reactions(
        "u' = 0.2 + a1 / (1 + (v / K2)^n2) - d1 * u; v' = 0.2 + a2 / (1 + (u / K1)^n1) - d2 * v;"
        + "".join(f"{name} = 1;" for name in inputs)
    )
    title = "Genetic toggle switch (libRoadRunner)"
    return Model(title, "jump", inputs, lambda **values: simulate(200, values)["u"])


def pulse() -> Model:
    """The peak voltage after a short pulse: a spike, or none."""
    from neuron import h

    h.load_file("stdrun.hoc")

    def peak(*, current, duration, sodium, potassium, leak, capacitance, celsius) -> float:
        soma = h.Section()
        soma.L = soma.diam = 17.84
        soma.insert("hh")
        soma.gnabar_hh, soma.gkbar_hh, soma.gl_hh = sodium, potassium, leak
        soma.cm, h.celsius, h.usetable_hh = capacitance, celsius, 0
        clamp, voltage = h.IClamp(soma(0.5)), h.Vector().record(soma(0.5)._ref_v)
        clamp.dur, clamp.amp = 1e9, 0
        ramp, times = h.Vector([current, 0, 0]), h.Vector([0, duration, 100])
        ramp.play(clamp._ref_amp, times, True)
        h.finitialize(-65)
        h.continuerun(12)
        return voltage.max() + 65

    inputs = {"current": about(0.085, 0.3), "duration": between(1.5, 2.5)}
    inputs |= {"sodium": about(0.12, 0.1), "potassium": about(0.036, 0.1)}
    inputs |= {"leak": about(3e-4, 0.15), "capacitance": normal(1, 0.08)}
    inputs |= {"celsius": between(6, 14)}
    return Model("Response of a neuron (NEURON)", "jump", inputs, peak)


def dispatch() -> Model:
    """The least cost of three plants over three periods, with a battery: a linear program."""

    def cost(*, coal, gas, oil, battery, efficiency, capacity, **periods) -> float:
        net = [periods[f"load_{t}"] - periods[f"wind_{t}"] for t in range(3)]
        # In each period: coal, gas, oil, charging, discharging, and wind that is spilt.
        balance = np.kron(np.eye(3), [1, 1, 1, -1, 1, -1])
        stored = np.kron(np.tri(3), [0, 0, 0, efficiency, -1, 0])
        bounds = 3 * [(0, capacity), (0, 30), *4 * [(0, None)]]
        limits = np.vstack([stored, -stored]), [*3 * [battery], 0, 0, 0]
        return optimize.linprog(3 * [coal, gas, oil, 0, 0, 0], *limits, balance, net, bounds).fun

    inputs = {"coal": about(30, 0.1), "gas": about(55, 0.2), "oil": about(140, 0.15)}
    inputs |= {"battery": between(5, 15), "efficiency": between(0.8, 0.95)}
    inputs |= {"capacity": normal(60, 4)}
    for t, load in enumerate((60, 85, 105)):
        inputs |= {f"load_{t}": normal(load, 0.08 * load), f"wind_{t}": between(0, 30)}
    return Model("Cost of electricity (HiGHS)", "kink", inputs, cost)


def turbine() -> Model:
    """The exhaust's temperature. It has a kink where the steam turns wet."""
    from CoolProp import PT_INPUTS, AbstractState, HmassP_INPUTS, PSmass_INPUTS

    steam = AbstractState("HEOS", "Water")

    def exhaust(*, bar, celsius, throttle, back, efficiency, loss) -> float:
        steam.update(PT_INPUTS, 1e5 * bar, 273.15 + celsius)
        steam.update(HmassP_INPUTS, enthalpy := steam.hmass() - loss, 1e5 * bar * throttle)
        steam.update(PSmass_INPUTS, 1e5 * back, steam.smass())
        enthalpy -= efficiency * (enthalpy - steam.hmass())
        steam.update(HmassP_INPUTS, enthalpy, 1e5 * back)
        return steam.T() - 273.15

    inputs = {"bar": between(40, 80), "celsius": normal(450, 20), "throttle": between(0.8, 1)}
    inputs |= {"back": about(1.5, 0.3), "efficiency": between(0.7, 0.88), "loss": about(2e4, 0.4)}
    return Model("Exhaust of a steam turbine (CoolProp)", "kink", inputs, exhaust)


def flame() -> Model:
    """Nitric oxide at equilibrium, in parts per million: smooth, with a ridge."""
    import cantera

    gas = cantera.Solution("gri30.yaml")

    def oxide(*, ratio, kelvin, atm, hydrogen, steam) -> float:
        air = {"O2": 1, "N2": 3.76, "H2O": steam}
        gas.set_equivalence_ratio(ratio, {"CH4": 1 - hydrogen, "H2": hydrogen}, air)
        gas.TP = kelvin, atm * cantera.one_atm
        gas.equilibrate("HP")
        return 1e6 * gas["NO"].X[0]

    inputs = {"ratio": between(0.6, 1.2), "kelvin": between(300, 700), "atm": about(8, 0.4)}
    inputs |= {"hydrogen": between(0, 0.4), "steam": between(0, 0.5)}
    return Model("Nitric oxide in a flame (Cantera)", "smooth", inputs, oxide)


def conduction() -> Model:
    """The mean temperature of a heated square of nine materials."""
    import skfem
    from skfem.helpers import dot, grad

    basis = skfem.Basis(
        skfem.MeshQuad.init_tensor(*2 * [np.linspace(0, 3, 13)]), skfem.ElementQuad1()
    )
    stiffness = skfem.BilinearForm(lambda u, v, w: w.k * dot(grad(u), grad(v)))
    load = skfem.LinearForm(lambda v, w: v).assemble(basis)
    column, row = np.asarray(basis.global_coordinates()).astype(int)

    def mean(**conductivities) -> float:
        matrix = stiffness.assemble(basis, k=np.array([*conductivities.values()])[3 * row + column])
        return skfem.solve(*skfem.condense(matrix, load, D=basis.get_dofs())) @ load / 9

    inputs = {f"k{block}": about(1, 0.6) for block in range(9)}
    return Model("Conduction in nine blocks (scikit-fem)", "smooth", inputs, mean)


def grid() -> Model:
    """The voltage at a bus of the 14-bus grid, where a capacitor bank is switched in if it sags."""
    from pypower.api import case14, ppoption, runpf
    from pypower.idx_bus import BS, PD, QD, VM

    buses, options = [1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 13], ppoption(VERBOSE=0, OUT_ALL=0)

    def sag(**factors) -> float:
        case = case14()
        case["bus"][np.ix_(buses, [PD, QD])] *= np.array([*factors.values()])[:, None]
        solved = runpf(case, options)[0]["bus"]
        if solved[9, VM] < 1.035:
            case["bus"][9, BS] += 12
            solved = runpf(case, options)[0]["bus"]
        return 1.1 - solved[13, VM]

    inputs = {f"load_{bus + 1}": about(1.25, 0.25) for bus in buses}
    return Model("Voltage with a switched bank (PYPOWER)", "jump", inputs, sag)


DEVELOPMENT = ignition, settle, flame, turbine, pulse, tube, water, conduction, pv, toggle
DEVELOPMENT += grid, dispatch
