"""One output's regions, followed from grid to grid."""

import numpy as np
from scipy.ndimage import distance_transform_edt

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.grid.edges import Edges, Thresholds
from jumpset.core.grid.grid import Grid, corners_of, cut_cells
from jumpset.core.polynomials.chart import Chart
from jumpset.core.scaling import Scale
from jumpset.fitting.bases.base import Samples
from jumpset.fitting.partitions.base import Partition, Whole
from jumpset.fitting.partitions.grid import GridPartition

from ..levelset.base import LevelSetEvolver
from ..levelset.labelling import Watcher, segment
from .merging import merge


class GridRegions:
    """An output's scaled values on the present grid, run or interpolated, and their labels.

    Labels count from 1, and are 0 where the model fails. `reach` (2, d) holds the corners of the
    box in which runs are made, which is less than the cube where an input is unbounded.
    """

    def __init__(self, grid: Grid, values: Floats, chart: Chart, reach: Floats) -> None:
        self.grid, self._chart, self._reach = grid, chart, reach
        self._scale = Scale.of(values)
        self._values = self._scale.apply(values).reshape(grid.shape)
        self._limits = Thresholds.of(self._values, self._scale.rounding)
        self._ran = np.ones(grid.shape, dtype=bool)
        self._known = self.labels = np.zeros(grid.shape, dtype=np.int64)

    def near_jump(self) -> Bools:
        """The nodes of the refined grid that lie in a cell which a jump cuts."""
        return corners_of(_doubled(cut_cells(self.labels)))

    def refine(self) -> None:
        """Move to the refined grid, keeping the labels away from the jumps."""
        finer = self.grid.refined()
        inherited = _doubled(self.labels)[(slice(finer.points),) * finer.dim]
        self._known = np.where(self.near_jump(), 0, inherited)
        self._values, self._ran = self.grid.refine(self._values), refined_mask(self._ran)
        self.grid = finer

    def record(self, where: Bools, values: Floats) -> None:
        """Put runs in the place of interpolated values."""
        self._values[where], self._ran[where] = self._scale.apply(values), True

    def locate(self, evolver: LevelSetEvolver, watch: Watcher | None) -> Bools:
        """Label the nodes. Returns those beside a jump that still lack a run."""
        variables = self._chart(self._runnable(np.tile(self.grid.axis, (self.grid.dim, 1)).T))
        edges = Edges.of(self._values, self._ran, variables, self._limits)
        valid = np.isfinite(self._values)
        at_jump = edges.at_nodes(valid.size).reshape(valid.shape) >= 1
        self._known[~valid | (at_jump & self._ran)] = 0
        self.labels = segment(self.grid, edges, valid, self._known, evolver, watch)
        self._edges = edges
        return corners_of(cut_cells(self.labels)) & ~self._ran

    def reopen(self, where: Bools) -> None:
        """Forget the labels that these nodes inherited."""
        self._known[where] = 0

    def settle(self) -> Partition:
        """Merge the components that one fit explains, and return the regions."""
        used = self._ran & (self.labels > 0)
        samples = Samples(self._runnable(self.grid.nodes(used)), self._values[used], self._chart)
        pairs = self.labels.ravel()[[self._edges.lower, self._edges.upper]]
        touching = np.unique(pairs[:, pairs[0] != pairs[1]], axis=1).T.tolist()
        both_ways = {(a, b) for pair in touching for a, b in (pair, pair[::-1])}
        regions = merge(samples, self.labels[used], both_ways)
        self.labels = np.where(self.labels > 0, regions[self.labels] + 1, 0)
        if not regions.any():
            return Whole()
        return GridPartition(_filled(self.labels) - 1)

    def failure(self) -> Partition | None:
        """The partition into runs that succeed and runs that fail, if any does."""
        failed = np.isnan(self._values)
        return GridPartition(failed.astype(np.int64)) if failed.any() else None

    def _runnable(self, points: Floats) -> Floats:
        return np.clip(points, *self._reach)


def refined_mask(mask: Bools) -> Bools:
    """The same nodes, marked on the refined grid."""
    fine = np.zeros([2 * size - 1 for size in mask.shape], dtype=bool)
    fine[(slice(None, None, 2),) * mask.ndim] = mask
    return fine


def _doubled(field: np.ndarray) -> np.ndarray:
    for axis in range(field.ndim):
        field = field.repeat(2, axis=axis)
    return field


def _filled(labels: Ints) -> Ints:
    """The labels, with each 0 replaced by the nearest other."""
    if labels.all():
        return labels
    nearest = distance_transform_edt(labels == 0, return_distances=False, return_indices=True)
    return labels[tuple(nearest)]
