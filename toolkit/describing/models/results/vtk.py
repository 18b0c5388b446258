"""Meshes as VTK reads them: partitioned, polyhedral, of higher order, or a series in time."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from jumpset.describing.fields.snapshot import Snapshot

_XML = [f".{p}vt{kind}" for p in ("", "p") for kind in "iprsu"]
READERS = {
    **dict.fromkeys(_XML, "vtkIOXML.vtkXMLGenericDataObjectReader"),
    ".vtm": "vtkIOXML.vtkXMLMultiBlockDataReader",
    ".vtk": "vtkIOLegacy.vtkDataSetReader",
    ".vtkhdf": "vtkIOHDF.vtkHDFReader",
    **dict.fromkeys((".e", ".exo", ".ex2"), "vtkIOExodus.vtkExodusIIReader"),
}
_POLYHEDRON = 42
_LEGACY_ARRAY = re.compile(
    rb"\n(?:(?P<kind>SCALARS|VECTORS|NORMALS|TENSORS) +\S+ +(?P<type>\w+) *(?P<given>\d*)"
    rb"(?:\s+LOOKUP_TABLE +\S+)?|\S+ +(?P<width>\d+) +(?P<rows>\d+) +(?P<own>[a-z]\w+))[ \r]*(?=\n)"
)
_WIDTHS = {b"SCALARS": 1, b"VECTORS": 3, b"NORMALS": 3, b"TENSORS": 9}
_BYTES = {b"float": 4, b"double": 8, b"int": 4}
_WINDOW = threading.Lock()  # VTK has one window for the messages of all threads


def read_vtk(path: Path) -> Snapshot:
    """The file's last time step, with its parts joined."""
    files = _last_of_collection(path) if path.suffix.lower() == ".pvd" else [path]
    with checked(path):
        outputs = [_read(file) for file in files]
    return snapshot(outputs, path)


def new(name: str) -> Any:
    """An object of a class of VTK, given as module.Class. Only that module is loaded."""
    return _imported(name)()


@contextmanager
def checked(path: Path) -> Iterator[None]:
    """Raise ValueError for what VTK only prints, before it goes on with half a file."""
    windows, log = _imported("vtkCommonCore.vtkOutputWindow"), _imported("vtkCommonCore.vtkLogger")
    window = new("vtkCommonCore.vtkStringOutputWindow")
    with _WINDOW:
        before, verbosity = windows.GetInstance(), log.GetCurrentVerbosityCutoff()
        windows.SetInstance(window)
        log.SetStderrVerbosity(log.VERBOSITY_OFF)
        try:
            yield
        finally:
            windows.SetInstance(before)
            log.SetStderrVerbosity(verbosity)
    for message in window.GetOutput().split("\n\n"):
        if message.lstrip().startswith("ERROR") or "Error reading" in message:
            said = message.strip().partition("\n")[2].split("): ", 1)[-1]
            raise ValueError(f"cannot read {path}, which may be cut short: {said:.300}")


def snapshot(outputs: list[Any], path: Path) -> Snapshot:
    """One mesh from readers' outputs, without their boundary patches and ghost cells."""
    parts = [part for output in outputs for part in _leaves(output) if part.GetNumberOfPoints()]
    if not parts:
        raise ValueError(f"{path} holds no points")
    parts = [part for part in parts if _has_values(part)] or parts
    top = max(map(_dimension, parts))
    grid = _joined([part for part in parts if _dimension(part) == top])
    points, at_points = _array(grid.GetPoints().GetData()), _arrays(grid.GetPointData())
    if top == 0:
        return Snapshot(points, point_data=at_points, source=str(path))
    cells, types = grid.GetCells(), _types(grid)
    offsets, connectivity = _array(cells.GetOffsetsArray()), _array(cells.GetConnectivityArray())
    faces, at_cells = _faces(grid, types), _arrays(grid.GetCellData())
    return Snapshot.of_vtk(
        points, types, offsets, connectivity, faces, at_points, at_cells, str(path)
    )


def _imported(name: str) -> Any:
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(f"vtkmodules.{module}"), attribute)


def _last_of_collection(path: Path) -> list[Path]:
    try:
        entries = list(ElementTree.parse(path).iter("DataSet"))
    except ElementTree.ParseError as error:
        raise ValueError(f"cannot read {path}, which may be cut short: {error}") from None
    times = [float(entry.get("timestep") or 0) for entry in entries]
    last = max(times, default=0)
    chosen = [entry for entry, time in zip(entries, times, strict=True) if time == last]
    return [path.parent / entry.get("file", "") for entry in chosen]


