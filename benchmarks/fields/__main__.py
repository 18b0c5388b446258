"""Prints the formulas' table of docs/fields.md. Times are CPU seconds, without the model's own."""

import argparse
import resource
import time
from dataclasses import replace

import numpy as np
from scipy import stats

from benchmarks.fields.further import FURTHER, PLUME_INPUTS
from benchmarks.fields.methods import pod, study
from jumpset.describing.inputs.space import Inputs
from jumpset.problems.analytic_fields import FIELD_CASES, FieldCase, blast, relative_l1, tube_state

CASES = FIELD_CASES | FURTHER


def timed(method, case, inputs, seed):
    """What the method returns, and its own time."""
    spent = [0.0]

    def model(x):
        start = time.process_time()
        values = case.model(x)
        spent[0] += time.process_time() - start
        return values

    start = time.process_time()
    return method(replace(case, model=model), inputs, seed), time.process_time() - start - spent[0]


def row(name, case, seeds, log2_points=9):
    """Medians over the seeds, except that POD is run once. Also the last surrogate."""
    cube = Inputs({f"x{j}": stats.uniform(-1, 2) for j in range(case.dim)})
    inputs = PLUME_INPUTS if name == "co2" else cube
    truths, results = {}, []

    def error(predict):
        def truth(x):
            return truths[len(x)] if truths else truths.setdefault(len(x), case.model(x))

        return relative_l1(
            lambda x: predict(x).reshape(truth(x).shape), truth, case.dim, log2_points
        )

    for seed in range(seeds):
        field, seconds = timed(study, case, inputs, seed)
        found = error(lambda x, field=field: field.predict(inputs.to_physical(x)))
        results.append((found, np.mean(field.error) / found, seconds))
    peer, peer_seconds = timed(pod, case, inputs, 0)
    found, honesty, seconds = np.median(results, axis=0)
    target = "" if np.isnan(case.target) else f"{case.target:.0e}"
    cells = f"{error(peer):.1e}", f"{found:.1e}", target, f"{honesty:.1f}", f"{seconds:.1f}"
    return f"| {name} | {case.budget} | {' | '.join(cells)} | {peer_seconds:.1f} |", field


def speed(name, case):
    line, field = row(name, case, 1, log2_points=7)
    start = time.process_time()
    field.mean(), field.std()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return f"{line} {time.process_time() - start:.1f} | {peak:.1f} |"


def large(name):
    """A case of 100 runs such as "line-100000" or "plane-100000"."""
    kind, count = name.split("-")
    if kind == "line":
        line = np.linspace(0, 1, int(count))
        return FieldCase(lambda x: tube_state(x, line)[..., 0], 4, line, 100, np.nan)
    points = np.random.default_rng(0).random((int(count), 2))
    return FieldCase(lambda x: blast(x, points), 4, points, 100, np.nan)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fields", description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(CASES)}, line-N and plane-N")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--speed", action="store_true", help="time the mean and deviation too")
    arguments = parser.parse_args()
    header = "| Case | Runs | POD | jumpset | Target | `error` / truth | Time | POD's time |"
    print(header + " Mean and deviation | Peak GB |" * arguments.speed)
    for name in arguments.cases or [*FIELD_CASES, "co2"]:
        case = CASES[name] if name in CASES else large(name)
        print(
            speed(name, case) if arguments.speed else row(name, case, arguments.seeds)[0],
            flush=True,
        )


main()
