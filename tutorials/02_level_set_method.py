# %% [markdown]
# # 2. The level set method, step by step
#
# A polynomial fits well on each side of a jump, so the work lies in finding the sides. The method
# of Pettersson, Doostan and Nordström treats the model's output on a grid as a picture, and lets
# a front spread over it until the front runs into the picture's edges. A front is the zero set of
# a function phi, so it can bend, split and merge without any bookkeeping.
#
# We do each step by hand on Burgers' equation, then let `MultilevelSampler` do them all.

# %%
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy import ndimage

import jumpset as js
from jumpset.meshing import write_series
from jumpset.problems import Burgers

out = Path("out")
out.mkdir(exist_ok=True)
problem = Burgers()

# %% [markdown]
# ## The grid
#
# Inside the toolkit every input is mapped to [-1, 1], where Burgers' two inputs already lie. The
# first grid must be fine enough to put a node in every region: what it misses stays missed.

# %%
grid = js.Grid(points=31, dim=2)
u = problem.evaluate(grid.nodes()).reshape(grid.shape)

# %% [markdown]
# ## The speed
#
# The front should move freely where the output is smooth, and stand still at a jump. So we need
# a *contrast*: a number without units that is above 1 at a jump alone. Here the spread of the
# values around each node will do. (The sampler's own contrast is more careful: it also tells a
# jump from a steep slope or a kink.)

# %%
contrast = ndimage.morphological_gradient(u, size=3) / (0.3 * np.ptp(u))
evolver = js.NarrowBandEvolver(scheme="weno5", curvature=2.0)
speed = evolver.speed(contrast)
assert speed[15, 15] > 0.99 and speed.min() == 0

# %% [markdown]
# ## The moving front
#
# phi starts as the signed distance from a small circle, and obeys
# phi_t + speed (1 - epsilon kappa) |grad phi| = 0. The curvature kappa stiffens the front, so that
# it does not squeeze through a small gap in a jump. `lock` yields phi until the front stands.

# %%
circle = np.linalg.norm(grid.nodes(), axis=1).reshape(grid.shape) - 0.25
history = list(evolver.lock(grid, circle, speed))
inside = history[-1] < 0
assert (u[inside] > 0).all()  # it never crossed the jump
assert inside.sum() > 0.8 * (u > 0).sum()  # and filled its side

figure, panels = plt.subplots(1, 3, figsize=(10, 3.2), layout="constrained")
for ax, field, title in zip(panels, (u, speed, u), ("output", "speed", "the front"), strict=True):
    figure.colorbar(ax.pcolormesh(grid.axis, grid.axis, field.T))
    ax.set(title=title, xlabel="xi1", ylabel="xi2")
for phi in history[::2]:
    panels[2].contour(grid.axis, grid.axis, phi.T, [0], colors="black", linewidths=0.7)
panels[2].contour(grid.axis, grid.axis, history[-1].T, [0], colors="red")
figure.savefig(out / "02_front.png", dpi=90)

# %% [markdown]
# ![The output, the speed and the front as it spreads](figures/02_front.png)
#
# One front finds one side. The sampler starts another wherever there is room left, and gives the
# nodes beside the jump to the side that they continue. The four corners turn out to follow one
# formula, so it merges them: Burgers has two regions.
#
# ## Refinement
#
# The jump is now known to within a cell. A finer grid everywhere would cost four times the runs,
# but only the cells that the jump cuts need any. The rest is interpolated, and the fronts start
# from where they stood. So each level halves the cells for a cost that merely doubles.

# %%
x = np.random.default_rng(0).uniform(-1, 1, (200_000, 2))
exact = problem.evaluate(x)

figure, panels = plt.subplots(1, 3, figsize=(10, 3.2), layout="constrained")
errors = []
for levels, ax in zip((1, 2, 4), panels, strict=True):
    sampler = js.MultilevelSampler(points=31, levels=levels)
    s = js.solve(problem, sampler=sampler, basis=js.FrameBasis(order=10))
    errors.append(np.abs(s.predict(x) - exact).sum() / np.abs(exact).sum())
    print(f"{levels} levels: {s.n_runs} runs, error {errors[-1]:.1e}, estimated {s.error:.1e}")
    s.plot(ax=ax).set_title(f"levels={levels}: {s.n_runs:,} runs")
figure.savefig(out / "02_levels.png", dpi=90)

assert s.n_regions == 2
assert s.n_runs < 0.06 * 241**2
assert errors[-1] < 2e-3 < errors[0]

# %% [markdown]
# ![The runs gather along the jump](figures/02_levels.png)
#
# Nearly all of the error that is left comes from the position of the jump between the nodes.
# That is the limit of any grid, and the reason why `ActiveSampler` is the default.
#
# ## Watch it in ParaView
#
# `watch` is called with the grid and phi as the fronts move. We put every picture on the finest
# grid and write a time series. Open `out/02_front.pvd`, add a Contour of phi at 0, and press play.

# %%
finest, frames = grid.refined(), []


def record(grid, phi):
    frames.append({"phi": grid.interpolate(phi, finest.nodes()).reshape(finest.shape)})


js.solve(problem, sampler=js.MultilevelSampler(points=31, levels=2, watch=record))
write_series(out / "02_front.pvd", [finest.axis] * 2, enumerate(frames))
assert np.mean(frames[0]["phi"] < 0) < 0.6 < 0.9 < np.mean(frames[-1]["phi"] < 0)
