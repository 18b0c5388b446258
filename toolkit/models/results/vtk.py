"""Meshes as VTK reads them: partitioned, polyhedral, of higher order, or a series in time."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ...fields.snapshot import Snapshot

_XML = [f".{p}vt{kind}" for p in ("", "p") for kind in "iprsu"]
READERS = {
    **dict.fromkeys(_XML, "vtkIOXML.vtkXMLGenericDataObjectReader"),
    ".vtm": "vtkIOXML.vtkXMLMultiBlockDataReader",
    ".vtk": "vtkIOLegacy.vtkDataSetReader",
    ".vtkhdf": "vtkIOHDF.vtkHDFReader",
    **dict.fromkeys((".e", ".exo", ".ex2"), "vtkIOExodus.vtkExodusIIReader"),
}
_POLYHEDRON = 42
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
        if "error" in message.lower().replace(str(path.parent).lower(), ""):
            said = message.strip().partition("\n")[2].split("): ", 1)[-1]
            raise ValueError(f"cannot read {path}, which may be cut short: {said:.300}")


def snapshot(outputs: list[Any], path: Path) -> Snapshot:
    """One mesh from readers' outputs, without their boundary patches and ghost cells."""
    parts = [part for output in outputs for part in _leaves(output) if part.GetNumberOfPoints()]
    if not parts:
        raise ValueError(f"{path} holds no points")
    top = max(map(_dimension, parts))
    joined = new("vtkFiltersCore.vtkAppendFilter")
    joined.MergePointsOn()
    joined.SetOutputPointsPrecision(joined.DOUBLE_PRECISION)
    for part in parts:
        if _dimension(part) == top:
            joined.AddInputData(part)
    joined.Update()
    grid = joined.GetOutput()
    grid.RemoveGhostCells()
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


def _leaves(output: Any) -> Iterator[Any]:
    if output is not None and output.IsA("vtkDataSet"):
        yield output
    elif output is not None:
        blocks = output.NewIterator()
        blocks.InitTraversal()
        while not blocks.IsDoneWithTraversal():
            yield blocks.GetCurrentDataObject()
            blocks.GoToNextItem()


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
