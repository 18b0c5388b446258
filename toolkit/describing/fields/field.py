"""The description of an output that is a whole field."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, final
from weakref import WeakKeyDictionary

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.meshing.blocks import centres, of_meshio

from .layout import Layout

MAX_VALUES = 2_000_000  # in one run: points times names
MAX_TOTAL = 50_000_000  # in all runs. A fit needs about 120 bytes for each


@final
class Field:
    """Says that each run gives values at m points: a profile, a time series or a field.

    The model returns shape (n, m), or (n, m, k) with k names. Or it returns a list of runs with
    points of their own, each a `meshio.Mesh`, a pair (points, values), or a table such as
    {"t": times, "c": values}.

    Args:
        points: (m,), (m, 2) or (m, 3), in any order, a grid (ny, nx, 2), or a `meshio.Mesh`. Times
            are points too. By default they, and the mesh, come from the first result.
        names: of several variables at the same points. A vector U becomes U_x, U_y and U_z.
        on: "nodes" or "cells" of a mesh. By default the number of values tells; nodes win a tie.
        gaps: NaN means that a run has no value there, and only a run of all NaN has failed.
    """

    def __init__(
        self,
        points: Any = None,
        names: Sequence[str] | None = None,
        *,
        on: str | None = None,
        gaps: bool = False,
    ) -> None:
        if on not in (None, "nodes", "cells"):
            raise ValueError(f"on must be 'nodes' or 'cells', not {on!r}")
        if not isinstance(gaps, bool | np.bool_):
            raise TypeError(f"gaps must be True or False, not {gaps!r:.60}")
        self._names, self._on, self.gaps = _checked_names(names), on, bool(gaps)
        options = [] if points is None else _options(points, self._names, on)
        flaws = [flaw(layout) for layout in options]
        if flaws and all(flaws):
            raise ValueError(flaws[0])
        self._options = list(zip(options, flaws, strict=True))

    @property
    def names(self) -> tuple[str, ...]:
        return self._names or ("y",)

    @property
    def points(self) -> Floats:
        """The points as given, or the mesh's nodes, or with on="cells" their centres.

        If none were given, they are those that the latest study took from its first result.
        """
        if (layout := self._options[0][0] if self._options else LATEST.get(self)) is None:
            raise ValueError("this Field takes its points from the first result, and has seen none")
        return layout.points.copy()

    def __repr__(self) -> str:
        parts = [f"{len(layout.points):,} points" for layout, _ in self._options[:1]]
        parts += [f"names={list(self._names)}"] * bool(self._names) + ["gaps=True"] * self.gaps
        return f"Field({', '.join(parts)})"


# What results last showed of each Field. It is kept apart, since it is no part of the problem:
# neither of its identity, nor of what is sent to workers.
LATEST: WeakKeyDictionary[Field, Layout] = WeakKeyDictionary()


def is_mesh(given: Any) -> bool:
    return hasattr(given, "points") and hasattr(given, "cells")


def layouts(field: Field) -> list[Layout]:
    """Where the values may lie, the likeliest first. A mesh leaves a choice, and no points none."""
    return [layout for layout, flaw in field._options if not flaw]


def layout_for(field: Field, shape: tuple[int, ...]) -> Layout:
    """Where an array's values lie, given its shape. Raises ValueError if it fits nowhere."""
    if (latest := LATEST.get(field)) and shape == latest.shape:
        return latest
    for layout, flaw in field._options:
        if fitted := fitting(layout, shape):
            if flaw:
                raise ValueError(flaw)
            return fitted
    if not field._options:
        return _indexed(field, shape)
    wanted = [layout.shape for layout in layouts(field)]
    shapes = " or ".join(f"(n, {', '.join(map(str, each))})" for each in wanted)
    raise ValueError(
        f"the field needs values of shape {shapes} for n runs, but one run has shape {shape}"
        + _hint(shape, wanted)
    )


def fitting(layout: Layout, shape: tuple[int, ...]) -> Layout | None:
    """The layout, if one run may have this shape. It takes on the shape of a grid that it is."""
    grid = _without_names(shape, len(layout.names))
    if grid in ((len(layout.points),), layout.grid):
        return layout
    if grid and not layout.grid and np.prod(grid) == len(layout.points) and _is_grid(layout, grid):
        return replace(layout, grid=grid)
    return None


def most_runs(field: Field) -> int:
    return MAX_TOTAL // _least_size(field)


def require_room(field: Field | Layout, runs: int) -> None:
    """Raise ValueError if so many runs of the field are too many to fit."""
    size = field.size if isinstance(field, Layout) else _least_size(field)
    if runs * size > MAX_TOTAL:
        raise ValueError(
            f"{runs:,} runs of {size:,} values exceed the limit of {MAX_TOTAL:,} values in all: "
            f"take at most {MAX_TOTAL // size:,} runs, or fewer points"
        )


