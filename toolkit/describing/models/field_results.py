"""What a model may return for a field, taken apart into runs."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.names import by_name, column_names, find, warn_caller

from ..fields.field import Field, is_mesh, layouts
from ..fields.layout import Layout
from ..fields.snapshot import Snapshot

_TIME, _SPACE = re.compile(r"t|time", re.IGNORECASE), re.compile(r"[xyz]", re.IGNORECASE)
_SAME_SPAN = 0.01  # of the field's extent


class Reading(NamedTuple):
    """One run's values. If it has points of its own, also those and where they were read."""

    values: Floats
    layout: Layout | None = None
    source: str = ""


def field_runs(field: Field, returned: Any, count: int, source: str) -> list[Reading]:
    """From an array, a dict of arrays, or a list of runs, which may have points of their own."""
    if count == 1 and (snapshot := _own(field, returned, source)):
        return [Reading(*snapshot.select(field), snapshot.source)]
    if isinstance(returned, list | tuple) and _is_ragged(field, returned):
        if len(returned) != count:
            raise ValueError(f"{source} is a list of {len(returned)} results, for {count} runs")
        return [_listed(field, run, source) for run in returned]
    if is_mesh(returned):
        raise ValueError(f"{source} is one mesh, for {count} runs: return a list of them")
    is_table = isinstance(returned, Mapping) or count == 1  # else its rows are runs
    if is_table and (snapshots := _tables(field, returned, count, source, listed=False)):
        return [Reading(*snapshot.select(field)) for snapshot in snapshots]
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


def _is_ragged(field: Field, runs: list[Any] | tuple[Any, ...]) -> bool:
    """Whether the runs must be read one by one: some are no arrays, or one NaN marks a failure."""
    arrays = {isinstance(run, np.ndarray | list | tuple) for run in runs}
    return len(arrays) > 1 or any(
        is_mesh(run) or column_names(run) or _is_pair(field, run) for run in runs
    )


def _is_pair(field: Field, run: Any) -> bool:
    """Whether it is (points, values), and not the values at two points."""
    if any(len(layout.points) == 2 for layout in layouts(field)):
        return False
    return (
        isinstance(run, tuple)
        and len(run) == 2
        and all(hasattr(a, "shape") and a.shape for a in run)
    )


def _listed(field: Field, run: Any, source: str) -> Reading:
    if tables := _tables(field, run, 1, source, listed=True):
        return Reading(*tables[0].select(field))
    return field_runs(field, run, 1, source)[0]


def _own(field: Field, run: Any, source: str) -> Snapshot | None:
    """A mesh or a pair."""
    if is_mesh(run):
        return run if isinstance(run, Snapshot) else Snapshot.of_mesh(run, source)
    if not _is_pair(field, run):
        return None
    points, values = run[0], floats(run[1], source, "one shape")
    if values.size != len(points) * len(field.names) or len(values) != len(points):
        raise ValueError(
            f"{source} has a pair of {len(points)} points and values of shape {values.shape}, "
            f"but {field} needs {(len(points), len(field.names))}"
        )
    columns = values.reshape(len(points), -1).T
    return Snapshot(points, dict(zip(field.names, columns, strict=True)), source=source)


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


def _tables(field: Field, given: Any, count: int, source: str, listed: bool) -> list[Snapshot]:
    """The runs in named columns, if these hold coordinates or vectors."""
    labels = [label for label in column_names(given) if isinstance(label, str)]
    named = [find(name, labels, field.names) for name in field.names]
    axes = [
        each
        for each in labels
        if each not in named and (_TIME.fullmatch(each) or _SPACE.fullmatch(each))
    ]
    used = [each for each in labels if (each in named if all(named) else each not in axes)]
    columns = {label: floats(given[label], source, "one shape") for label in (*axes, *used)}
    if not used or (count > 1 and any(columns[label].shape[:1] != (count,) for label in used)):
        return []
    found = []
    for row in range(count):
        run = {label: _of_run(column, row, count) for label, column in columns.items()}
        data = {label: run[label] for label in used}
        points = _coordinates({axis: run[axis] for axis in axes}, run[used[0]].shape[:1])
        if points is not None and not listed and _may_be_a_variable(points, field):
            warn_caller(
                f"{axes} in {source} do not span the field's points, and are left out. To have "
                "runs interpolated, return a list with a table for each"
            )
            points = None
        if (points := _points_of_vectors(field, data) if points is None else points) is None:
            return []
        found.append(Snapshot(points, data, source=source))
    return found


def _of_run(column: Floats, run: int, count: int) -> Floats:
    """Coordinates may serve all runs, and a single run needs no axis."""
    return column[run] if column.ndim > 1 and len(column) == count else column


def _coordinates(axes: dict[str, Floats], length: tuple[int, ...]) -> Floats | None:
    """Beside a time that runs on, x and y are a system's state."""
    if not axes or length in ((), (1,)) or any(own.shape != length for own in axes.values()):
        return None
    for name, own in axes.items():
        if _TIME.fullmatch(name) and np.mean(np.diff(own) > 0) > 0.5 and (np.diff(own) >= 0).all():
            return own
    return np.column_stack(list(axes.values()))


def _may_be_a_variable(points: Floats, field: Field) -> bool:
    """A dict that has a value for each of the field's points may hold more than it is asked for."""
    rows = points.reshape(len(points), -1)
    for own in (each.rows for each in layouts(field) if len(each.points) == len(rows)):
        if own.shape != rows.shape:
            return True
        apart = [np.abs(end(own, axis=0) - end(rows, axis=0)) for end in (np.min, np.max)]
        return not (field.gaps or (np.array(apart) <= _SAME_SPAN * np.ptp(own, axis=0)).all())
    return False


def _points_of_vectors(field: Field, data: dict[str, Floats]) -> Floats | None:
    """The field's own, if some columns have components at them."""
    if all(column.ndim < 2 for column in data.values()):
        return None
    lengths = {column.shape[:1] for column in data.values()}
    return next((each.points for each in layouts(field) if lengths == {(len(each.points),)}), None)
