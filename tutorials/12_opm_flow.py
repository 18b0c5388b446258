# %% [markdown]
# # 12. OPM Flow: from a deck to ParaView
#
# Water is injected at one corner of a reservoir, and pushes oil to the opposite one. The oil's
# viscosity is uncertain, and so is a streak of permeable rock, along which the front runs ahead.
#
# Install the simulator and the reader of its files. On Debian or Ubuntu:
#
#     sudo apt-get install libopm-simulators-bin
#     pip install ".[resfo]"
#
# ## The case
#
# [`cases/flood`](cases/flood) holds an ordinary deck, with `{{viscosity}}` under `PVDO` and
# `{{streak}}` under `MULTIPLY`. Files that a deck includes may lie beside it, or in subfolders.

# %%
from pathlib import Path

import matplotlib.pyplot as plt
import meshio
import numpy as np
from scipy import stats

import jumpset as js

case = Path(globals().get("__file__", "notebook")).parent / "cases/flood"
out = Path("out")
out.mkdir(exist_ok=True)

# %% [markdown]
# ## The saturation
#
# `*.UNRST` reads the last step in the restart file, here day 400, on the grid's active cells.

# %%
inputs = {"viscosity": stats.uniform(1, 4), "streak": stats.uniform(1, 4)}
flow = ["flow", "FLOOD.DATA", "--threads-per-process=1"]
field = js.Field(names=["SWAT"])
problem = js.ExternalProblem(flow, inputs, case=case, result="*.UNRST", outputs=field)
s = js.solve(problem, budget=20, store=out / "flood.db")
s.export(out / "flood.vtu")
print(s)

x = np.array([[1.6, 4.2], [4.4, 2.1]])
truth, predicted = problem.evaluate(x)[..., 0], s.predict(x)[..., 0]
error = np.abs(predicted - truth).sum() / truth.sum()
print(f"error of the saturation: estimated {s.error[0]:.1e}, measured {error:.1e}")
assert error < 1e-2

# %% [markdown]
# The same from the shell:
#
#     jumpset run cases/flood --command 'flow FLOOD.DATA' --result '*.UNRST' --field SWAT \
#         --input 'viscosity=uniform(1, 4)' --input 'streak=uniform(1, 4)' --budget 20
#
# Open `out/flood.vtu` in ParaView, and colour by `SWAT mean` or `SWAT std`. z is the depth, so a
# Transform with a scale of -1 in z puts the top of a reservoir at the top.
#
# ## The well's water cut
#
# `*.UNSMRY` reads the summary, whose series have names such as `FOPT` and `WWCT:PROD`. Flow chooses
# other time steps in each run, so each series is interpolated to the days of the field.

# %%
days = np.arange(10, 801, 10)
series = js.Field(days, names=["WWCT:PROD"])
well = js.ExternalProblem(flow, inputs, case=case, result="*.UNSMRY", outputs=series)
cut = js.solve(well, budget=20, store=out / "well.db")
low, median, high = cut.ppf([0.05, 0.5, 0.95])[..., 0]
assert high[days == 200] < 0.02 and low[-1] > 0.3  # dry at first, and flooded in every case

# %%
exported = meshio.read(out / "flood.vtu")
figure, axes = plt.subplots(1, 3, figsize=(12, 3.6), layout="constrained")
for ax, name in zip(axes, ["SWAT mean", "SWAT std"], strict=False):
    image = exported.cell_data[name][0].reshape(24, 24)
    figure.colorbar(ax.imshow(image, origin="lower", extent=(0, 240, 0, 240)))
    ax.set(title=name, xlabel="x (m)", ylabel="y (m)")
axes[2].fill_between(days, low, high, alpha=0.3, label="5% to 95%")
axes[2].plot(days, median, label="median")
axes[2].set(title="water cut", xlabel="day")
axes[2].legend(loc="upper left")
figure.savefig(out / "12_flood.png", dpi=100)
