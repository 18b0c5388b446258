# %% [markdown]
# # 4. New physics by subclassing
#
# jumpset knows nothing about your equations. It needs the inputs' distributions and a way to run
# the model. There are two places to start:
#
# - `ConservationLaw`, if the model is u_t + f(u)_x = 0. You write the flux and the initial state,
#   and get a compiled finite-volume solver.
# - `Problem`, for everything else. You write `evaluate`.
#
# We do one of each, and check both against theory.

# %%
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats
from scipy.integrate import solve_ivp

import jumpset as js
from jumpset.problems import ConservationLaw

out = Path("out")
out.mkdir(exist_ok=True)

# %% [markdown]
# ## A conservation law: water flooding an oil reservoir
#
# Water is pumped in at x = 0 and pushes oil towards a well at x = 1. In the Buckley-Leverett
# model the water's saturation u advances as a shock, so the well sees no water at all and then
# suddenly a lot. Whether that has happened by a given day depends on the pumping rate and on the
# ratio of the two viscosities, and neither is known well.
#
# `flux` takes one number, because Numba compiles it into the solver's inner loop. That is also
# why it is a static method. `initial` is ordinary NumPy. In both, `p` holds one run's inputs in
# the order of `inputs`.


# %%
class Waterflood(ConservationLaw):
    inputs = {"rate": stats.uniform(0.8, 0.4), "viscosity ratio": stats.uniform(0.2, 0.6)}
    outputs = ["saturation"]
    domain = (-0.1, 1.5)
    cells = 800
    time = 0.72
    position = 1.0

    @staticmethod
    def flux(u, p):
        rate, ratio = p[0], p[1]
        return rate * u**2 / (u**2 + ratio * (1 - u) ** 2)

    def initial(self, x, p):
        return np.where(x < 0, 1.0, 0.0)


flood = Waterflood()

# %% [markdown]
# Look at a solver before you study its uncertainty. This flux is S-shaped, so the right solution
# is a shock with a rarefaction attached, and careless schemes converge to a wrong one. Theory
# (Welge's tangent) gives the shock's speed, and we need not tell the solver any of it.


# %%
def front(rate, ratio):
    return flood.time * rate * (1 + np.sqrt(1 + 1 / ratio)) / 2


examples = np.array([[0.85, 0.7], [1.0, 0.5], [1.1, 0.25]])
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
for (rate, ratio), u in zip(examples, flood.profiles(examples), strict=True):
    left.plot(flood.centres, u, label=f"rate {rate}, ratio {ratio}")
    assert abs(flood.centres[u > 0.2].max() - front(rate, ratio)) < 5e-3
left.axvline(flood.position, color="0.5", linestyle=":", label="well")
left.set(xlabel="x", ylabel="saturation")
left.legend()

# %% [markdown]
# The solver smears the shock over a few cells, so the output has a thin ramp where the true one
# jumps. The study reports two regions all the same.

# %%
s = js.solve(flood, budget=300, seed=0)
print(s)
s.plot(ax=right)
figure.savefig(out / "04_waterflood.png", dpi=90)

ratios = flood.inputs["viscosity ratio"].ppf(np.arange(0.5, 1000) / 1000)
theory = flood.inputs["rate"].sf(1 / front(1.0, ratios)).mean()
print(f"water has arrived with probability {s.sf(0.2):.3f}; theory says {theory:.3f}")
assert s.n_regions == 2
assert abs(s.sf(0.2) - theory) < 0.01

# %% [markdown]
# ![Three saturation profiles, and the saturation at the well](figures/04_waterflood.png)
#
# The estimated error measures the surrogate against the solver, not against the equation. Here
# the width of the ramp limits both, so more `cells` would help more than a larger `budget`.
#
# ## A black box: a beam that snaps
#
# Jumps need no shocks. A buckled beam has two stable shapes, and its deflection follows
# y'' + c y' - y + y³ = load. Struck while it rests near y = -1, it either swings back or snaps
# through to the other side. The equation is smooth, and yet the final deflection jumps.
#
# `evaluate` gets a row for each run and returns a value for each. What happens in between is up
# to you. A plain number among the inputs is held fixed.


# %%
class Beam(js.Problem):
    inputs = {"kick": stats.norm(1.4, 0.1), "load": stats.uniform(-0.1, 0.2), "damping": 0.8}
    outputs = ["deflection"]

    def evaluate(self, x):
        return [self.settle(*row) for row in x]

    def settle(self, kick, load, damping):
        def motion(t, state):
            y, speed = state
            return speed, load + y - y**3 - damping * speed

        return solve_ivp(motion, (0, 60), [-1, kick], "LSODA", rtol=1e-9, atol=1e-9).y[0, -1]


beam = Beam()
s = js.solve(beam, budget=200, seed=0)
print(s)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
s.plot(ax=left)
s.plot("distribution", ax=right)
figure.savefig(out / "04_beam.png", dpi=90)

# %% [markdown]
# ![The final deflection, and its distribution](figures/04_beam.png)
#
# The jump is the edge between the two basins of attraction, and the runs have gathered on it.
# To check the surrogate, compare it with fresh runs. Theory gives a second check: a beam at rest
# has y³ - y = load.

# %%
rng = np.random.default_rng(1)
kick, load = (beam.inputs[name].rvs(300, random_state=rng) for name in ("kick", "load"))
x = np.column_stack([kick, load, np.full(300, 0.8)])
predicted = s.predict(x)
print(f"the beam snaps with probability {s.sf(0):.4f}")
print("total Sobol indices:", dict(zip(s.inputs, s.sobol().total.round(3).tolist(), strict=True)))
assert s.n_regions == 2
assert np.mean(np.abs(predicted - beam.evaluate(x)) < 1e-4) > 0.99
assert np.abs(predicted**3 - predicted - load).max() < 1e-4

# %% [markdown]
# ## For your own model
#
# - Return shape (n, k), or give `position` a list, for several outputs from the same runs.
# - For a plain function, `js.FunctionProblem(f, inputs)` saves you the class.
# - With the class in a file of its own, `jumpset run beam.py:Beam` runs it from a shell.
# - If the model is another program, or slow, or sometimes crashes, go on to tutorial 6.
