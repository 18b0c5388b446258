"""The description of an output that is a whole field."""

from collections.abc import Sequence
from typing import Any, final

import numpy as np

from ..arrays import Floats
from .layout import Layout

MAX_VALUES = 2_000_000  # in one run: points times names
MAX_TOTAL = 50_000_000  # in all runs. A fit needs about 120 bytes for each


@final
class Field:
    """Says that each run gives values at m points: a profile, a time series or a field.

    The model returns shape (n, m), or (n, m, k) with k names.

    Args:
        points: (m,), (m, 2) or (m, 3), in any order, or a `meshio.Mesh`. Times are points too.
        names: of several variables at the same points, which share their fronts.
        on: "nodes" or "cells" of a mesh. By default the number of values tells; nodes win a tie.
    """

    def __init__(
        self, points: Any, names: Sequence[str] | None = None, *, on: str | None = None
    ) -> None:
        self._names = _checked_names(names)
        if on not in (None, "nodes", "cells"):
            raise ValueError(f"on must be 'nodes' or 'cells', not {on!r}")
        is_mesh = hasattr(points, "points") and hasattr(points, "cells")
        if on == "cells" and not (is_mesh and points.cells):
            raise ValueError("on='cells' needs a meshio.Mesh that has cells")
        nodes = _checked_points(points.points if is_mesh else points, len(self.names))
        options = _on_mesh(nodes, points.cells, on, self._names) if is_mesh else []
        options = options or [Layout(nodes, self._names)]
        flaws = [_flaw(layout) for layout in options]
        if all(flaws):
            raise ValueError(flaws[0])
        self._options = list(zip(options, flaws, strict=True))

    @property
    def names(self) -> tuple[str, ...]:
        return self._names or ("y",)

    @property
    def points(self) -> Floats:
        """The points as given, or the mesh's nodes, or with on="cells" their centres."""
        return self._options[0][0].points.copy()

    def __repr__(self) -> str:
        names = f", names={list(self._names)}" if self._names else ""
        return f"Field({len(self._options[0][0].points):,} points{names})"


def layouts(field: Field) -> list[Layout]:
    """Where the values may lie, the likeliest first. Only a mesh leaves a choice."""
    return [layout for layout, flaw in field._options if not flaw]


def layout_for(field: Field, shape: tuple[int, ...]) -> Layout:
    """Where the values lie, given the shape of one run's. Raises ValueError if it fits nowhere."""
    for layout, flaw in field._options:
        if shape == layout.shape or (len(field.names) == 1 and shape == (len(layout.points),)):
            if flaw:
                raise ValueError(flaw)
            return layout
    wanted = [layout.shape for layout in layouts(field)]
    shapes = " or ".join(f"(n, {', '.join(map(str, each))})" for each in wanted)
    raise ValueError(
        f"the field needs values of shape {shapes} for n runs, but one run has shape {shape}"
        + _hint(shape, wanted)
    )


