# %% [markdown]
# # 6. A real study: an external solver, restarts, failures and a cluster
#
# A production solver is a program that reads an input file, takes minutes, and sometimes crashes.
# The study around it is then a long job, and long jobs get interrupted. This tutorial builds up a
# study that loses no finished run whatever happens, and ends with runs that you submit by
# hand, and runs that somebody else made.
#
# ## The solver
#
# Ours is a relief valve. It leaks a little until the pressure passes a threshold that wear lowers,
# and then it pops open. Above a pressure of 5.8 the solver "does not converge". It is a separate
# program that knows nothing of jumpset: yours may be Fortran, or a script that calls OpenFOAM.

# %%
import subprocess
import sys
from pathlib import Path
from shutil import rmtree

import numpy as np
from scipy import stats

import jumpset as js

OUT = Path("out/06")
SOLVER = """
import sys

deck = dict(line.split("=") for line in open(sys.argv[1]))
pressure, wear = float(deck["PRESSURE"]), float(deck["WEAR"])
if pressure > 5.8:
    sys.exit("no convergence after 500 iterations")
print("converged; the flow is")
print(0.5 * wear + (pressure - 3 if pressure > 5.4 - 0.8 * wear else 0))
"""
INPUTS = {"pressure": stats.uniform(4, 2), "wear": stats.uniform(0, 1)}
MEAN = 0.25 + (2.8**2 - 2**2 - 0.8**2 / 12) / 2 / 1.8  # exact, given that the solver converges


# %% [markdown]
# `ExternalProblem` makes a folder for each run, writes the templates into it with every `{{name}}`
# filled in, starts the command there, and reads the outputs from the last line that it prints.
# A deck with fixed columns would say `{{pressure:12.5e}}`.


# %%
def valve() -> js.Problem:
    rmtree(OUT, ignore_errors=True)  # so that the tutorial starts from nothing each time
    OUT.mkdir(parents=True)
    (OUT / "solver.py").write_text(SOLVER)
    return js.ExternalProblem(
        [sys.executable, "-S", OUT / "solver.py", "valve.in"],
        INPUTS,
        templates={"valve.in": "PRESSURE={{pressure}}\nWEAR={{wear}}\n"},
        outputs=["flow"],
        timeout=60,
        folder=OUT / "runs",
    )


def launches() -> int:
    """How often the solver has been started."""
    return len(list(OUT.glob("runs/*")))


# %% [markdown]
# Dask's worker processes import this script, so the rest of it stands under the usual guard.
#
# ## A failed run stops the study
#
# A crash usually means a mistake in the set-up, and carrying on would hide it. So by default the
# study stops, and names the point and the folder to look in. With `store=`, each run that came
# before is already on disk.

# %%
if __name__ == "__main__":
    problem, store = valve(), OUT / "valve.db"
    try:
        js.solve(problem, budget=120, store=store)
    except js.RunFailed as failure:
        print(failure)
        culprit = failure.point
    assert culprit["pressure"] > 5.8

# %% [markdown]
# ## Failure as a region
#
# A passing fault, such as a busy licence server, calls for `retries=2`. This one is real: part of
# the input space is beyond the solver. Dropping those runs would bias the statistics silently.
# Instead jumpset locates the edge of the failures as it does a jump, reports their probability,
# and makes the statistics conditional on success.
#
# The call picks up where the first one stopped, exactly as it would after Ctrl-C or `kill -9`:
# the solver is started 120 times over both calls.

# %%
if __name__ == "__main__":
    first = js.solve(problem, budget=120, store=store, on_failure="region")
    print(first)
    assert launches() == 120
    assert abs(first.failure_probability - 0.1) < 5e-3

