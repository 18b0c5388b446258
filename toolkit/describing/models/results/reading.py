"""A run's result, read as the name of its file suggests."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.names import find
from jumpset.describing.fields.field import Field
from jumpset.describing.fields.snapshot import Snapshot
from jumpset.describing.tables.printed import UnclearTable

from ..failures import SetupError
from . import eclipse, text, vtk
from .finding import RunFolder
from .foam import read_foam

_TEXT = ".dat", ".txt", ".csv"  # meshio would take the first for Tecplot's
_MESHIO_TOO = ".vtu", ".vtk"
_INSTALL = "install the `{0}` extra, or run `pip install {0}`"


def check_readable(pattern: str, field: Field | None) -> None:
    """Raise before any run if such a result cannot be read."""
    suffix = Path(pattern).suffix.lower()
    by_vtk = suffix in (*vtk.READERS, ".pvd", ".foam")
    if not field and suffix in (".foam", ".vtu", ".pvtu", ".pvd", ".unrst"):
        raise ValueError(f"{pattern} holds a mesh, so it needs outputs=jumpset.Field(names=[...])")
    if by_vtk and suffix not in _MESHIO_TOO and not find_spec("vtkmodules"):
        raise ImportError(f"to read {pattern}, {_INSTALL.format('vtk')}")
    if suffix.endswith(("unrst", "unsmry", "smspec")) and not find_spec("resfo"):
        raise ImportError(f"to read {pattern}, {_INSTALL.format('resfo')}")


def read_field(run: RunFolder, pattern: str, field: Field) -> Snapshot:
    """A file that is cut short is the run's failure. One that does not suit is a SetupError."""
    import meshio

    if Path(pattern).suffix.lower() == ".foam":
        return read_foam(run, pattern, field.names)
    path = run.latest(pattern)
    suffix = path.suffix.lower()
    if eclipse.RESTART.fullmatch(suffix) and _is_eclipse_file(path):
        return eclipse.read_restart(path)
    if eclipse.SUMMARY.fullmatch(suffix) and _is_eclipse_file(path):
        times, series = eclipse.read_summary(path)
        return Snapshot(times, point_data=series, source=str(path))
    if suffix in (*vtk.READERS, ".pvd") and find_spec("vtkmodules"):
        return vtk.read_vtk(path)
    if suffix in meshio.extension_to_filetypes and suffix not in _TEXT:
        return Snapshot.of_mesh(_by_meshio(path), str(path))
    with _as_setup():
        return text.read_field(path, field)


def read_outputs(run: RunFolder, pattern: str, names: Sequence[str]) -> Floats:
    """Plain outputs: the last line of a text, or the last step of a summary."""
    path = run.latest(pattern)
    if not (eclipse.SUMMARY.fullmatch(path.suffix) and _is_eclipse_file(path)):
        with _as_setup():
            return text.read_outputs(path, names)
    _, series = eclipse.read_summary(path)
    found = [label for name in names if (label := find(name, series, names))]
    if len(found) < max(1, len(names)):
        raise SetupError(f"outputs must name some of the series in {path}: {list(series)!s:.500}")
    return np.array([series[label][-1] for label in found])


@contextmanager
def _as_setup() -> Iterator[None]:
    try:
        yield
    except UnclearTable as error:
        raise SetupError(error) from None


def _is_eclipse_file(path: Path) -> bool:
    """Its name alone does not tell: a table may be called out.f0001 too."""
    with open(path, "rb") as file:
        return bool(re.match(rb"\0\0\0\x10| '[A-Z ]{8}'", file.read(16)))


def _by_meshio(path: Path) -> Any:
    import meshio

    try:
        if path.suffix.lower() in (".xdmf", ".xmf") and b'"Temporal"' in path.read_bytes():
            return _last_of_xdmf(path)
        if path.suffix.lower() == ".vtu" and path.read_bytes().count(b"<Piece") > 1:
            raise ValueError("it has several pieces")
        return meshio.read(path)
    except ImportError:
        raise
    except (Exception, SystemExit) as error:
        if path.suffix.lower() == ".vtu" and b"</VTKFile>" in path.read_bytes()[-100:]:
            raise SetupError(f"meshio cannot read {path}: {_INSTALL.format('vtk')}") from error
        raise ValueError(f"meshio cannot read {path}, which may be cut short") from error


def _last_of_xdmf(path: Path) -> Any:
    import meshio

    with meshio.xdmf.TimeSeriesReader(path) as series:
        points, cells = series.read_points_cells()
        _, at_nodes, at_cells = series.read_data(series.num_steps - 1)
    return meshio.Mesh(points, cells, at_nodes, at_cells)