def layout_of_size(field: Field, size: int) -> Layout:
    """Where the values lie, given how many one run has."""
    count = len(field.names)
    return layout_for(field, (size // count, count) if count > 1 else (size,))


def most_runs(field: Field) -> int:
    return MAX_TOTAL // min(int(np.prod(layout.shape)) for layout in layouts(field))


def require_room(field: Field, runs: int) -> None:
    """Raise ValueError if so many runs of the field are too many to fit."""
    size = min(int(np.prod(layout.shape)) for layout in layouts(field))
    if runs * size > MAX_TOTAL:
        raise ValueError(
            f"{runs:,} runs of {size:,} values exceed the limit of {MAX_TOTAL:,} values in all: "
            f"take at most {MAX_TOTAL // size:,} runs, or fewer points"
        )


def _hint(shape: tuple[int, ...], wanted: list[tuple[int, ...]]) -> str:
    if shape[::-1] in wanted:
        return ": put the names on the last axis"
    if len(shape) > 1 and any(np.prod(shape) == np.prod(each) for each in wanted):
        return ": flatten the grid, in the order of the points"
    if len(shape) == 2 and shape[:1] in wanted:
        return f": give Field {shape[1]} names"
    return ""


def _checked_names(names: Any) -> tuple[str, ...]:
    if names is None:
        return ()
    listed = (names,) if isinstance(names, str) or not np.iterable(names) else tuple(names)
    valid = all(isinstance(name, str) and name for name in listed)
    if not (valid and len(set(listed)) == len(listed) > 0):
        raise ValueError(f"a field's names must be distinct, non-empty strings, not {names!r:.80}")
    return tuple(map(str, listed))


def _checked_points(given: Any, names: int) -> Floats:
    wanted = "a field's points must be real numbers of shape (m,), (m, 2) or (m, 3), or a mesh"
    if hasattr(given, "__len__") and getattr(given, "ndim", 1) != 0:
        _require_size(len(given), names)  # before anything is copied
    try:
        if given is None or np.iscomplexobj(given) or np.asarray(given).dtype.kind in "mM":
            raise TypeError
        points: Floats = np.ma.filled(np.ma.array(given, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError):
        raise TypeError(f"{wanted}, not {given!r:.60}") from None
    if points.ndim not in (1, 2) or points.shape[1:] not in ((), (1,), (2,), (3,)):
        hint = ": give a row for each point" if points.ndim > 1 else ""
        raise ValueError(f"{wanted}, not shape {points.shape}{hint}")
    if len(points) < 2:
        raise ValueError(f"a field needs at least 2 points, not {len(points)}")
    if len(bad := np.argwhere(~np.isfinite(points))):
        raise ValueError(f"point {bad[0, 0]} of the field is not finite: {points[bad[0, 0]]}")
    return points


def _require_size(points: int, names: int) -> None:
    if points * names > MAX_VALUES:
        raise ValueError(
            f"a field of {points * names:,} values is above the limit of {MAX_VALUES:,} "
            "(points times names): take fewer points"
        )


def _on_mesh(nodes: Floats, cells: Any, on: str | None, names: tuple[str, ...]) -> list[Layout]:
    """At the nodes; at the cells of the highest dimension; at all cells, boundaries included."""
    if not cells:
        return []
    for block in cells:
        if block.type.startswith("polyhedron"):
            raise ValueError("a field's mesh may not hold polyhedra: give its points instead")
        if not 0 <= block.data.min(initial=0) <= block.data.max(initial=0) < len(nodes):
            raise ValueError(f"the mesh's {block.type} cells name nodes that it does not have")
    top = [block for block in cells if block.dim == max(each.dim for each in cells)]
    options = [] if on == "cells" else [Layout(nodes, names, _blocks(top))]
    for chosen in map(
        _blocks, [] if on == "nodes" else [top, cells][: 1 + (len(top) < len(cells))]
    ):
        centres = np.concatenate([nodes[corners].mean(axis=1) for _, corners in chosen])
        options.append(Layout(centres, names, chosen, nodes))
    return options


def _blocks(cells: Any) -> tuple[tuple[str, Any], ...]:
    return tuple((block.type, np.array(block.data, dtype=np.int64)) for block in cells)


def _flaw(layout: Layout) -> str:
    """Why there can be no values at these points, if there is a reason."""
    rows = layout.points.reshape(len(layout.points), -1)
    try:
        _require_size(len(rows), len(layout.names))
    except ValueError as error:
        return str(error)
    order = np.lexsort(rows.T)
    if len(same := np.flatnonzero((rows[order[1:]] == rows[order[:-1]]).all(axis=1))):
        first, second = order[same[0] : same[0] + 2]
        return f"points {first} and {second} of the field are the same: {layout.points[first]}"
    return "" if len(rows) > 1 else "a field needs at least 2 points, not 1"