def flaw(layout: Layout) -> str:
    """Why there can be no values at these points, if there is a reason."""
    rows = layout.rows
    try:
        require_size(len(rows), len(layout.names))
    except ValueError as error:
        return str(error)
    order = np.lexsort(rows.T)
    if len(same := np.flatnonzero((rows[order[1:]] == rows[order[:-1]]).all(axis=1))):
        first, second = order[same[0] : same[0] + 2]
        return f"points {first} and {second} of the field are the same: {layout.points[first]}"
    return "" if len(rows) > 1 else "a field needs at least 2 points, not 1"


def _least_size(field: Field) -> int:
    return min((layout.size for layout in layouts(field)), default=1)


def _without_names(shape: tuple[int, ...], names: int) -> tuple[int, ...] | None:
    """The axes of the points. One name needs no axis."""
    if len(shape) > 1 and shape[-1] == names:
        return shape[:-1]
    return shape if names == 1 and shape else None


def _is_grid(layout: Layout, shape: tuple[int, ...]) -> bool:
    """Whether the points, in this shape, never double back: as those of a transposed grid do."""
    if layout.places.shape[1] != sum(size > 1 for size in shape):
        return False
    places = layout.places.reshape(*shape, -1)
    for axis in range(len(shape)):
        steps = np.moveaxis(np.diff(places, axis=axis), axis, 0)
        if (np.sum(steps[1:] * steps[:-1], axis=-1) <= 0).any():
            return False
    return True


def _indexed(field: Field, shape: tuple[int, ...]) -> Layout:
    """An array has no points but its indices. The last is x, as in (ny, nx)."""
    grid = _without_names(shape, len(field.names))
    if not grid or len(grid) > 3:
        raise ValueError(
            f"one run has shape {shape}, but {field} needs 1 to 3 axes for its grid"
            + f", and a last one for its {len(field.names)} names" * (len(field.names) > 1)
        )
    require_size(int(np.prod(grid)), len(field.names))
    indices = np.indices(grid, dtype=float).reshape(len(grid), -1)[::-1].T
    points = checked_points(indices if len(grid) > 1 else indices[:, 0], 1)
    return Layout(points, field._names, grid=grid, indexed=True)


def _hint(shape: tuple[int, ...], wanted: list[tuple[int, ...]]) -> str:
    if len(shape) == 2 and shape[::-1] in wanted:
        return ": put the names on the last axis"
    if len(shape) > 1 and any(np.prod(shape) == np.prod(each) for each in wanted):
        return ": its points are no grid of that shape, so flatten the grid in their order"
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


def checked_points(given: Any, names: int) -> Floats:
    wanted = "a field's points must be real numbers of shape (m,), (m, 2) or (m, 3), or a mesh"
    if hasattr(given, "__len__") and getattr(given, "ndim", 1) != 0:
        require_size(len(given), names)  # before anything is copied
    try:
        if given is None or np.iscomplexobj(given) or np.asarray(given).dtype.kind in "mM":
            raise TypeError
        points: Floats = np.ma.filled(np.ma.array(given, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError):
        named = isinstance(given, list | tuple) and all(isinstance(each, str) for each in given)
        hint = ": to name variables, write Field(names=[...])" * named
        raise TypeError(f"{wanted}, not {given!r:.60}{hint}") from None
    if not points.ndim or (points.ndim > 1 and not 1 <= points.shape[-1] <= 3):
        hint = ": give a row for each point" if points.ndim > 1 else ""
        raise ValueError(f"{wanted}, not shape {points.shape}{hint}")
    rows = points.reshape(-1, points.shape[-1]) if points.ndim > 2 else points
    if len(rows) < 2:
        raise ValueError(f"a field needs at least 2 points, not {len(rows)}")
    if len(bad := np.argwhere(~np.isfinite(rows))):
        raise ValueError(f"point {bad[0, 0]} of the field is not finite: {rows[bad[0, 0]]}")
    return points


def require_size(points: int, names: int) -> None:
    if points * names > MAX_VALUES:
        raise ValueError(
            f"a field of {points * names:,} values is above the limit of {MAX_VALUES:,} "
            "(points times names): take fewer points"
        )


def _options(given: Any, names: tuple[str, ...], on: str | None) -> list[Layout]:
    """At the nodes; at the cells of the highest dimension; at all cells, boundaries included."""
    cells = given.cells if is_mesh(given) else ()
    if on == "cells" and not cells:
        raise ValueError("on='cells' needs a meshio.Mesh that has cells")
    nodes = checked_points(given.points if is_mesh(given) else given, len(names) or 1)
    if nodes.ndim > 2:
        return [Layout(nodes.reshape(-1, nodes.shape[-1]), names, grid=nodes.shape[:-1])]
    if not cells:
        return [Layout(nodes, names)]
    blocks, highest = of_meshio(cells, len(nodes)), max(block.dim for block in cells)
    top = tuple(own for own, block in zip(blocks, cells, strict=True) if block.dim == highest)
    options = [] if on == "cells" else [Layout(nodes, names, top)]
    for chosen in [] if on == "nodes" else [top, blocks][: 1 + (len(top) < len(blocks))]:
        options.append(Layout(centres(nodes, chosen), names, chosen, nodes))
    return options
