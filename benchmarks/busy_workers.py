"""`python -m benchmarks.busy_workers`: the share of the time for which workers are busy.

The runs sleep for lognormal times, so the only work is the planning.
"""

import argparse
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import jumpset as js
from jumpset.core.arrays import Floats
from jumpset.problems import Burgers
from jumpset.problems.analytic import burgers, relative_l1


def measure(workers: int, budget: int, median: float, seed: int, **how: Any) -> str:
    """The busy share, of the whole call and until the last run starts, and the true error."""
    rng, spans = np.random.default_rng(seed), []

    def slow(x: Floats) -> Floats:
        seconds, now = median * rng.lognormal(0, 0.7), time.perf_counter()
        spans.append((now, now + seconds))
        time.sleep(seconds)
        return burgers(x)

    problem, start = js.FunctionProblem(slow, Burgers.inputs), time.perf_counter()
    with ThreadPoolExecutor(workers) as pool:
        s = js.solve(problem, budget=budget, seed=seed, executor=pool, **how)
    whole, before_last = (
        np.ptp(np.minimum(spans, end), axis=1).sum() / workers / (end - start)
        for end in (time.perf_counter(), max(spans)[0])
    )
    error = relative_l1(s.predict, burgers, 2, 20)
    return f"busy {whole:.0%} ({before_last:.0%} until the last start), error {error:.1e}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=32)
    parser.add_argument("--budget", type=int, default=500)
    parser.add_argument("--median", type=float, default=0.6, help="seconds for a run")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--rounds", action="store_true", help="also measure without in_flight")
    options = parser.parse_args()
    workers, budget = options.workers, options.budget
    ways: dict[str, dict[str, Any]] = {f"in_flight={workers}": {"in_flight": workers}}
    if options.rounds:
        ways |= {
            f"batch={size}": {"sampler": js.ActiveSampler(batch=size)} for size in (1, workers)
        }
    warnings.simplefilter("ignore")
    js.solve(Burgers(), budget=100)  # compiles the kernels
    for seed in range(options.seeds):
        for name, how in ways.items():
            found = measure(workers, budget, options.median, seed, **how)
            print(f"seed {seed}, {name}: {found}", flush=True)


if __name__ == "__main__":
    main()
