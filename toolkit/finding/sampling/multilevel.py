"""The adaptive level set method of Pettersson, Doostan and Nordström."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import final

import numpy as np

from jumpset.core.arrays import Bools
from jumpset.core.checks import require_count
from jumpset.core.grid.grid import Grid
from jumpset.running.counted import CountedModel

from ..levelset.base import LevelSetEvolver
from ..levelset.labelling import Watcher
from ..levelset.narrow_band import NarrowBandEvolver
from .base import AdaptiveSampler, Stage
from .grid_regions import GridRegions, refined_mask


@final
@dataclass(frozen=True, kw_only=True)
class MultilevelSampler(AdaptiveSampler):
    """Runs a grid of `points` per input, then halves its spacing in the cells that a jump cuts.

    `levels` counts the grids. A level that the budget cannot pay for is not begun. A region
    must hold a node of the first grid to be found, and a layer thinner than about two of its
    cells counts as a jump. `watch(grid, phi)` is called as the fronts move.
    """

    points: int = 31
    levels: int = 2
    evolver: LevelSetEvolver = field(default_factory=NarrowBandEvolver)
    watch: Watcher | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        require_count("points", self.points, 5)
        require_count("levels", self.levels, 1)
        if not isinstance(self.evolver, LevelSetEvolver):
            raise TypeError(f"evolver must be like NarrowBandEvolver(), not {self.evolver!r}")
        if self.watch is not None and not callable(self.watch):
            raise TypeError(f"watch must be a function of (grid, phi), not {self.watch!r}")

    def stages(self, model: CountedModel, rng: np.random.Generator) -> Iterator[Stage]:
        grid = self._first_grid(model)
        values = model(grid.nodes())
        reach = np.array([model.points.min(axis=0), model.points.max(axis=0)])
        tracks = [GridRegions(grid, column, model.chart, reach) for column in values.T]
        ran = np.ones(grid.shape, dtype=bool)
        for level in range(1, self.levels + 1):
            complete = self._locate(model, tracks, ran)
            partitions, failure = [track.settle() for track in tracks], tracks[0].failure()
            if level == self.levels:
                yield Stage(partitions, "levels" if complete else "budget", failure=failure)
                return
            ran = refined_mask(ran)
            wanted = np.logical_or.reduce([track.near_jump() for track in tracks]) & ~ran
            yield Stage(partitions, "budget" if wanted.any() else "levels", failure=failure)
            if not 0 < wanted.sum() <= model.remaining:
                return
            for track in tracks:
                track.refine()
            _run(model, tracks, wanted, ran)

    def _first_grid(self, model: CountedModel) -> Grid:
        grid = finest = Grid(self.points, model.dim)
        for _ in range(self.levels - 1):
            finest = finest.refined()  # refuses a grid that is too large
        runs = self.points**model.dim
        if runs > model.remaining:
            raise ValueError(
                f"the first grid of {self.points}^{model.dim} nodes needs {runs} runs, but the "
                f"budget is {model.remaining}: raise the budget, lower points, or use ActiveSampler"
            )
        return grid

    def _locate(self, model: CountedModel, tracks: list[GridRegions], ran: Bools) -> bool:
        """Label the nodes, and follow any jump out of the cells that were refined for it.

        Returns whether the budget sufficed.
        """
        unsettled = tracks
        while True:
            lacking = {track: track.locate(self.evolver, self.watch) for track in unsettled}
            unsettled = [track for track in unsettled if lacking[track].any()]
            wanted = np.logical_or.reduce(list(lacking.values()))
            if not 0 < wanted.sum() <= model.remaining:
                return not unsettled
            _run(model, tracks, wanted, ran)
            for track in unsettled:
                track.reopen(lacking[track])


def _run(model: CountedModel, tracks: list[GridRegions], wanted: Bools, ran: Bools) -> None:
    values = model(tracks[0].grid.nodes(wanted))
    ran |= wanted
    for track, column in zip(tracks, values.T, strict=True):
        track.record(wanted, column)
