# %% [markdown]
# # 5. The CO2 plume in 3D, through to ParaView
#
# CO2 injected into a sloping aquifer drifts up the slope and with the groundwater. The plume's
# trailing edge is a shock. We ask how thick the mobile plume is 100 m past the well after 600
# years. Either the shock has gone by and the answer is zero, or it has not and the answer is
# about a third of the aquifer. Three uncertain inputs decide which:
#
# | Input | Meaning | Distribution |
# |---|---|---|
# | M | mobility ratio of CO2 to brine | a ratio of two uniforms, about 8 |
# | K | flow driven by buoyancy, m/s | lognormal, about 3e-9 |
# | Q | background flow, m/s | exponential, mean 1e-9 |
#
# The jump is a surface among these three, and its shape is the physical result: it tells which
# aquifers have let the plume pass. So besides the statistics we want to see it.

# %%
from pathlib import Path

import matplotlib.pyplot as plt
import meshio
import numpy as np

import jumpset as js
from jumpset.problems import CO2Migration

out = Path("out")
out.mkdir(exist_ok=True)

# %% [markdown]
# ## Solve
#
# The default sampler needs only a budget. It spends most of it near the jump.

# %%
problem = CO2Migration()
s = js.solve(problem, budget=300, seed=0)
print(s)
assert s.n_regions == 2

# %% [markdown]
# This model has a semi-analytical solution, so we can afford what a real study cannot: a check
# on 100,000 fresh draws.

# %%
rng = np.random.default_rng(1)
x = np.column_stack([given.rvs(100_000, random_state=rng) for given in problem.inputs.values()])
exact = problem.evaluate(x)
error = np.abs(s.predict(x) - exact).sum() / exact.sum()
print(f"relative l1 error {error:.1e}, estimated {s.error:.1e}")
assert error < 1e-3

# %% [markdown]
# ## What the numbers say
#
# The mean is a thickness that never occurs: it lies in the gap between "gone" and "still here".
# The distribution shows both outcomes, and the Sobol indices show that the background flow
# matters most.

# %%
gone = s.cdf(0.1)
print(f"the plume has passed with probability {gone:.3f}")
assert abs(gone - np.mean(exact == 0)) < 0.005
assert s.sobol().total.argmax() == s.inputs.index("Q")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
s.plot("distribution", ax=left)
s.plot("sobol", ax=right)
figure.savefig(out / "05_statistics.png", dpi=90)

# %% [markdown]
# ![The distribution and the Sobol indices](figures/05_statistics.png)
#
# ## Slices
#
# A map shows two inputs. `at` holds the third, and only the runs near that slice are drawn.
# More mobile CO2 needs less flow to get past.

# %%
figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
for ax, mobility in zip(panels, (6.5, 10), strict=True):
    s.plot(ax=ax, at={"M": mobility})
figure.savefig(out / "05_slices.png", dpi=90)

# %% [markdown]
# ![The plume's height over K and Q, at two values of M](figures/05_slices.png)
#
# ## Export
#
# On a plain grid ParaView would interpolate across the jump, and show thicknesses that never
# occur. `export` therefore lays the faces of its tetrahedra on the jump, and gives each side its
# own vertices there. A second file holds the jump surface alone.

# %%
s.export(out / "co2.vtu")
s.export(out / "co2-jump.vtu", jump=True)

mesh = meshio.read(out / "co2.vtu")
heights = mesh.point_data["y"][mesh.cells_dict["tetra"]]
passed = heights.max(axis=1) < 0.01
assert (passed | (heights.min(axis=1) > 0.1)).all()  # no cell holds both outcomes

# %% [markdown]
# The cells are in physical units, so their volume is not their probability. That is a field of
# its own, and summing it over any selection of cells gives the probability of the selection.

# %%
assert abs(mesh.cell_data["probability"][0][passed].sum() - gone) < 0.003

# %% [markdown]
# ## In ParaView
#
# ParaView draws all axes to one scale. M spans about 9 and the flows about 1e-9, so at first the
# mesh looks like a line. The field `unit_box` holds each point's place in a cube:
#
# 1. Open `out/co2.vtu` and press Apply.
# 2. Add a **Calculator**, tick **Coordinate Results** and enter `unit_box`.
# 3. Add a **Threshold** on `y` from 0.01 to 1, and colour by `y`. This keeps the aquifers in which
#    the plume is still there. The cut is smooth, because it follows the mesh's faces.
# 4. Open `out/co2-jump.vtu`, repeat step 2, and show it as a wireframe.
#
# [paraview/render_co2.py](paraview/render_co2.py) does the same under `pvpython`, and adds axes in
# physical units. It made this picture:
#
# ![The inputs for which the plume is still present, in ParaView](figures/05_paraview.png)
#
# The plume is still there only where both flows are weak, and it is thickest where the CO2 is
# least mobile. [Meshes, exports and plots](../docs/paraview.md) lists every field and option.
