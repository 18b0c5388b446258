"""The cube and the jump's facets as a pygmsh geometry."""

from collections.abc import Sequence
from itertools import combinations, pairwise, product
from typing import Any

import numpy as np

from jumpset.core.arrays import Floats, Ints

_GROWTH = 0.7  # of a cell's size for each unit of distance from the jump


class Outline:
    """Draws a square or a cube with `facets` (f, d) embedded. `points` include its corners.

    The facets are not divided.
    """

    def __init__(self, geometry: Any, points: Floats, facets: Ints) -> None:
        self._geometry, self._points, self._facets = geometry, points, facets.tolist()
        corners = np.flatnonzero((np.abs(points) == 1).all(axis=1))
        self._used = np.union1d(facets, corners)
        self._vertices = {i: geometry.add_point(points[i]) for i in self._used.tolist()}
        self._lines: dict[tuple[int, int], Any] = {}
        self._jump_edges = sorted(
            {edge for facet in self._facets for edge in combinations(sorted(facet), 2)}
        )
        for edge in self._jump_edges:
            geometry.set_transfinite_curve(self._line(*edge), 2, "Progression", 1.0)

    def grade(self, jump_size: float, size: float) -> None:
        """Let cells grow with their distance from the jump."""
        on_jump = [self._vertices[i] for i in np.unique(self._facets).tolist()]
        if on_jump and jump_size < size:
            reach = (size - jump_size) / _GROWTH
            layer = self._geometry.add_boundary_layer(jump_size, size, 0, reach, nodes_list=on_jump)
            self._geometry.set_background_mesh([layer], "Min")

    def draw(self) -> None:
        if self._points.shape[1] == 2:
            self._square(self._used, (0, 1))
            return
        faces = [
            self._square(
                self._used[self._points[self._used, axis] == end], np.delete(range(3), axis)
            )
            for axis, end in product(range(3), (-1, 1))
        ]
        volume = self._geometry.add_volume(self._geometry.add_surface_loop(faces))
        for facet in self._facets:
            triangle = self._polygon(facet)
            self._geometry.set_transfinite_surface(triangle, "Left", [])
            self._geometry.in_volume(triangle, volume)

    def _square(self, vertices: Ints, axes: Any) -> Any:
        """The square that holds some vertices, with the jump's edges between them embedded."""
        x, y = self._points[vertices][:, axes].T
        on_rim = np.maximum(np.abs(x), np.abs(y)) == 1
        rim = vertices[on_rim][np.argsort(np.arctan2(y, x)[on_rim])].tolist()
        square = self._polygon(rim)
        members, sides = set(vertices.tolist()), set(map(frozenset, pairwise([*rim, rim[0]])))
        edges = [edge for edge in self._jump_edges if members.issuperset(edge)]
        for edge in edges:
            if frozenset(edge) not in sides:
                self._geometry.in_surface(self._line(*edge), square)
        # A jump can also touch a face in a single point.
        for vertex in sorted(members.difference(rim, *edges)):
            self._geometry.in_surface(self._vertices[vertex], square)
        return square

    def _polygon(self, vertices: Sequence[int]) -> Any:
        lines = [self._line(*side) for side in pairwise([*vertices, vertices[0]])]
        return self._geometry.add_plane_surface(self._geometry.add_curve_loop(lines))

    def _line(self, start: int, stop: int) -> Any:
        if start > stop:
            return -self._line(stop, start)
        if (start, stop) not in self._lines:
            ends = self._vertices[start], self._vertices[stop]
            self._lines[start, stop] = self._geometry.add_line(*ends)
        return self._lines[start, stop]
