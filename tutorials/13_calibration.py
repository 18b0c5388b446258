# %% [markdown]
# # 13. Calibration: a shock tube's state from seven gauges
#
# The diaphragm of a shock tube has burst, and 0.2 time units later seven gauges read the density.
# What were the density and the pressure behind the diaphragm, where was it, and what gas was it?
#
# A gauge's reading jumps when the shock or the contact passes it. A smooth emulator invents
# readings in between, and then finds inputs that explain the measurements only in the emulator.
#
# ## The model
#
# It is the exact solution of the Riemann problem, which wants its inputs scaled to [-1, 1].

# %%
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import jumpset as js
from jumpset.problems.analytic_fields import LINE, tube_state

OUT = Path("out")
OUT.mkdir(exist_ok=True)
GAUGES = np.array([0.15, 0.33, 0.55, 0.64, 0.68, 0.80, 0.84])
RANGES = {
    "density": (0.8, 1.2),
    "pressure": (0.7, 1.3),
    "diaphragm": (0.42, 0.52),
    "gamma": (1.3, 1.5),
}


def state(x, places):
    """The density, velocity and pressure (n, places, 3)."""
    low, high = np.transpose([*RANGES.values()])
    return tube_state(2 * (x - low) / (high - low) - 1, places)


def density(x, places=GAUGES):
    return state(x, places)[..., 0]


inputs = {name: stats.uniform(low, high - low) for name, (low, high) in RANGES.items()}
problem = js.FunctionProblem(density, inputs, outputs=[f"gauge {k}" for k in range(1, 8)])

# %% [markdown]
# ## The measurements
#
# They are made up here, so that the answer can be checked. `noise` is the standard deviation of a
# gauge's error.

# %%
truth = np.array([1.06, 0.94, 0.475, 1.44])
readings = density(truth[None])[0] + np.random.default_rng(0).normal(0, 0.002, 7)
data = js.Observed(readings, noise=0.002)

# %% [markdown]
# ## The study
#
# With `observed=`, the runs go where the surrogate's error matters to the posterior. The posterior
# itself takes no further run. It would warn if the surrogate were too rough for these gauges. The
# warning that does come is about the statistics under the prior, which this study neglects.

# %%
s = js.solve(problem, budget=50, observed=data)
p = s.posterior()
print(p)
low, high = p.interval()
assert (low < truth).all() and (truth < high).all()
assert (p.std() < 0.4 * np.array([each.std() for each in inputs.values()])).all()
p.plot().savefig(OUT / "13_posterior.png", dpi=80)

# %% [markdown]
# ![The posterior over the prior](figures/13_posterior.png)
#
# The first gauge gives the density outright. The other three inputs trade off along a ridge, which
# ends where a wave would pass a gauge.
#
# ## Predicting under the posterior
#
# Draws go back in as a `Sample`. A second study then gives what no gauge has measured, such as the
# pressure behind the shock.

# %%
known = js.Sample(dict(zip(p.inputs, p.sample(2000).T, strict=True)))
behind = js.solve(js.FunctionProblem(lambda x: state(x, GAUGES[[4]])[:, 0, 2], known), budget=25)
exact = state(truth[None], GAUGES[[4]])[0, 0, 2]
print(f"The pressure is {behind.mean():.4f} ± {behind.std():.4f}, and in truth {exact:.4f}")
assert abs(behind.mean() - exact) < 2 * behind.std() < 0.1 * exact

# %% [markdown]
# This model is cheap enough to draw the whole profile, before and after.

# %%
prior = np.column_stack([each.rvs(1000, random_state=j) for j, each in enumerate(inputs.values())])
figure, ax = plt.subplots(figsize=(8, 4), layout="constrained")
for x, colour, label in ((prior, "0.87", "prior"), (p.sample(1000), "C0", "posterior")):
    band = np.quantile(density(x, LINE), [0.025, 0.975], axis=0)
    ax.fill_between(LINE, *band, color=colour, label=f"{label}, 95%")
ax.plot(LINE, density(truth[None], LINE)[0], "k", linewidth=0.6, label="truth")
ax.plot(GAUGES, readings, "oC3", label="gauges")
ax.set(xlabel="place", ylabel="density")
ax.legend()
figure.savefig(OUT / "13_profile.png", dpi=90)

# %% [markdown]
# ![The profile before and after the measurements](figures/13_profile.png)
#
# ## A faulty gauge
#
# The same surrogate serves other measurements. Had the last gauge read 0.19, halfway up the shock,
# no input could explain it. A warning names the gauge.

# %%
faulty = js.Observed(np.r_[readings[:-1], 0.19], noise=0.002)
with warnings.catch_warnings(record=True) as caught:
    s.posterior(faulty)
print(caught[0].message)
assert "'gauge 7'" in str(caught[0].message)

# %% [markdown]
# [Calibration](../docs/calibration.md) has sensors in a field, the shell, and what to expect.
