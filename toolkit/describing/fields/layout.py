"""Where a field's values lie."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.meshing.blocks import Blocks

_FLAT = 1e-6  # an extent, relative to the others, that only single precision has made
_SAME_UNITS = 30  # sides in a larger ratio are taken to be in different units, as space and time


@dataclass(frozen=True, eq=False)
class Layout:
    """Values at `points` (m,) or (m, D). Without `given_names` there is one, and no axis for it.

    `cells` holds a mesh's blocks by meshio's type. They join the points, or if the points are
    the cells' centres, the `corners`; `numbers` then gives each cell's point, unless they are in
    order. `vectors` has the name, first component and size of each variable that was split up.
    `grid` is the shape in which the user holds the points. If `indexed`, they are only its indices.
    """

    points: Floats
    given_names: tuple[str, ...] = ()
    cells: Blocks = ()
    corners: Floats | None = None
    numbers: Ints | None = None
    vectors: tuple[tuple[str, int, int], ...] = ()
    grid: tuple[int, ...] = ()
    indexed: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        return self.given_names or ("y",)

    @property
    def shape(self) -> tuple[int, ...]:
        """Of one run's values, as the user sees them."""
        return (self.grid or (len(self.points),)) + (len(self.names),) * bool(self.given_names)

    @property
    def size(self) -> int:
        """How many values one run has."""
        return len(self.points) * len(self.names)

    @property
    def rows(self) -> Floats:
        """(m, D): the points, with an axis for their coordinates even on a line."""
        return self.points.reshape(len(self.points), -1)

    @property
    def nodes(self) -> Floats:
        """The points that the cells join."""
        return self.points if self.corners is None else self.corners

    @property
    def variables(self) -> dict[str, list[int]]:
        """The numbers of the names that make up each scalar or vector."""
        owners = list(self.names)
        for name, first, size in self.vectors:
            owners[first : first + size] = [name] * size
        return {own: [k for k, name in enumerate(owners) if name == own] for own in owners}

    def chosen(self, output: str | int | None) -> list[int]:
        """The number of a name that is given by name or number, of a vector's, or of all names."""
        count = len(self.names)
        if output is None:
            return list(range(count))
        if output in self.names:
            return [self.names.index(output)]
        if output in self.variables:
            return self.variables[str(output)]
        if isinstance(output, int | np.integer) and -count <= output < count:
            return [int(output) % count]
        raise ValueError(f"output must be one of {list(self.names)} or its number, not {output!r}")

    def arranged(self, answer: Floats) -> Floats:
        """An answer (..., m, k) as the user sees it."""
        return answer.reshape(*answer.shape[:-2], *self.shape)

    def by_name(self, answer: Floats) -> Floats:
        """An answer (..., k) for the whole field as the user sees it."""
        return answer if self.given_names else answer[..., 0]

    @cached_property
    def coordinates(self) -> Floats:
        """Along the axes in which the points extend: a plane in space has two."""
        rows = self.rows
        rows = rows[:, np.ptp(rows, axis=0) > 4 * np.spacing(np.abs(rows).max(axis=0))]
        centred = rows - rows.mean(axis=0)
        sizes = np.linalg.svd(centred / np.ptp(rows, axis=0), compute_uv=False)
        rank = int(np.sum(sizes > _FLAT * sizes.max(initial=0)))
        if rank == rows.shape[1]:
            return rows if rank else np.arange(len(rows), dtype=float)[:, None]
        return centred @ np.linalg.svd(centred, full_matrices=False)[2][:rank].T

    @cached_property
    def places(self) -> Floats:
        """(m, D): the points in the box [-1, 1]^D."""
        rows = self.coordinates
        return 2 * ((rows - rows.min(axis=0)) / np.ptp(rows, axis=0)) - 1

    @cached_property
    def aspect(self) -> Floats:
        """(D,): the true sides of that box, the longest being 1."""
        sides = np.ptp(self.coordinates, axis=0)
        return sides / sides.max() if sides.max() < _SAME_UNITS * sides.min() else sides / sides
