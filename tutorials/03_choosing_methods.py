# %% [markdown]
# # 3. Frames, simplices and ME-gPC; LAD against OLS
#
# A study makes three choices: where to run the model (the *sampler*), which functions to fit
# (the *basis*), and what "fit" means (the *regressor*). The defaults suit most models. This
# tutorial shows what the alternatives do, so that you know when to reach for one.

# %%
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import jumpset as js
from jumpset.problems import Burgers

out = Path("out")
out.mkdir(exist_ok=True)

problem = Burgers()
x = np.random.default_rng(0).uniform(-1, 1, (100_000, 2))


def error(surrogate, problem=problem):
    """The relative l1 error on points that no fit has seen."""
    exact = problem.evaluate(x)
    return np.abs(surrogate.predict(x) - exact).sum() / np.abs(exact).sum()


# %% [markdown]
# ## Three ways round a jump
#
# - **Frames** fit one polynomial of high order on each region. They need few coefficients and
#   converge fast, as long as each region is smooth throughout.
# - **Simplices** mesh the regions and fit a polynomial of low order on each cell. A kink or a
#   steep layer then spoils only the cells that it touches.
# - **ME-gPC** never looks for the jump. It halves boxes wherever a quadratic fits badly, and so
#   buries the jump under small boxes.
#
# We give all three the same number of runs.

# %%
grid = js.MultilevelSampler(points=31, levels=2)
boxes = js.MultiElementSampler(theta1=1e-9)  # so small that the budget stops it

frames = js.solve(problem, sampler=grid, basis=js.FrameBasis(order=10))
simplices = js.solve(problem, sampler=grid, basis=js.SimplexBasis(order=2))
me_gpc = js.solve(problem, sampler=boxes, budget=frames.n_runs)

figure, panels = plt.subplots(1, 3, figsize=(10, 3.2), layout="constrained")
frames.plot(ax=panels[0]).set_title(f"frames: {error(frames):.1e}")
simplices.plot("mesh", ax=panels[1]).set_title(f"simplices: {error(simplices):.1e}")
me_gpc.plot("mesh", ax=panels[2]).set_title(f"ME-gPC: {error(me_gpc):.1e}")
figure.savefig(out / "03_methods.png", dpi=90)

assert max(error(frames), error(simplices)) < 3e-3 < 1e-2 < error(me_gpc)

# %% [markdown]
# ![Frames, simplices and boxes, with their errors](figures/03_methods.png)
#
# ## When the boxes win
#
# Fronts enclose regions. A jump that fades out inside the domain encloses none, so the level set
# method sees one region and its frames ring. The estimated error says so. Boxes do not care.


# %%
def fading(x):
    return 1 + 2 * np.maximum(x[:, 0] + 0.3, 0) ** 2 * (x[:, 1] > 0.2 * x[:, 0])


crack = js.FunctionProblem(fading, problem.inputs)
ringing = js.solve(crack, sampler=grid, basis=js.FrameBasis(order=10))  # warns
buried = js.solve(crack, sampler=boxes, budget=ringing.n_runs)
print(f"frames {error(ringing, crack):.1e} (estimated {ringing.error:.1e})")
print(f"ME-gPC {error(buried, crack):.1e} (estimated {buried.error:.1e})")

assert ringing.n_regions == 1
assert error(buried, crack) < error(ringing, crack) / 10 < ringing.error / 5

# %% [markdown]
# ## LAD against OLS
#
# With an exact solver every run lies on one side or the other, and the two regressors agree. A
# numerical solver smears the shock, so runs near the jump return values that belong to neither
# side. Least squares (OLS) bends the whole polynomial towards them. Least absolute deviations
# (LAD) passes them by, as a median ignores an outlier.

# %%
smeared = Burgers(solver="finite-volume", cells=400)
line = np.column_stack([np.linspace(-1, 1, 801), np.full(801, 0.6)])

figure, ax = plt.subplots(figsize=(7, 3), layout="constrained")
errors = {}
for name, regressor in {"OLS": js.OLS(), "LAD": js.LAD()}.items():
    s = js.solve(smeared, sampler=grid, basis=js.FrameBasis(order=8), regressor=regressor)
    errors[name] = error(s)
    ax.plot(line[:, 0], s.predict(line), label=f"{name}: {errors[name]:.1e}")
ax.plot(line[:, 0], problem.evaluate(line), "k:", label="exact")
ax.set(xlabel="xi1, at xi2 = 0.6", ylabel="u")
ax.legend()
figure.savefig(out / "03_regressors.png", dpi=90)

assert errors["LAD"] < errors["OLS"] / 3

# %% [markdown]
# ![LAD stays on the exact solution, and OLS bends](figures/03_regressors.png)
#
# ## How to choose
#
# Start with the default. It places each run where the jump is least certain, with no grid, and
# here it beats all of the above with a quarter of their runs.

# %%
default = js.solve(problem, budget=300)
print(f"default: {error(default):.1e} with {default.n_runs} runs")
assert error(default) < error(frames)

# %% [markdown]
# | If | Use |
# |---|---|
# | runs are expensive, or there are more than three inputs | the default, `ActiveSampler` |
# | you want a few large batches, or every feature above a known size | `MultilevelSampler` |
# | the regions are smooth | `FrameBasis`; leave out `order` to have it chosen |
# | the regions hold kinks or layers, or you want a polynomial on each cell | `SimplexBasis` |
# | runs are cheap and the model is rough in ways that enclose no region | `MultiElementSampler` |
# | the solver smears the jump, or a few runs are wrong | `LAD` |
# | every run is clean, or the noise is even | `OLS`, which is faster |
