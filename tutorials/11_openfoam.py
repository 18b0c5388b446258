# %% [markdown]
# # 11. OpenFOAM: from a case folder to ParaView
#
# Supersonic gas meets a step. A bow shock forms and is reflected from the walls, and where it
# stands depends on the Mach number and on the ratio of specific heats.
#
# Install the solver and the reader of its results. On Debian or Ubuntu:
#
#     sudo apt-get install openfoam
#     pip install ".[vtk]"
#
# With OpenFOAM from another source, load its environment first, as you do to run it by hand.
#
# ## The case
#
# [`cases/step`](cases/step) is an ordinary case, whose `Allrun` calls `blockMesh` and
# `rhoCentralFoam`. Two numbers in it have been replaced by formulas of the inputs:
#
#     0/U                                  internalField uniform ({{mach * sqrt(gamma / 1.4)}} 0 0);
#     constant/thermophysicalProperties    Cp {{gamma / (gamma - 1) / 1.4}};

# %%
from pathlib import Path

import matplotlib.pyplot as plt
import meshio
import numpy as np
from scipy import stats

import jumpset as js

case = Path(globals().get("__file__", "notebook")).parent / "cases/step"
out = Path("out")
out.mkdir(exist_ok=True)

# %% [markdown]
# ## The study
#
# Each run gets a copy of the folder under `jumpset-runs`, and takes about a second. `*.foam` reads
# the cells' values at the last time. The mesh comes from the first run, and the velocity becomes
# `U_x`, `U_y` and `U_z`. With the store, a second call repeats no run. So few runs leave the small
# cross flow `U_y` with an error of about 3%, and a warning says so.

# %%
inputs = {"mach": stats.uniform(2.6, 0.8), "gamma": stats.uniform(1.25, 0.2)}
field = js.Field(names=["rho", "U"])
problem = js.ExternalProblem(["./Allrun"], inputs, case=case, result="*.foam", outputs=field)
s = js.solve(problem, budget=24, store=out / "step.db")
s.export(out / "step.vtu")
print(s)

# %% [markdown]
# The same from the shell, which writes `jumpset-out/surrogate.vtu`:
#
#     jumpset run cases/step --command ./Allrun --result '*.foam' --field rho --field U \
#         --input 'mach=uniform(2.6, 0.8)' --input 'gamma=uniform(1.25, 0.2)' --budget 24
#
# ## Against new runs

# %%
x = np.array([[2.75, 1.41], [3.05, 1.29], [3.3, 1.37]])
truth, predicted = problem.evaluate(x)[..., 0], s.predict(x)[..., 0]
error = np.abs(predicted - truth).sum() / truth.sum()
print(f"error of the density: estimated {s.error[0]:.1e}, measured {error:.1e}")
assert error < 9e-3

# %% [markdown]
# ## In ParaView
#
# Open `out/step.vtu`, and colour by `rho mean`, `rho std` or `rho sobol first mach`. The values lie
# on the solver's own cells, and `U mean` is a vector, as Glyph and Stream Tracer need it.
# `s.export(path, at=...)` writes the flow for one choice of the inputs.

# %%
s.export(out / "step-one.vtu", at={"mach": 2.75, "gamma": 1.41})
exported = meshio.read(out / "step.vtu")
assert exported.cell_data["U mean"][0].shape == (1008, 3)

centres = exported.points[exported.cells[0].data].mean(axis=1)
columns, rows = (20 * centres[:, :2]).astype(int).T
panels = {
    "density of a new run": truth[0],
    "predicted for it": predicted[0],
    "mean": exported.cell_data["rho mean"][0],
    "standard deviation": exported.cell_data["rho std"][0],
}
figure, axes = plt.subplots(2, 2, figsize=(11, 4.2), layout="constrained")
for ax, (title, values) in zip(axes.flat, panels.items(), strict=True):
    image = np.full((20, 60), np.nan)
    image[rows, columns] = values
    figure.colorbar(ax.imshow(image, origin="lower", extent=(0, 3, 0, 1)), shrink=0.8)
    ax.set_title(title)
figure.savefig(out / "11_step.png", dpi=100)
