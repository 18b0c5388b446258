"""python -m benchmarks.calibration {distance,coverage,time,peers} [CASE ...]"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np

import jumpset as js
from jumpset.core.arrays import Floats
from jumpset.finding.calibration.doubts import doubts
from jumpset.finding.calibration.draws import distance, sketch
from jumpset.finding.calibration.likelihood import Likelihood
from jumpset.finding.calibration.measurements import Measurements

from .brute_force import sampled
from .cases import CASES, LARGE

EVERY = CASES | LARGE
_PARTICLES = 256  # for each truth of the coverage: an eighth of those in a posterior


def exact(name: str, folder: Path) -> Floats:
    case = CASES[name]
    observed = case.observed

    def likelihood(x: Floats) -> Floats:
        return -np.square((case.model(x) - observed.values) / observed.noise).sum(axis=1) / 2

    if not (path := folder / f"{name}-exact.npy").exists():
        np.save(path, sampled(likelihood, case.dim, 6000, 5 * case.dim))
    return np.asarray(np.load(path))


def surrogate(name: str, seed: int, folder: Path, aimed: bool = False) -> js.Surrogate:
    case = EVERY[name]
    if not (path := folder / f"{name}-{seed}{'-aimed' * aimed}.npz").exists():
        budget, observed = (2 * case.budget // 3, case.observed) if aimed else (case.budget, None)
        js.solve(case.problem, budget=budget, seed=seed, observed=observed).save(path)
    return js.load(path)


def timed(name: str, s: js.Surrogate) -> tuple[Floats, str]:
    """The draws, and the CPU time with a mark if the posterior warned."""
    observed, start = EVERY[name].observed, time.process_time()
    found = s.posterior(observed)
    return found.sample(
        8192
    ), f"{time.process_time() - start:.1f} s{', warns' * any(found._doubts)}"


def show_distance(name: str, options: argparse.Namespace) -> None:
    for aimed in (False, True):
        for seed in range(options.first, options.first + options.seeds):
            draws, said = timed(name, s := surrogate(name, seed, options.keep, aimed))
            apart = distance(draws, exact(name, options.keep))
            print(f"{name}, {s.n_runs}{' aimed' * aimed} runs, seed {seed}: {apart:.2f} ({said})")


def show_time(name: str, options: argparse.Namespace) -> None:
    print(f"{name}: {timed(name, surrogate(name, options.first, options.keep))[1]}")


def show_coverage(name: str, options: argparse.Namespace) -> None:
    """One surrogate serves all truths."""
    case, rng = EVERY[name], np.random.default_rng(options.first + 1)
    result = surrogate(name, options.first, options.keep)._result
    truths, held, said = rng.uniform(-1, 1, (options.truths, case.dim)), [], []
    for truth, run in zip(truths, case.model(truths), strict=True):
        likelihood = Likelihood(result, Measurements.of(case.measured(run, rng), result), rng)
        draws = sketch(likelihood, result.inputs.chart, 1.0, _PARTICLES, rng)
        low, high = np.quantile(draws, [0.05, 0.95], axis=0)
        held.append((low <= truth) & (truth <= high))
        said += doubts(likelihood, draws)
    by_input, unexplained = np.mean(held, axis=0), sum("no input" in each for each in said)
    print(
        f"{name}: {by_input.mean():.0%} hold, by input {by_input.min():.0%} to {by_input.max():.0%}"
        f"; {len(said) - unexplained} called rough, and {unexplained} unexplained"
    )


def show_peers(name: str, options: argparse.Namespace) -> None:
    from .peers import gaussian_process, vbmc

    case, truth = CASES[name], exact(name, options.keep)
    draws = (
        vbmc(case, options.first, options.vbmc)
        if options.vbmc
        else gaussian_process(case, options.first)
    )
    print(
        f"{name}, {'PyVBMC' if options.vbmc else 'Gaussian process'}: {distance(draws, truth):.2f}"
    )


def main() -> None:
    shows = {
        "distance": show_distance,
        "coverage": show_coverage,
        "time": show_time,
        "peers": show_peers,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("measure", choices=shows)
    add("cases", nargs="*", help=", ".join(EVERY))
    add("--first", type=int, default=0, help="the first seed")
    add("--seeds", type=int, default=2)
    add("--truths", type=int, default=100)
    add("--vbmc", metavar="PYTHON", help="one that has PyVBMC, which is then the peer")
    add("--keep", type=Path, default=Path("out/calibration"), help="empty it after a change")
    options = parser.parse_args()
    options.keep.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", js.AccuracyWarning)
    for name in options.cases or (EVERY if options.measure in ("coverage", "time") else CASES):
        shows[options.measure](name, options)


if __name__ == "__main__":
    main()
