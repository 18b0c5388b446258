# %% [markdown]
# # 8. A real simulator: CO2 near its critical point
#
# A pipeline carries CO2 at an uncertain temperature and pressure, and we want its density. Across
# the saturation line gas condenses, and the density jumps. The jump shrinks as the temperature
# rises, and ends at the critical point, 304 K and 7.4 MPa. Beyond it there is only a steep slope.
#
# CoolProp knows the equation of state: `pip install ".[simulators]"`, or `pip install CoolProp`.
# It refuses a state within 1e-6 of saturation, which is just where the runs will gather.

# %%
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from CoolProp import PT_INPUTS, AbstractState
from scipy import stats

import jumpset as js

OUT = Path("out")
OUT.mkdir(exist_ok=True)


class Pipeline(js.Problem):
    inputs = {"T": stats.uniform(270, 50), "p": stats.uniform(3e6, 7e6)}  # K and Pa
    outputs = ["density"]

    def evaluate(self, x):
        state, densities = AbstractState("HEOS", "CO2"), []
        for temperature, pressure in x:
            state.update(PT_INPUTS, pressure, temperature)
            densities.append(state.rhomass())
        return densities


# %% [markdown]
# ## The study
#
# Nothing is said about phases. Near the critical point the density is no polynomial of the inputs,
# but the inputs are a smooth function of the density. jumpset tries such implicit forms, and keeps
# them because they predict left-out runs far better. `on_failure` lets a refused run pass.

# %%
problem = Pipeline()
s = js.solve(problem, budget=400, on_failure="region")
print(s)
assert s.n_regions == 2

# %% [markdown]
# ## How far to trust it
#
# Every answer has an error bar. This simulator is cheap, so here they can be checked.

# %%
x = [270, 3e6] + stats.qmc.Sobol(2, rng=0).random(2**13) * [50, 7e6]
truth = np.array(problem.evaluate(x))
value, std = s.predict(x, return_std=True)
error = np.abs(value - truth).sum() / truth.sum()
print(f"error: estimated {s.error:.1e}, measured {error:.1e}")
print(f"within twice their std: {np.mean(np.abs(value - truth) < 2 * std):.0%} of the points")
print("P(density > 600 kg/m3) lies within", s.interval("sf", 600))
assert error < 1e-3 and error < 3 * s.error

# %% [markdown]
# ## No step where there is none
#
# Below the critical temperature an isotherm jumps, and above it the surrogate follows the slope.

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
s.plot(ax=left)
pressures = np.linspace(3.01e6, 9.99e6, 1000)
for temperature in (280, 300, 306, 315):
    line = np.column_stack([np.full(len(pressures), temperature), pressures])
    right.plot(pressures / 1e6, s.predict(line), label=f"{temperature} K")
    right.plot(pressures[::25] / 1e6, problem.evaluate(line[::25]), "k.", markersize=3)
    assert (np.diff(s.predict(line)).max() > 100) == (temperature < 304)
right.set(xlabel="p (MPa)", ylabel="density (kg/m³)", title="Surrogate (lines) and CoolProp (dots)")
right.legend()
figure.savefig(OUT / "08_fluid.png", dpi=100)
