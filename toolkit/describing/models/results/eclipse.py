"""The restart and summary files of OPM Flow and other reservoir simulators, through resfo."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.describing.fields.snapshot import Snapshot

from ..failures import SetupError

RESTART = re.compile(r"\.(F?UNRST|[XF]\d{4})", re.IGNORECASE)
SUMMARY = re.compile(r"\.(F?UNSMRY|F?SMSPEC|[SA]\d{4})", re.IGNORECASE)
_HEXAHEDRON = 12  # VTK's number
_CORNERS = [0, 1, 3, 2, 4, 5, 7, 6]  # VTK goes round a face, and the file row by row
_PHASES, _OIL = 14, 1  # the item of INTEHEAD, and its bit
_NO_WELL = "", ":+:+:+:+"


def read_restart(path: Path) -> Snapshot:
    """The last report step, on the active cells of the grid beside it. z is the depth."""
    nodes, cells = _grid(_beside(path, r"\.F?EGRID")[0])
    step = _last_step(path)
    if step.get("SEQNUM", [1])[0] == 0:
        raise SetupError(f"{path} holds only the initial state: ask for more with RPTRST")
    arrays = {key: array for key, array in step.items() if len(array) == len(cells)}
    arrays = {key: array.astype(float) for key, array in arrays.items() if array.dtype.kind == "f"}
    others = [arrays[key] for key in ("SWAT", "SGAS") if key in arrays]
    if others and len(head := step.get("INTEHEAD", [])) > _PHASES and head[_PHASES] & _OIL:
        arrays.setdefault("SOIL", 1 - sum(others))
    types, offsets = np.full(len(cells), _HEXAHEDRON), np.arange(0, cells.size + 1, 8)
    return Snapshot.of_vtk(nodes, types, offsets, cells.ravel(), {}, {}, arrays, str(path))


def read_summary(path: Path) -> tuple[Floats, dict[str, Floats]]:
    """The times, and each series under a name such as FOPT, WWCT:PROD or BPR:1,1,3."""
    index = dict(_records(_beside(path, r"\.F?SMSPEC")[0]))
    files = [path] if "UNSMRY" in path.suffix.upper() else _beside(path, r"\.(F?UNSMRY|[SA]\d{4})")
    rows = [array for file in files for key, array in _records(file) if key == "PARAMS"]
    if not rows:
        raise ValueError(f"{path} holds no time step")
    series = dict(zip(_summary_names(index), np.array(rows, dtype=float).T, strict=True))
    return series["TIME"], series


def _beside(path: Path, suffix: str) -> list[Path]:
    files = [file for file in sorted(path.parent.iterdir()) if file.stem == path.stem]
    if found := [file for file in files if re.fullmatch(suffix, file.suffix, re.IGNORECASE)]:
        return found
    kind = re.findall(r"[A-Z]{5,}", suffix)[0]
    raise SetupError(f"{path} cannot be read without {path.stem}.{kind} beside it")


def _entries(stream: Any) -> Iterator[tuple[str, Any]]:
    """Those of the main grid that hold an array, not yet read. Local refinements are left out."""
    import resfo

    refined = False
    for entry in resfo.lazy_read(stream):
        key = entry.read_keyword().strip()
        refined = key == "LGR" or (refined and key != "ENDLGR")
        if not refined and entry.read_length():
            yield key, entry


def _opened(path: Path) -> Any:
    """A binary file begins with the length of its first record, and so with a zero byte."""
    with open(path, "rb") as file:
        binary = file.read(1) == b"\0"
    return open(path, "rb" if binary else "r")


def _records(path: Path) -> list[tuple[str, Any]]:
    with _opened(path) as stream:
        return [(key, entry.read_array()) for key, entry in list(_entries(stream))]


def _last_step(path: Path) -> dict[str, Any]:
    step: dict[str, Any] = {}
    with _opened(path) as stream:
        for key, entry in _entries(stream):
            step = {} if key == "SEQNUM" else step
            step[key] = entry
        return {key: entry.read_array() for key, entry in step.items()}


def _grid(path: Path) -> tuple[Floats, Ints]:
    """The nodes and the active cells of a corner-point grid, whose corners lie on pillars."""
    records = dict(reversed(_records(path)))  # the first of each is the main grid's
    nx, ny, nz = records["GRIDHEAD"][1:4]
    active = np.flatnonzero(records.get("ACTNUM", np.ones(nx * ny * nz)))
    depth = records["ZCORN"].reshape(nz, 2, ny, 2, nx, 2).transpose(0, 2, 4, 1, 3, 5)
    depth = depth.reshape(-1, 8)[active].astype(float)
    _, j, i = np.unravel_index(active, (nz, ny, nx))
    pillar = (j[:, None] + [0, 0, 1, 1] * 2) * (nx + 1) + i[:, None] + [0, 1] * 4
    # Corners on one pillar at one depth are one node. Across a fault they differ.
    levels, level = np.unique(depth, return_inverse=True)
    keys, cells = np.unique(pillar.ravel() * len(levels) + level.ravel(), return_inverse=True)
    top, bottom = np.split(records["COORD"].astype(float).reshape(-1, 6)[keys // len(levels)], 2, 1)
    z, height = levels[keys % len(levels)], bottom[:, 2] - top[:, 2]
    share = np.divide(z - top[:, 2], height, out=np.zeros_like(z), where=height != 0)
    nodes = np.column_stack([(top + share[:, None] * (bottom - top))[:, :2], z])
    return nodes, cells.reshape(-1, 8)[:, _CORNERS]


def _summary_names(index: dict[str, Any]) -> Iterator[str]:
    """A keyword's first letter tells what it is of: a well, a group, a block and so on."""
    keys = _words(index["KEYWORDS"])
    wells = _words(index.get("NAMES", index.get("WGNAMES", [""] * len(keys))))
    nx, ny = index["DIMENS"][1:3]
    for key, well, number in zip(keys, wells, index.get("NUMS", [0] * len(keys)), strict=True):
        parts = [key] if well in _NO_WELL or key[0] not in "WGCS" else [key, well]
        if number > 0 and key[0] in "BC":
            n = number - 1
            parts.append(f"{n % nx + 1},{n // nx % ny + 1},{n // (nx * ny) + 1}")
        elif number > 0 and key[0] not in "FWG":
            parts.append(str(number))
        yield ":".join(parts)


def _words(array: Any) -> list[str]:
    return [(word.decode("latin-1") if isinstance(word, bytes) else word).strip() for word in array]
