"""A surrogate sampled on a mesh that is torn open along its jumps, so that they stay sharp."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.checks import require_count
from jumpset.fitting.bases.simplex_expansion import SimplexExpansion
from jumpset.fitting.result import FAILED, Result
from jumpset.meshing import DelaunayTessellator, SimplexMesh
from jumpset.meshing.tearing import torn

from .window import Window

# By dimension: cells along an axis, and how many times finer they are at a jump.
_RESOLUTIONS = {1: (512, 4), 2: (64, 4), 3: (20, 2)}
_SEAM = 5e-3  # of a border's largest step: about one shade of a colour map
RULED_OUT = -2  # the region of points that the inputs' correlation makes too unlikely to show


class View:
    """Some outputs over a window.

    `mesh` conforms to the jumps of them all. `cells` are its cells on vertices of their own for
    each region: `points` (n, dim) in physical units, with `values` (n, k) and `regions` (n, k).
    Where the model fails the value is NaN and the region FAILED, and likewise for RULED_OUT.
    `vertices` (n,) leads back from the points to those of `mesh`. `inputs` are as `points`, but
    hold a level's value all over its band.
    """

    def __init__(
        self, result: Result, outputs: Sequence[int], window: Window, resolution: int | None = None
    ) -> None:
        if resolution is not None:
            require_count("resolution", resolution, 1)
        self._result, self.window = result, window
        self._approximations = [result.fits[k].approximation for k in outputs]
        self.own_mesh = None if resolution else self._own_mesh()
        self.mesh = self.own_mesh or self._new_mesh(resolution)
        self.vertices, self.cells, inner = torn(self.mesh, self._label)
        self.points = window.to_physical(self.mesh.points)[self.vertices]
        at_levels = window.physical(window.to_ranks(inner))[:, window.axes]
        self.inputs = np.where(result.inputs.chart.discrete[window.axes], at_levels, self.points)
        cube = window.to_cube(inner)
        self.regions = self._regions(inner)
        self.values = np.column_stack([each(cube) for each in self._approximations])
        self.values[self.regions < 0] = np.nan

    @property
    def cell_regions(self) -> Ints:
        return self.regions[self.cells[:, 0]]

    @cached_property
    def jump(self) -> tuple[Ints, Ints]:
        """The facets (f, dim) on the jumps, as the `points` on one side and on the other."""
        facets, sides = self.mesh.jump()
        corners = (self.mesh.cells[sides][:, :, None] == facets[:, None, :, None]).argmax(axis=3)
        both = np.take_along_axis(self.cells[sides], corners, axis=2)
        near, far = self.regions[both[:, 0, 0]], self.regions[both[:, 1, 0]]
        both = both[(near != far).any(axis=1) & (np.minimum(near, far)[:, 0] != RULED_OUT)]
        both = both[self._stepping(both[:, 0], both[:, 1])]
        return both[:, 0], both[:, 1]

    def _stepping(self, near: Ints, far: Ints) -> Bools:
        """Which facets are no seam, along which a border runs on after its jump has ended.

        A border that is continuous all along, as in a thin layer, is kept whole.
        """
        steps = np.abs(self.values[far] - self.values[near]).max(axis=1)
        kept = np.isnan(steps).any(axis=1)
        spans = np.fmax.reduce(self.values) - np.fmin.reduce(self.values)
        for k, span in enumerate(spans):
            pairs = np.sort([self.regions[near[:, 0], k], self.regions[far[:, 0], k]], axis=0).T
            for pair in np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0):
                own = (pairs == pair).all(axis=1)
                largest = steps[own, k].max()
                kept[own] |= (steps[own, k] >= _SEAM * largest) | (largest <= _SEAM * span)
        return np.asarray(kept)

    def _own_mesh(self) -> SimplexMesh | None:
        """The mesh that the surrogate was fitted on, if it serves as it is."""
        first, *others = self._approximations
        inputs = self._result.inputs
        plain = self.window.axes == list(range(inputs.dim)) and not inputs.chart.warped.any()
        if isinstance(first, SimplexExpansion) and plain and not (others or self._result.failure):
            return first.mesh
        return None

    def _new_mesh(self, resolution: int | None) -> SimplexMesh:
        window = self.window
        default, finer = _RESOLUTIONS[window.dim]
        size = 2 / (resolution or default)
        probes = window.from_cube(self._result.points)
        tessellator = DelaunayTessellator(size=size, jump_size=size / finer)
        return tessellator.tessellate(self._label, window.dim, probes=probes)

    def _regions(self, points: Floats) -> Ints:
        cube = self.window.to_cube(points)
        regions = np.column_stack([each.region(cube) for each in self._approximations])
        if self._result.failure:
            regions[self._result.failure(cube) == 1] = FAILED
        regions[self.window.ruled_out(points)] = RULED_OUT
        return regions

    def _label(self, points: Floats) -> Ints:
        """One number for each combination of the outputs' regions and the inputs' levels."""
        first, *others = self._regions(points).T
        if self._result.inputs.chart.discrete[self.window.axes].any():
            others.append(self.window.band(points))
        for regions in others:
            first = first * 1_000_003 + regions  # overflow makes a hash of it, which serves too
        return first
