"""What a model may return for a field, taken apart into runs."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..fields.field import Field, is_mesh, layouts
from ..fields.layout import Layout
from ..fields.snapshot import Snapshot
from ..support.names import by_name, column_names, find

_COORDINATE = re.compile(r"[xyzt]|time", re.IGNORECASE)


class Reading(NamedTuple):
    """One run's values. If it has points of its own, also those and where they were read."""

    values: Floats
    layout: Layout | None = None
    source: str = ""


def field_runs(field: Field, returned: Any, count: int, source: str) -> list[Reading]:
    """From an array, a dict of arrays, or a list of runs, which may have points of their own."""
    if isinstance(returned, list | tuple) and _is_ragged(returned):
        if len(returned) != count:
            raise ValueError(f"{source} is a list of {len(returned)} results, for {count} runs")
        return [field_runs(field, run, 1, source)[0] for run in returned]
    if is_mesh(returned) and not isinstance(returned, Snapshot):
        returned = Snapshot.of_mesh(returned, source)
    snapshots = (
        [returned] if isinstance(returned, Snapshot) else _tables(field, returned, count, source)
    )
    if snapshots and len(snapshots) != count:
        raise ValueError(f"{source} is one result, for {count} runs: return a list of them")
    if snapshots:
        return [Reading(*snapshot.select(field), snapshot.source) for snapshot in snapshots]
    if isinstance(returned, Mapping):
        returned = by_name(returned, field.names, source)
    return [Reading(run) for run in _rows(field, returned, count, source)]


def floats(returned: object, source: str, wanted: str) -> Floats:
    try:
        if returned is None or np.iscomplexobj(returned):  # type: ignore[arg-type]
            raise TypeError
        values: Floats = np.ma.filled(np.ma.array(returned, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError):
        raise ValueError(f"{source} must be real numbers of {wanted}: {returned!r:.60}") from None
    return values


def _is_ragged(runs: list[Any] | tuple[Any, ...]) -> bool:
    """Whether the runs must be read one by one: some are no arrays, or one NaN marks a failure."""
    arrays = [isinstance(run, np.ndarray | list | tuple) for run in runs]
    return any(is_mesh(run) or column_names(run) for run in runs) or len(set(arrays)) > 1


def _rows(field: Field, returned: Any, count: int, source: str) -> Floats:
    shape = str((count, *layouts(field)[0].shape)) if layouts(field) else f"({count}, ...)"
    values = floats(returned, source, f"shape {shape}")
    if values.size in (1, count) and np.isnan(values).all():  # one NaN says that a run failed
        return np.full(count, np.nan)
    if count == 1 and values.shape[:1] != (1,):
        values = values[None]
    if values.shape[:1] != (count,):
        raise ValueError(
            f"{source} has shape {values.shape}, but the field needs {shape}: a row for each run"
        )
    return values


def _tables(field: Field, returned: Any, count: int, source: str) -> list[Snapshot]:
    """The runs in named columns, if these hold coordinates or vectors."""
    labels = [label for label in column_names(returned) if isinstance(label, str)]
    named = [find(name, labels, field.names) for name in field.names]
    axes = [label for label in labels if label not in named and _COORDINATE.fullmatch(label)]
    others = [label for label in labels if label not in axes]
    used = [label for label in named if label] if None not in named else others
    columns = {label: floats(returned[label], source, "one shape") for label in (*axes, *used)}
    if not used or (count > 1 and any(columns[label].shape[:1] != (count,) for label in used)):
        return []
    runs = [
        {label: _of_run(column, run, count) for label, column in columns.items()}
        for run in range(count)
    ]
    shapes = [runs[0][label].shape for label in used]
    if axes and all(runs[0][axis].shape == shapes[0][:1] != () for axis in axes):
        places = [np.column_stack([run[axis] for axis in axes]) for run in runs]
    elif given := [each for each in layouts(field) if _has_vectors(shapes, len(each.points))]:
        places = [given[0].points] * count
    else:
        return []
    return [
        Snapshot(points, {label: run[label] for label in used}, source=source)
        for points, run in zip(places, runs, strict=True)
    ]


def _of_run(column: Floats, run: int, count: int) -> Floats:
    """Coordinates may serve all runs, and a single run needs no axis."""
    return column[run] if column.ndim > 1 and len(column) == count else column


def _has_vectors(shapes: list[tuple[int, ...]], points: int) -> bool:
    return all(shape[:1] == (points,) for shape in shapes) and max(map(len, shapes)) > 1