# %% [markdown]
# ## More runs, on a cluster
#
# A larger budget reuses the store, so it is cheap to start small. `executor=` takes a Dask client
# or any `concurrent.futures` executor. This cluster is two local processes. For SLURM, replace
# `LocalCluster` with dask-jobqueue's `SLURMCluster`, as in [the manual](../docs/clusters.md).
#
# `in_flight=2` starts a run whenever one ends, so that no worker waits for the slowest of a round.
# `verify_store=True` first repeats one stored run. That catches what the store cannot see, such as
# a library of the solver's that was replaced overnight.

# %%
if __name__ == "__main__":
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster) as client:
        how = {"executor": client, "in_flight": 2, "verify_store": True}
        second = js.solve(problem, budget=200, store=store, on_failure="region", **how)
    print(second)
    assert launches() == 200 + 1
    assert abs(second.mean() / MEAN - 1) < 2e-3
    second.plot().figure.savefig("out/06_valve.png", dpi=90, bbox_inches="tight")

# %% [markdown]
# ![The runs gather on the jump and on the edge of the failures](figures/06_valve.png)
#
# The saved surrogate needs neither the solver nor the store, so it can go to a colleague.

# %%
if __name__ == "__main__":
    second.save(OUT / "valve.npz")
    assert js.load(OUT / "valve.npz").mean() == second.mean()

# %% [markdown]
# ## Runs that you submit yourself
#
# Perhaps no script may stay alive on your cluster. Then ask a `Study` where to run, and tell it the
# results when they come. Each pass of this loop could be a new process, days after the last. One
# job of each batch is still in the queue: it stays pending, and is not asked for again. A run that
# failed is told as NaN.

# %%
if __name__ == "__main__":
    for _ in range(4):
        study = js.Study(INPUTS, outputs=["flow"], store=OUT / "by-hand.db")
        done = study.ask(30)[1:]
        study.tell(done, [problem.evaluate(x[None])[0] if x[0] <= 5.8 else np.nan for x in done])
    print(study.surrogate())
    assert (study.n_runs, len(study.pending)) == (116, 4)
    assert abs(study.surrogate().mean() / MEAN - 1) < 3e-2

# %% [markdown]
# [`jumpset ask`](../docs/command-line.md#jumpset-ask) does the same with a CSV file.
#
# ## Runs that already exist
#
# Often the runs were made last year, at random, and live in a spreadsheet. `js.fit` finds the jump
# in them. It cannot ask for a run where it needs one, so expect a larger error from as many runs.
# If the solver is still at hand, `js.solve(problem, runs=(x, y))` adds to them.

# %%
if __name__ == "__main__":
    pressure, wear = np.random.default_rng(0).uniform([4, 0], [5.8, 1], (200, 2)).T
    flow = 0.5 * wear + np.where(pressure > 5.4 - 0.8 * wear, pressure - 3, 0)
    inputs = INPUTS | {"pressure": stats.uniform(4, 1.8)}
    fitted = js.fit(np.column_stack([pressure, wear]), flow, inputs, outputs=["flow"])
    print(fitted)
    assert fitted.n_regions == 2
    assert abs(fitted.mean() / MEAN - 1) < 5e-2
    assert fitted.error > second.error

# %% [markdown]
# The command line reads the table as it was saved, here with a title, semicolons and decimal
# commas. The table does not say how its inputs are distributed: state that with `--input`, or the
# command assumes that they are uniform over the data's range, and says so.

# %%
if __name__ == "__main__":
    rows = [
        ";".join(map(str, run)).replace(".", ",") for run in zip(pressure, wear, flow, strict=True)
    ]
    (OUT / "runs.csv").write_text("\n".join(["Valve tests", "", "pressure;wear;flow", *rows]))
    flags = "--output", "flow", "--input", "pressure=uniform(4, 1.8)", "--out", OUT / "fit"
    subprocess.run([sys.executable, "-m", "jumpset", "fit", OUT / "runs.csv", *flags], check=True)
    assert abs(js.load(OUT / "fit/surrogate.npz").mean() / MEAN - 1) < 5e-2
