"""OpenFOAM's forward step from its case folder: the error, and jumpset's own time for a run.

python -m benchmarks.cases [error] [time]

It needs OpenFOAM and the vtk extra. The runs are kept in benchmarks/out/cases.
"""

import re
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import stats

import jumpset as js

STEP = Path(__file__).parents[1] / "tutorials/cases/step"
OUT = Path(__file__).parent / "out/cases"
INPUTS = {"mach": stats.uniform(2.6, 0.8), "gamma": stats.uniform(1.25, 0.2)}
REFINEMENT = 10  # along each axis, which gives 100,800 cells


def problem(command: list[str], case: Path, names: list[str], folder: Path) -> js.ExternalProblem:
    field = js.Field(names=names)
    return js.ExternalProblem(
        command, INPUTS, case=case, result="*.foam", outputs=field, folder=folder
    )


def error() -> None:
    """The density's relative l1 error after 24 runs, on 16 new ones."""
    step = problem(["./Allrun"], STEP, ["rho"], OUT)
    x = [2.6, 1.25] + stats.qmc.Sobol(2, rng=100).random(16) * [0.8, 0.2]
    truth = step.evaluate(x)
    for seed in range(3):
        s = js.solve(step, budget=24, seed=seed)
        each = np.abs(s.predict(x) - truth).sum(axis=(1, 2)) / truth.sum(axis=(1, 2))
        print(
            f"seed {seed}: error {each.mean():.1e}, estimated {np.max(s.error):.1e}, "
            f"in the worst run {each.max():.1e}"
        )


def own_time() -> None:
    """CPU seconds to copy, fill and read a case that holds its mesh, beside VTK's reader alone."""
    for form in ("ascii", "binary"):
        with tempfile.TemporaryDirectory() as scratch:
            case, solved = _fine_case(Path(scratch), form)
            command = ["cp", "-r", str(solved), "."]
            fine = problem(command, case, ["rho", "U"], Path(scratch, "runs"))
            x = np.array([[3, 1.4]])
            cells = fine.evaluate(x).shape[1]
            ours = _seconds(lambda fine=fine, x=x: fine.evaluate(x))
            peer = _seconds(lambda solved=solved: _read_by_vtk(solved))
            print(f"{form}, {cells:,} cells: {ours:.2f} s a run; VTK's reader alone {peer:.2f} s")


def _fine_case(scratch: Path, form: str) -> tuple[Path, Path]:
    """A case with its mesh, and the folder of a time that the solver wrote for it."""
    case = shutil.copytree(STEP, scratch / "case")
    _edit(case / "system/blockMeshDict", r"\((\d+) (\d+) 1\)(?= +simple)", _refined)
    _edit(case / "system/controlDict", r"(endTime|writeInterval|deltaT) +[\d.]+", r"\1 0.0001")
    _edit(case / "system/controlDict", "writeFormat +ascii", f"writeFormat {form}")
    problem(["./Allrun"], case, ["rho"], scratch / "first").evaluate(np.array([[3, 1.4]]))
    (run,) = (scratch / "first").iterdir()
    shutil.copytree(run / "constant/polyMesh", case / "constant/polyMesh")
    return case, run / "0.0001"


def _refined(counts: re.Match[str]) -> str:
    return f"({int(counts[1]) * REFINEMENT} {int(counts[2]) * REFINEMENT} 1)"


def _edit(path: Path, old: str, new: object) -> None:
    path.write_text(re.sub(old, new, path.read_text()))


def _read_by_vtk(solved: Path) -> None:
    from vtkmodules.vtkIOGeometry import vtkOpenFOAMReader

    reader = vtkOpenFOAMReader()
    reader.SetFileName(str(solved.parent / "case.foam"))
    reader.CreateCellToPointOff()
    reader.UpdateInformation()
    reader.UpdateTimeStep(float(solved.name))


def _seconds(call: object, repeats: int = 3) -> float:
    start = time.process_time()
    for _ in range(repeats):
        call()
    return (time.process_time() - start) / repeats


if __name__ == "__main__":
    for name in sys.argv[1:] or ["error", "time"]:
        {"error": error, "time": own_time}[name]()
