"""Solvers from the packages clawpack, scikit-fem, neuron and pybamm."""

import os
from functools import cache

import numpy as np
from scipy.sparse import diags
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay


def _evolved(solver, state, domain, time, first_step):
    from clawpack import pyclaw

    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    solver.dt, solver.max_steps = first_step, 10**5
    solver.evolve_to_time(solution, time)
    return solution.state.q[0]


def claw_blast(left, right, gamma):
    """PyClaw: the density after Woodward and Colella's two blast waves have collided."""
    from clawpack import pyclaw, riemann

    solver, domain = pyclaw.ClawSolver1D(riemann.euler_with_efix_1D), pyclaw.Domain([0], [1], [500])
    solver.limiters, solver.all_bcs = pyclaw.limiters.tvd.MC, pyclaw.BC.wall
    state = pyclaw.State(domain, 3)
    state.problem_data.update(gamma=gamma, gamma1=gamma - 1)
    line = state.grid.x.centers
    state.q[0], state.q[1] = 1, 0
    state.q[2] = np.select([line < 0.1, line > 0.9], [left, right], 0.01) / (gamma - 1)
    return line, _evolved(solver, state, domain, 0.038, 1e-6)


def claw_quad(split_x, split_y, gamma, time):
    """PyClaw: the density in a Riemann problem of four shocks."""
    from clawpack import pyclaw, riemann

    solver = pyclaw.ClawSolver2D(riemann.euler_4wave_2D)
    solver.all_bcs, solver.dimensional_split, solver.transverse_waves = pyclaw.BC.extrap, False, 2
    state = pyclaw.State(domain := pyclaw.Domain([0, 0], [1, 1], [64, 64]), 4)
    state.problem_data["gamma"], state.q[:] = gamma, 0
    x, y = state.grid.p_centers
    east, north = np.clip([64 * (x - split_x) + 0.5, 64 * (y - split_y) + 0.5], 0, 1)
    for share, density, u, v, pressure in (
        (east * north, 1.5, 0, 0, 1.5),
        ((1 - east) * north, 0.5323, 1.206, 0, 0.3),
        ((1 - east) * (1 - north), 0.138, 1.206, 1.206, 0.029),
        (east * (1 - north), 0.5323, 0, 1.206, 0.3),
    ):
        energy = pressure / (gamma - 1) + density * (u**2 + v**2) / 2
        state.q += np.multiply.outer([density, density * u, density * v, energy], share)
    density = _evolved(solver, state, domain, time, 1e-3)
    return np.column_stack([x.T.ravel(), y.T.ravel()]), density.T.ravel()


@cache
def _plate():
    """Linear elements on jittered triangles, in a rectangle with a round hole."""
    from skfem import Basis, ElementTriP1, MeshTri

    rows, columns = np.mgrid[1:64, 1:78].reshape(2, -1)
    inner = np.column_stack([(columns + rows % 2 / 2) / 56, rows / 64])
    inner += np.random.default_rng(0).uniform(-0.25, 0.25, inner.shape) / 56
    centre, clear = np.array([0.55, 0.5]), 0.6 / 56
    inner = inner[(np.hypot(*(inner - centre).T) > 0.12 + clear) & (inner[:, 0] < 1.4 - clear)]
    angles = np.arange(42) * np.pi / 21
    rim = centre + 0.12 * np.column_stack([np.cos(angles), np.sin(angles)])
    long = [(x, y) for y in (0, 1) for x in np.linspace(0, 1.4, 79)]
    short = [(x, y) for x in (0, 1.4) for y in np.arange(1, 56) / 56]
    nodes = np.vstack([inner, rim, long, short])
    cells = Delaunay(nodes).simplices
    cells = cells[np.hypot(*(nodes[cells].mean(axis=1) - centre).T) > 0.12]
    return Basis(MeshTri(nodes.T.copy(), cells.T.copy()), ElementTriP1())


def _transport(basis, diffusivity, wind):
    from skfem import BilinearForm
    from skfem.helpers import dot

    form = BilinearForm(
        lambda u, v, w: diffusivity(w.x) * dot(u.grad, v.grad) + wind * u.grad[0] * v
    )
    return form.assemble(basis)


def fem_front(spark, threshold, wind, time):
    """scikit-fem: a bistable reaction front, which wraps round a hole."""
    from skfem import LinearForm

    basis, step = _plate(), time / 400
    masses, (x, y) = LinearForm(lambda v, w: v).assemble(basis), basis.mesh.p
    system = splu((diags(masses) + step * _transport(basis, lambda x: 0.008, wind)).tocsc())
    u = (1 - np.tanh((np.hypot(x - 0.15, y - spark) - 0.12) / 0.02)) / 2
    for _ in range(400):
        u = system.solve(masses * (u + 110 * step * u * (1 - u) * (u - threshold)))
    return basis.mesh.p.T, u


def fem_heat(left, wind, source_x, source_y):
    """scikit-fem: steady advection and diffusion on an L. It has no front."""
    from skfem import Basis, ElementTriP1, LinearForm, MeshTri, condense, solve

    basis = Basis(MeshTri.init_lshaped().refined(4), ElementTriP1())
    matrix = _transport(basis, lambda x: 1 + (left - 1) * (1 - np.tanh(3 * x[0])) / 2, wind)
    source = LinearForm(
        lambda v, w: v * np.exp(-5 * ((w.x[0] - source_x) ** 2 + (w.x[1] - source_y) ** 2))
    )
    return basis.mesh.p.T, solve(*condense(matrix, source.assemble(basis), D=basis.get_dofs()))


def nrn(current, sodium, potassium, celsius):
    """NEURON: the spikes of a Hodgkin-Huxley soma with a passive dendrite."""
    from neuron import h

    h.load_file("stdrun.hoc")
    soma, dendrite = h.Section(), h.Section()
    soma.L = soma.diam = 25
    soma.insert("hh")
    soma.gnabar_hh, soma.gkbar_hh = sodium, potassium
    dendrite.L, dendrite.diam, dendrite.nseg = 200, 1, 9
    dendrite.insert("pas")
    dendrite.g_pas, dendrite.e_pas = 3e-4, -65
    dendrite.connect(soma(1))
    clamp, voltage = h.IClamp(soma(0.5)), h.Vector().record(soma(0.5)._ref_v)
    clamp.delay, clamp.dur, clamp.amp = 5, 100, current
    h.dt, h.celsius = 0.025, celsius
    h.finitialize(-65)
    h.continuerun(80.05)
    return np.arange(801) / 10, np.array(voltage)[:3201:4]


def bamm(current, log_anode, log_cathode, temperature):
    """PyBaMM: the voltage of a discharging cell, and NaN after its cut-off."""
    os.environ["PYBAMM_DISABLE_TELEMETRY"] = "true"
    import pybamm

    parameters, times = pybamm.ParameterValues("Chen2020"), np.linspace(0, 4800, 300)
    parameters["Current function [A]"] = current
    parameters["Negative particle diffusivity [m2.s-1]"] = 10**log_anode
    parameters["Positive particle diffusivity [m2.s-1]"] = 10**log_cathode
    parameters["Ambient temperature [K]"] = temperature
    solution = pybamm.Simulation(pybamm.lithium_ion.SPMe(), parameter_values=parameters).solve(
        [0, 4800]
    )
    voltage = solution["Voltage [V]"](np.minimum(times, solution.t[-1]))
    return times, np.where(times <= solution.t[-1], voltage, np.nan)
