# %% [markdown]
# # 10. A rare event: the probability of a snap-through
#
# A roof rests on shallow two-bar trusses. Under snow their apex sinks a little, until at a limit
# load it snaps through to the other side. How likely is that? Plain sampling would need millions
# of runs to say, and FORM needs a margin that passes smoothly through zero. The deflection jumps.
#
# ## The model
#
# A truss of rise h, with bars of stiffness EA and length L, carries EA w (h - w) (2h - w) / L³ at
# the deflection w. The solver takes the first equilibrium that a growing load reaches.

# %%
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import jumpset as js

OUT = Path("out")
OUT.mkdir(exist_ok=True)
LENGTH = 2.0  # m


def deflection(x):
    found = []
    for load, stiffness, rise, trusses in x:
        roots = np.roots([1, -3 * rise, 2 * rise**2, -load / trusses / stiffness * LENGTH**3])
        found.append(roots[np.isreal(roots)].real.min())
    return np.array(found)


# %% [markdown]
# ## The inputs
#
# Stiff bars sag less under their own weight, so stiffness and rise are correlated. There should be
# four trusses, but in one roof of twenty a joint has failed, and only three carry the load.

# %%
marginals = {
    "load": stats.gumbel_r(20, 3),  # kN
    "stiffness": stats.lognorm(0.08, scale=5e4),  # kN
    "rise": stats.lognorm(0.04, scale=0.2),  # m
    "trusses": stats.bernoulli(0.95, loc=3),
}
inputs = js.Correlated(marginals, {("stiffness", "rise"): 0.5})
problem = js.FunctionProblem(deflection, inputs, outputs=["deflection"])

# %% [markdown]
# ## The study
#
# A roof that holds sinks by less than half of its rise, and one that has snapped by more than
# twice. Any threshold in between asks the same question. With `threshold=`, the runs go as far
# into the tails as the answer needs.

# %%
s = js.solve(problem, budget=200, threshold=0.2)
low, high = s.interval("sf", 0.2)
print(s)

# %% [markdown]
# This model is simple enough to check. The limit load of a truss is 2 EA h³ / (3√3 L³), which is
# lognormal, so one integral remains.

# %%
spread = np.sqrt(0.08**2 + (3 * 0.04) ** 2 + 2 * 0.5 * 0.08 * 3 * 0.04)
limit = stats.lognorm(spread, scale=2 / 27**0.5 * 5e4 * (0.2 / LENGTH) ** 3)
shares = {
    n: marginals["trusses"].pmf(n) * limit.expect(lambda p, n=n: marginals["load"].sf(n * p))
    for n in (3, 4)
}
exact = sum(shares.values())
print(f"{s.sf(0.2):.3g} in [{low:.3g}, {high:.3g}], and exactly {exact:.3g}")
print(f"Roofs with a failed joint make up {shares[3] / exact:.0%} of it")
assert abs(s.sf(0.2) / exact - 1) < 0.02 and low < exact < high < 1.2 * low

# %% [markdown]
# ## Where the runs went
#
# The toolkit knows nothing of the limit load. Its runs gather on it all the same, for both numbers
# of trusses, and far from the 5,000 random roofs in grey. The others look for further ways to fail.

# %%
rng = np.random.default_rng(0)
x, snapped = s.runs.x, s.runs.y > 0.2
capacity = 2 / 27**0.5 * x[:, 1] * (x[:, 2] / LENGTH) ** 3
figure, axes = plt.subplots(1, 2, figsize=(10, 4.2), sharex=True, sharey=True, layout="constrained")
for ax, n in zip(axes, (3, 4), strict=True):
    count, own = round(5000 * marginals["trusses"].pmf(n)), x[:, 3] == n
    roofs = [each.rvs(count, random_state=rng) for each in (limit, marginals["load"])]
    ax.plot(*roofs, ".", color="0.75", markersize=2)
    ax.plot([5, 35], [5 * n, 35 * n], "k", linewidth=0.8, label="the exact limit")
    for rows, style, label in ((own & ~snapped, "oC0", "holds"), (own & snapped, "vC3", "snaps")):
        ax.plot(capacity[rows], x[rows, 0], style, markersize=4, label=label)
    ax.set(title=f"{n} trusses", xlabel="limit load of one truss (kN)", ylim=(0, 90))
axes[0].set_ylabel("load (kN)")
axes[0].legend(loc="upper right")
figure.savefig(OUT / "10_snap_through.png", dpi=90)

# %% [markdown]
# ![The runs gather on the limit load](figures/10_snap_through.png)
#
# [Rare events](../docs/rare-events.md) says what to expect of other models, and what is reported
# when no run fails.
