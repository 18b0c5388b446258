"""One seed of many small studies, each beside its recorded error: about five minutes of a core."""

import json
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import jumpset as js
from benchmarks.accuracy.random_functions import draw, rough_draw
from benchmarks.accuracy.rough_functions import ROUGH_CASES
from benchmarks.accuracy.sharp_error import sharp_error
from benchmarks.accuracy.tables import EXACT, case_of
from jumpset.problems.analytic import CASES, Case

RECORD = Path(__file__).with_name("quick.json")
MOST_RUNS = 700
NOTABLE = 5  # another seed often changes an error by a factor of 3


def studies() -> Iterator[tuple[str, Case]]:
    for name, case in (CASES | ROUGH_CASES).items():
        yield name, replace(case, budget=min(case.budget, MOST_RUNS))
    for make, count in ((draw, 12), (rough_draw, 7)):
        for seed in range(count):
            case = case_of(each := make(seed))
            yield f"{each.shape}-{seed}", replace(case, budget=min(case.budget, MOST_RUNS))


def compare(record: bool = False) -> Iterator[str]:
    recorded, found = json.loads(RECORD.read_text()), {}
    yield f"{'case':16} inputs  runs  recorded       now   `error`  seconds"
    for name, case in studies():
        start = time.process_time()
        s = js.solve(case.problem(), budget=case.budget)
        seconds = time.process_time() - start
        found[name] = error = max(sharp_error(s, case.model, case.dim), EXACT)
        before = recorded.get(name, np.nan)
        verdict = "worse" if error > NOTABLE * before else "better" * (NOTABLE * error < before)
        yield (
            f"{name:16} {case.dim:6} {case.budget:5} {before:9.1e} {error:9.1e} {s.error:9.1e} "
            f"{seconds:8.1f} {verdict}"
        )
    ratios = [found[name] / recorded[name] for name in found if name in recorded]
    if ratios:
        yield f"Now over recorded, as a geometric mean: {np.exp(np.log(ratios).mean()):.2f}"
    if record:
        rounded = {name: float(f"{error:.1e}") for name, error in found.items()}
        RECORD.write_text(json.dumps(rounded, indent=1) + "\n")
