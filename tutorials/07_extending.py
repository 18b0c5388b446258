# %% [markdown]
# # 7. Extending the toolkit: a regressor and a sampler of your own
#
# A study is three objects. The *sampler* runs the model and says where the regions are, the
# *basis* chooses functions for each region, and the *regressor* finds their coefficients. You can
# replace one and keep the others, along with the store, the statistics, the plots and the files.
#
# ## A regressor
#
# Suppose that the solver is noisy, and now and then badly wrong. Least squares chases the bad runs.
# Huber's loss is quadratic for small residuals and linear for large ones, so it averages the noise
# and shrugs off the rest. A regressor has one required method. Its values arrive scaled to order
# one, so it needs no units.

# %%
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import jumpset as js

OUT = Path("out")
OUT.mkdir(exist_ok=True)


class Huber(js.Regressor):
    def solve(self, design, values):
        weights = np.ones(len(values))
        for _ in range(30):
            coefficients = js.OLS().solve(design * weights[:, None], values * weights)
            misses = np.abs(values - design @ coefficients)
            bend = 2 * np.median(misses) + 1e-15
            weights = np.sqrt(bend / np.maximum(misses, bend))
        return coefficients


# %% [markdown]
# Each stage can be tried alone. Here is a line with one wild value.

# %%
t = np.linspace(-1, 1, 21)
design, values = np.column_stack([np.ones(21), t]), 1 + 2 * t + 5 * (t == 1)
assert np.allclose(Huber().solve(design, values), [1, 2], atol=1e-3)
assert not np.allclose(js.OLS().solve(design, values), [1, 2], atol=0.2)

# %% [markdown]
# ## A sampler
#
# Sometimes physics tells you more than the runs can. Say that a flow changes regime at a critical
# value of one input, whatever the other does, and that the drag then falls by more than its smooth
# variation. Bisection along one line finds that value to twelve digits in forty runs.
#
# Samplers work on the cube [-1, 1]^d, where each coordinate is `2 cdf(x) - 1` of an input. They
# report regions as a `Partition`, which labels points.


# %%
@dataclass(frozen=True)
class Threshold(js.Partition):
    at: float
    n_regions = 2

    def __call__(self, points):
        return (points[:, 0] > self.at).astype(np.int64)


# %% [markdown]
# The sampler sees the model as a `CountedModel`. Calling it makes runs: they are counted, stored
# and spread over workers, and no point is run twice. After each round of runs the sampler yields
# a `Stage` with a partition for each output. With `tol=`, the study may stop at any of them.


# %%
@dataclass(frozen=True)
class Bisection(js.AdaptiveSampler):
    steps: int = 40

    def stages(self, model, rng):
        if model.budget is None or model.budget < 2 * self.steps:
            raise ValueError(f"Bisection needs a budget of at least {2 * self.steps} runs")

        def along(position):
            return model(np.array([[position] + [0.0] * (model.dim - 1)]))[0, 0]

        low, high = -1.0, 1.0
        for _ in range(self.steps):
            middle = (low + high) / 2
            nearer_low = abs(along(middle) - along(low)) < abs(along(middle) - along(high))
            low, high = (middle, high) if nearer_low else (low, middle)
        while model.remaining:
            model(rng.uniform(-1, 1, (min(50, model.remaining), model.dim)))
            yield js.Stage([Threshold((low + high) / 2)])


# %% [markdown]
# ## Together
#
# The solver below has a ripple of 0.002, and is off by 0.3 in one run out of twenty. Expect an
# `AccuracyWarning`: `error` measures the distance to the solver, wrong runs included.


# %%
def drag(x):
    return 1.2 + 0.1 * np.sin(2 * x[:, 1]) + 0.01 * x[:, 0] - 0.9 * (x[:, 0] > 3.7)


def solver(x):
    return drag(x) + 0.002 * np.sin(1e4 * x.sum(axis=1)) + 0.3 * (1e4 * x[:, 1] % 1 > 0.95)


problem = js.FunctionProblem(solver, {"speed": stats.uniform(1, 5), "angle": stats.uniform(0, 1)})
unseen = np.random.default_rng(1).uniform([1, 0], [6, 1], (100_000, 2))
figure, axes = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
errors = {}
for ax, regressor in zip(axes, (js.OLS(), Huber()), strict=True):
    s = js.solve(
        problem, budget=300, sampler=Bisection(), basis=js.FrameBasis(order=3), regressor=regressor
    )
    name = type(regressor).__name__
    errors[name] = np.abs(s.predict(unseen) - drag(unseen)).mean()
    s.plot(ax=ax).set_title(f"{name}: mean error {errors[name]:.1e}")
figure.savefig(OUT / "07_extending.png", dpi=90)

assert s.n_runs == 300
assert list(s.region([[3.7 - 1e-9, 0.5], [3.7 + 1e-9, 0.5]])) == [0, 1]
assert errors["Huber"] < 1e-3 and errors["Huber"] < errors["OLS"] / 10

# %% [markdown]
# ![Bisection's runs lie on one line; Huber ignores the bad runs](figures/07_extending.png)
#
# One limit: `save` writes no code, so it refuses a surrogate that holds a partition of your own.
# [The manual](../docs/extending.md) lists everything that can be subclassed.
