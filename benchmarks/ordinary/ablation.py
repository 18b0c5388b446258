"""What each form and search of the engine earns: python -m benchmarks.ordinary.ablation [PART ...]

Each is switched off in turn. A figure is the error without it over the error with it.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
from scipy.stats import gmean

import jumpset as js
from benchmarks.accuracy.rough_functions import ROUGH_CASES
from benchmarks.accuracy.sharp_error import sharp_error
from benchmarks.ordinary import development
from benchmarks.ordinary.measure import error_of, reference
from jumpset.problems.analytic import CASES

MODELS = "ignition", "settle", "flame", "turbine", "tube", "water", "pv", "toggle"
RUNS, FORMULA_RUNS = 100, 400
# For each part: what to replace, with what, and a formula that it serves.
PARTS = {
    "Gaussian process": ("pieces.kriging.KrigingPiece.attempt", None, None),
    "Steps that a process sees": ("pieces.kriging.KrigingPiece.halves", (), None),
    "Ridge": ("pieces.ridge.RidgePiece.attempt", None, "wide8"),
    "Implicit": ("pieces.implicit.ImplicitPiece.sheets", [], "cusp"),
    "Singular": ("pieces.singular.SingularPiece.attempt", None, "delay"),
    "Layer": ("pieces.layer.LayerPiece.attempt", None, "layer"),
    "Switches": ("tracker.with_more_switches", None, "switches"),
    "Corners": ("borders.faceted.separating_facets", (), "corner"),
    "Borders in the pieces' terms": ("borders.clues.Clues.variables", (), "burgers"),
}


def error(name: str, without: str | None) -> float:
    warnings.simplefilter("ignore", js.AccuracyWarning)
    with ExitStack() as stack:
        if without:
            target, nothing, _ = PARTS[without]
            stack.enter_context(patch(f"jumpset.finding.discovery.{target}", return_value=nothing))
        if case := (CASES | ROUGH_CASES).get(name):
            found = js.solve(case.problem(), budget=FORMULA_RUNS)
            return sharp_error(found, case.model, case.dim)
        model = getattr(development, name)()
        x, exact = reference(name, model)
        found = js.solve(js.FunctionProblem(model, model.inputs), budget=RUNS)
        return error_of(found.predict(x), exact)


def errors(job: tuple[str | None, list[str]]) -> dict[str, float]:
    return {name: error(name, job[0]) for name in job[1]}


def main() -> None:
    parts = sys.argv[1:] or list(PARTS)
    formulas = {part: [PARTS[part][2]] * bool(PARTS[part][2]) for part in parts}
    jobs = [(None, [*MODELS, *np.concatenate([*formulas.values()]).tolist()])]
    jobs += [(part, [*MODELS, *formulas[part]]) for part in parts]
    print("| Without | Real models | The one that loses most | Formula |\n" + "| --- " * 4 + "|")
    with ProcessPoolExecutor(2) as pool:
        found = pool.map(errors, jobs)
        whole = next(found)
        for part, own in zip(parts, found, strict=True):
            ratios = {name: own[name] / whole[name] for name in MODELS}
            worst = max(ratios, key=ratios.__getitem__)
            formula = "".join(f"{n}: {own[n]:.0e} for {whole[n]:.0e}" for n in formulas[part])
            cells = (
                part,
                f"{gmean([*ratios.values()]):.2f}",
                f"{worst}: {ratios[worst]:.1f}",
                formula,
            )
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
