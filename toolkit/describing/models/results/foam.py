"""An OpenFOAM case, whole or decomposed, at the last time that the run wrote."""

import re
from collections.abc import Sequence
from pathlib import Path

from jumpset.describing.fields.snapshot import Snapshot

from ..failures import SetupError
from ..logs import cause, logs, tail
from . import vtk
from .finding import NoResult, RunFolder

_TIME = re.compile(r"\d+(\.\d*)?(e[-+]?\d+)?")
_DECOMPOSED, _RECONSTRUCTED = 0, 1  # VTK's types of case


def read_foam(run: RunFolder, pattern: str, names: Sequence[str]) -> Snapshot:
    """The cells' values. The file that `pattern` names only marks the case, and need not exist."""
    marked = run.path / pattern
    marked = next(run.path.glob(pattern), marked) if not marked.parent.is_dir() else marked
    case = marked.parent
    _require_finished(run)
    latest = _latest(run, case)
    for file in latest.iterdir():
        if _is_wanted(file.name.removesuffix(".gz"), names) and run.is_copy(file):
            raise NoResult(f"the run did not write {file}: remove old results from the case")
    reader = vtk.new("vtkIOParallel.vtkPOpenFOAMReader")
    with vtk.checked(latest):
        reader.SetFileName(str(case / "case.foam"))
        reader.SetCaseType(_RECONSTRUCTED if latest.parent == case else _DECOMPOSED)
        reader.CreateCellToPointOff()
        reader.UpdateInformation()
        for patch in [*map(reader.GetPatchArrayName, range(reader.GetNumberOfPatchArrays()))]:
            reader.SetPatchArrayStatus(patch, patch.endswith("internalMesh"))  # of each region
        arrays = [reader.GetCellArrayName(i) for i in range(reader.GetNumberOfCellArrays())]
        # If a name is missing, all are read, so that the message can list them.
        if all(any(_is_wanted(array, [name]) for array in arrays) for name in names):
            for array in arrays:
                reader.SetCellArrayStatus(array, _is_wanted(array, names))
        reader.UpdateTimeStep(float(latest.name))
    return vtk.snapshot([reader.GetOutput()], latest)


def _is_wanted(array: str, names: Sequence[str]) -> bool:
    return any(array in (name, name.rpartition("_")[0]) for name in names)


def _require_finished(run: RunFolder) -> None:
    """An Allrun script ends well whatever became of the solver, which leaves its earlier times."""
    for log in logs(run.written()):
        text = tail(log)
        if skipped := re.search(r"\b\w+ already run on .*", text):  # and so without the inputs
            raise SetupError(f"remove old logs from the case, since {skipped[0]}")
        _, stepped, after = text.rpartition("\nExecutionTime = ")
        if "FOAM FATAL" in text or (stepped and not re.search(r"^End\b", after, re.MULTILINE)):
            raise cause([log]).error(f"OpenFOAM stopped early in {run.path}")


def _latest(run: RunFolder, case: Path) -> Path:
    """The folder of a time after the start. A reconstructed one goes before its parts."""
    times = [
        folder
        for folder in (*case.glob("*/"), *case.glob("processor0/*/"))
        if _TIME.fullmatch(folder.name) and float(folder.name) > 0
        if any(file.is_file() and not run.is_copy(file) for file in folder.rglob("*"))
    ]
    if not times:
        raise NoResult(
            f"OpenFOAM wrote no time after 0 in {case}. Check writeInterval, remove old logs and "
            "times from the case, and reconstruct collated results"
        )
    return max(times, key=lambda folder: float(folder.name))