def _read(path: Path) -> Any:
    if (suffix := path.suffix.lower()) not in READERS or not path.is_file():
        raise ValueError(f"{path} is missing, or is no file of VTK's")
    if suffix == ".vtk" and not _is_whole(path.read_bytes()):
        raise ValueError(f"{path} is cut short, or holds no values")
    reader = new(READERS[suffix])
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    if reader.IsA("vtkDataReader"):  # by default it reads the first array of each kind
        for kind in ("Scalars", "Vectors", "Normals", "Tensors", "Fields"):
            getattr(reader, f"ReadAll{kind}On")()
    elif reader.IsA("vtkExodusIIReader"):
        reader.ApplyDisplacementsOff()
        reader.SetAllArrayStatus(reader.NODAL, 1)
        reader.SetAllArrayStatus(reader.ELEM_BLOCK, 1)
    key = _imported("vtkCommonExecutionModel.vtkStreamingDemandDrivenPipeline").TIME_STEPS()
    if times := reader.GetOutputInformation(0).Get(key):
        reader.UpdateTimeStep(max(times))
    else:
        reader.Update()
    return reader.GetOutputDataObject(0)


def _is_whole(legacy: bytes) -> bool:
    """Whether its last array is all there. If not, VTK fills in zeros, or crashes."""
    start = max(legacy.rfind(b"\nPOINT_DATA"), legacy.rfind(b"\nCELL_DATA"))
    if start < 0 or not (arrays := list(_LEGACY_ARRAY.finditer(legacy, start))):
        return False
    last, sites = arrays[-1], int(legacy[start : start + 40].split()[1])
    width = int(last["given"] or last["width"] or _WIDTHS[last["kind"]])
    count, rest = width * int(last["rows"] or sites), legacy[last.end() :]
    if not re.search(rb"\nBINARY\s", legacy[:400]):
        return len(rest.split()) >= count
    return len(rest) >= count * _BYTES.get(last["type"] or last["own"], 0)


def _leaves(output: Any) -> Iterator[Any]:
    if output is not None and output.IsA("vtkDataSet"):
        yield output
    elif output is not None:
        blocks = output.NewIterator()
        blocks.InitTraversal()
        while not blocks.IsDoneWithTraversal():
            yield blocks.GetCurrentDataObject()
            blocks.GoToNextItem()


def _joined(parts: list[Any]) -> Any:
    """An unstructured grid, in which nodes at one place are one, with the mean of their values."""
    appended = new("vtkFiltersCore.vtkAppendFilter")
    appended.SetOutputPointsPrecision(appended.DOUBLE_PRECISION)
    for part in parts:
        appended.AddInputData(part)
    appended.Update()
    merged = new("vtkFiltersCore.vtkStaticCleanUnstructuredGrid")
    merged.SetInputData(_without_ghosts(appended.GetOutput()))
    merged.RemoveUnusedPointsOff()
    merged.AveragePointDataOn()
    merged.Update()
    return merged.GetOutput()


def _without_ghosts(grid: Any) -> Any:
    """The grid's own RemoveGhostCells leaves it in a state that crashes filters."""
    if (ghosts := grid.GetCellGhostArray()) is None:
        return grid
    kept = new("vtkFiltersCore.vtkThreshold")
    kept.SetInputData(grid)
    kept.SetInputArrayToProcess(0, 0, 0, grid.FIELD_ASSOCIATION_CELLS, ghosts.GetName())
    kept.SetUpperThreshold(0)
    kept.Update()
    return kept.GetOutput()


def _has_values(part: Any) -> bool:
    return bool(part.GetCellData().GetNumberOfArrays() or part.GetPointData().GetNumberOfArrays())


def _dimension(part: Any) -> int:
    return int(part.GetMaxSpatialDimension()) if part.GetNumberOfCells() else 0


def _array(array: Any) -> Any:
    return np.array(_imported("util.numpy_support.vtk_to_numpy")(array))


def _arrays(data: Any) -> dict[str, Any]:
    numeric = filter(None, map(data.GetArray, range(data.GetNumberOfArrays())))
    return {
        array.GetName(): _array(array)
        for array in numeric
        if not (array.GetName() or "vtk").startswith("vtk") and not array.IsA("vtkBitArray")
    }


def _types(grid: Any) -> Any:
    try:
        return _array(grid.GetCellTypes())
    except TypeError:  # before VTK 9.6
        return _array(grid.GetCellTypesArray())


def _faces(grid: Any, types: Any) -> dict[int, list[int]]:
    """For each polyhedron: the number of its faces, then each face's size and nodes."""
    if not len(polyhedra := np.flatnonzero(types == _POLYHEDRON)):
        return {}
    faces, owned = grid.GetPolyhedronFaces(), grid.GetPolyhedronFaceLocations()
    starts, firsts = (_array(each.GetOffsetsArray()) for each in (faces, owned))
    stream = np.insert(_array(faces.GetConnectivityArray()), starts[:-1], np.diff(starts)).tolist()
    at, firsts = (starts + np.arange(len(starts))).tolist(), firsts.tolist()
    numbers, found = _array(owned.GetConnectivityArray()).tolist(), {}
    for cell in polyhedra.tolist():
        found[cell] = [firsts[cell + 1] - firsts[cell]]
        for face in numbers[firsts[cell] : firsts[cell + 1]]:
            found[cell] += stream[at[face] : at[face + 1]]
    return found
