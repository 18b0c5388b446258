# %% [markdown]
# # 9. Fields: a shock tube, then a blast wave in ParaView
#
# A solver seldom returns one number. Given the whole solution, jumpset sees in every run where the
# fronts are. It follows them as the inputs change, and fits only what is smooth between them.

# %%
from pathlib import Path

import matplotlib.pyplot as plt
import meshio
import numpy as np
from scipy import stats

import jumpset as js
from jumpset.problems.analytic_fields import blast, tube_state

out = Path("out")
out.mkdir(exist_ok=True)

# %% [markdown]
# ## A shock tube
#
# Four uncertain inputs, each scaled to [-1, 1], set up Sod's problem. A run returns three variables
# on 400 cells, with a fan, a contact and a shock. `js.Field` says where the values lie. It says
# nothing about the fronts.

# %%
inputs = dict.fromkeys(["density", "pressure", "diaphragm", "gamma"], stats.uniform(-1, 2))
cells = np.arange(0.5, 400) / 400
profile = js.Field(cells, names=["density", "velocity", "pressure"])

tube = js.solve(js.FunctionProblem(tube_state, inputs, outputs=profile), budget=60)
print(tube)

# %% [markdown]
# Every answer has an axis for the points and one for the names. On new inputs, the true error is
# close to the estimate:

# %%
x = np.random.default_rng(0).uniform(-1, 1, (500, 4))
truth = tube_state(x)
error = np.abs(tube.predict(x) - truth).sum(axis=(0, 1)) / np.abs(truth).sum(axis=(0, 1))
print("true error", error, "estimated", tube.error)
assert tube.mean().shape == (400, 3)
assert error[0] < 5e-4 and (error < 4 * tube.error).all()

# %% [markdown]
# The mean is smooth, although no realisation is. Where the shock may stand is a question of
# exceedance: the gas moves only behind it.

# %%
moving = tube.sf(0.01)[:, 1]
assert np.abs(moving - (truth[..., 1] > 0.01).mean(axis=0)).max() < 0.07

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
tube.plot(ax=left, output="density").set(xlabel="position", title="Statistics from 60 runs")
tube.plot(ax=right, output="density", at=dict(zip(inputs, x[0], strict=True)))
right.plot(cells[::4], truth[0, ::4, 0], "k.", ms=3, label="the model")
right.set(xlabel="position", title="At inputs that no run has seen")
right.legend(fontsize="small")
figure.savefig(out / "09_tube.png", dpi=110)

# %% [markdown]
# ## A blast wave on a mesh
#
# In a plane the front is a closed curve that moves, grows, stretches and bends. The points may be
# a `meshio.Mesh`, such as `meshio.read("domain.msh")` gives. Here we build one of squares.

# %%
nodes = np.indices((48, 48)).reshape(2, -1).T / 47
corners = np.arange(48 * 48).reshape(48, 48)[:-1, :-1].reshape(-1, 1)
mesh = meshio.Mesh(nodes, [("quad", corners + np.array([0, 48, 49, 1]))])

inputs = dict.fromkeys(["centre", "radius", "stretch", "bend"], stats.uniform(-1, 2))
problem = js.FunctionProblem(lambda x: blast(x, nodes), inputs, outputs=js.Field(mesh))
wave = js.solve(problem, budget=30)
truth = blast(x, nodes)
assert np.abs(wave.predict(x) - truth).sum() < 5e-3 * truth.sum()

figure, panels = plt.subplots(1, 3, figsize=(12, 3.3), layout="constrained")
wave.plot(ax=panels[0], at={"radius": 0.5, "bend": 0.9})
wave.plot("mean", ax=panels[1])
wave.plot("std", ax=panels[2])
figure.savefig(out / "09_blast.png", dpi=110)

# %%
wave.export(out / "blast.vtu")
wave.export(out / "blast-one.vtu", at={"radius": 0.5, "bend": 0.9})
written = meshio.read(out / "blast.vtu").point_data
print(list(written))
assert np.abs(written["mean"] - truth.mean(axis=0)).mean() < 0.02

# %% [markdown]
# ## In ParaView
#
# 1. Open `out/blast.vtu` and press Apply. It holds the mean, the deviation, three quantiles and
#    the Sobol indices, on your own mesh.
# 2. Add **Warp By Scalar** on `mean`, and colour by `std`.
# 3. Open `out/blast-one.vtu` and warp by `y`, to see one realisation with its sharp front.
#
# [paraview/render_blast.py](paraview/render_blast.py) does the same under `pvpython`:
#
# ![One realisation, and the mean coloured by the deviation](figures/09_paraview.png)
#
# [Fields](../docs/fields.md) has the limits, and how to read a field from a program's files.
