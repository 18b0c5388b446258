# %% [markdown]
# # 1. A first study, and why polynomial chaos fails on a shock
#
# Two states of a gas meet at x = 0, and Burgers' equation turns the meeting into a moving shock.
# Both states are uncertain. A probe at x = -0.1 reads the left state if the shock is still to its
# right, and the right state if the shock has passed. So the reading *jumps* as the inputs vary.
#
# We want its mean, its spread and its distribution, from as few runs of the model as possible.
#
# ## The model
#
# A `Problem` names its inputs, gives each a scipy distribution, and evaluates rows of inputs.
# This one has an exact solution, so every answer below can be checked.

# %%
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import jumpset as js

OUT = Path("out")
OUT.mkdir(exist_ok=True)
MEAN, STD = 0.285795487712, 0.599403877476  # exact


class Shock(js.Problem):
    inputs = {"a": stats.uniform(-1, 2), "b": stats.uniform(-1, 2)}  # from -1, of width 2
    outputs = ["u"]

    def evaluate(self, x):
        left = 0.5 + 0.4 * np.cos(3 * x[:, 0])
        right = -0.5 + 0.3 * np.cos(3 * x[:, 1])
        return np.where((left + right) / 2 > -0.1, left, right)


problem = Shock()
unseen = np.random.default_rng(0).uniform(-1, 1, (500_000, 2))
truth = problem.evaluate(unseen)


def true_error(surrogate):
    return np.abs(surrogate.predict(unseen) - truth).sum() / np.abs(truth).sum()


# %% [markdown]
# ## One polynomial for everything
#
# Polynomial chaos fits one smooth expansion to the whole input space. On smooth models nothing
# beats it. Here it gets 961 runs on a grid, and it rings: a polynomial cannot follow a step, and
# raising the order only narrows the ripples. jumpset warns that the model is not resolved.

# %%
grid = js.MultilevelSampler(points=31, levels=1)
chaos = js.solve(problem, sampler=grid, basis=js.ChaosBasis(order=12), regressor=js.OLS())
print(f"chaos: {chaos.n_runs} runs, error {true_error(chaos):.1e}")
assert true_error(chaos) > 0.1

# %% [markdown]
# ## A polynomial on each side
#
# The model is smooth on either side of the jump. Given only a budget, jumpset works out which runs
# belong together, fits a curve between the groups, and places its next runs on that curve, where
# each one halves the doubt about where the jump is. It gets a tenth as many runs.

# %%
s = js.solve(problem, budget=100)
print(s)
assert s.n_regions == 2
assert true_error(s) < 5e-5

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
chaos.plot(ax=left).set_title("One polynomial, 961 runs")
s.plot(ax=right).set_title("jumpset, 100 runs")
figure.savefig(OUT / "01_surrogates.png", dpi=90)

# %% [markdown]
# ![Chaos smears the jump; jumpset's runs gather on it](figures/01_surrogates.png)
#
# ## Statistics
#
# The surrogate answers as a scipy distribution does. The reading is never between -0.2 and 0.1,
# and the surrogate knows it. Chaos puts real probability there, and some beyond the largest
# possible value, 0.9. That matters more than its error in the mean when the question is a risk.

# %%
print(f"mean {s.mean():.6f}, standard deviation {s.std():.6f}, median {s.ppf(0.5):.4f}")
print("P(-0.2 < u < 0.1):", s.cdf(0.1) - s.cdf(-0.2), "chaos:", chaos.cdf(0.1) - chaos.cdf(-0.2))
print("total Sobol indices", s.sobol().total.round(3))
assert abs(s.mean() / MEAN - 1) < 1e-4 and abs(s.std() / STD - 1) < 1e-4
assert s.cdf(0.1) == s.cdf(-0.2) and chaos.cdf(0.1) - chaos.cdf(-0.2) > 0.03
assert chaos.sf(0.9) > 0.03

figure, axes = plt.subplots(1, 3, figsize=(12, 3.4), layout="constrained")
for ax, kind in zip(axes, ("distribution", "sobol", "convergence"), strict=True):
    s.plot(kind, ax=ax)
figure.savefig(OUT / "01_statistics.png", dpi=90)

# %% [markdown]
# ![The distribution, the Sobol indices and the convergence](figures/01_statistics.png)
#
# ## When to stop
#
# With a real solver there is no truth to compare with. `s.error` estimates the same error from the
# runs alone, and every statistic has an interval. `tol=` stops a study on that estimate.

# %%
rough = js.solve(problem, budget=50)
low, high = rough.interval("mean")
print(f"50 runs: estimated {rough.error:.1e}, true {true_error(rough):.1e}")
print(f"the mean lies between {low:.4f} and {high:.4f}")
assert 1 / 5 < rough.error / true_error(rough) < 5 and low < MEAN < high

enough = js.solve(problem, tol=1e-3, budget=400)
assert enough.stop_reason == "tolerance" and enough.n_runs < 250

# %% [markdown]
# ## Keeping the result
#
# The `.npz` file loads without the model. The `.vtu` file opens in ParaView with the jump sharp.

# %%
s.save(OUT / "shock.npz")
s.export(OUT / "shock.vtu")
assert js.load(OUT / "shock.npz").mean() == s.mean()
