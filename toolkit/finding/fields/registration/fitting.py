"""Fitting the template, once the runs are aligned."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.describing.fields.layout import Layout

from ..base import Rehearsal, Trial
from ..choice import FEWEST_RUNS
from ..process import MOST_RUNS, fit_process
from ..sample import Sample, offsets, some_of
from .lattice import PIXEL, Lattice
from .raster import Raster
from .registered import Registered
from .search import Search
from .trend import Trend
from .warp import Warp

_FEWEST_NODES = 12
_SEARCHED = 150  # runs: enough for the terms of a warp
_FINENESS = {1: 4, 2: 2.5, 3: 2}  # pixels of the template for each of the runs, along an axis
_ROOM = 2**22, 2**26  # values in all runs' templates: always allowed, and never worth refining
_BLOCK = 2**22  # values at a time
_JUDGED = 8000  # pixels among which the process is judged
_REACH = 0.5  # of a side: the most by which the template exceeds the field
_SHARPENINGS = 2
_FLOOR = 0.15  # of the mean error, added everywhere: a quiet pixel may be so only by luck
_ROUNDING = 1e-6  # of a scaled value, in single precision
_NEGLIGIBLE = 0.2  # of the error: modes that hold less in all are left out


class Registration:
    """The method, for the fields on one layout."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    @cached_property
    def _raster(self) -> Raster:
        return Raster.of(self._layout)

    def __call__(self, sample: Sample, rehearsal: Rehearsal | None = None) -> Trial | None:
        if len(self._layout.points) < _FEWEST_NODES or not FEWEST_RUNS <= len(sample) <= MOST_RUNS:
            return None
        raster, warp = self._raster, self._warp(sample, rehearsal)
        frames = _Frames.of(sample, raster, warp)
        templates = _templates(sample, frames, Trend.of(warp.terms, sample.points, 2))
        table = templates[:, frames.judged].reshape(len(sample), -1)
        process = fit_process(sample.chart, sample.points, table, sample.shares)
        error = sample.average(process.errors(table)) / table.shape[1]
        loadings, modes = _compressed(templates, _NEGLIGIBLE * float(error))
        left_out = loadings - process.left_out @ loadings
        guesses = frames.pushed(np.tensordot(left_out.astype(PIXEL), modes, (1, 2)))
        squares = np.square(frames.pulled(guesses - sample.values))
        misses = np.sqrt(sample.average(squares)).astype(PIXEL)
        misses += _FLOOR * misses[frames.judged].mean(axis=0) + _ROUNDING
        form = Registered(raster.places, warp, process, loadings, frames.lattice, modes, misses)
        return Trial(form, sample.misses(guesses))

    def _warp(self, sample: Sample, rehearsal: Rehearsal | None) -> Warp:
        some = sample.among(some_of(len(sample), _SEARCHED))
        search = Search(some, self._raster, self._raster.images(some.values))
        earlier = rehearsal and rehearsal.trial.form
        return (
            search.from_warp(earlier.warp)
            if isinstance(earlier, Registered)
            else search.from_rest()
        )


@dataclass(frozen=True, eq=False)
class _Frames:
    """For each run, the `origins` of its nodes in the template, and the `images` of its pixels."""

    raster: Raster
    lattice: Lattice
    origins: Floats
    images: Floats

    @classmethod
    def of(cls, sample: Sample, raster: Raster, warp: Warp) -> "_Frames":
        origins = warp.origins(sample.points, raster.places)
        lattice = _covering(origins, raster.lattice, sample.values.shape[2])
        return cls(raster, lattice, origins, warp.images(sample.points, lattice.places))

    @property
    def judged(self) -> Ints:
        """Some pixels at which nodes lie, and so none in the template's empty corners."""
        rows = self.origins.reshape(-1, self.origins.shape[2])
        return self.lattice.nearest(rows[(offsets(_JUDGED) * len(rows)).astype(int)])

    def pulled(self, values: Floats) -> Floats:
        """(n, pixels, k) in the template, from (n, m, k) at the nodes."""
        return self.raster.lattice.cubic(self.raster.images(values), self.images)

    def pushed(self, templates: Floats) -> Floats:
        return self.lattice.cubic(templates, self.origins)


def _covering(origins: Floats, pixels: Lattice, names: int) -> Lattice:
    """A lattice for the template, which holds the origins (n, m, D) of all nodes."""
    dim = origins.shape[2]
    ends = np.array([[axis.min(), axis.max()] for axis in np.moveaxis(origins, 2, 0)], dtype=float)
    low, high = np.clip(ends, -_REACH, 1 + _REACH).T + np.outer([-1, 1], pixels.steps)
    counts = (high - low) / pixels.steps
    room = np.clip(4 * origins[..., 0].size * names, *_ROOM) / (len(origins) * names)
    room = (room / counts.prod()) ** (1 / dim)
    return Lattice(tuple(map(int, 2 + counts * np.clip(room, 1, _FINENESS[dim]))), low, high)


def _templates(sample: Sample, frames: _Frames, trend: Trend) -> Floats:
    """(n, pixels, k): each run, moved back onto the template.

    Interpolation blurs a front that is a cell or two wide. But the nodes of different runs meet
    it at different offsets, so together they resolve it. This is iterative back-projection: only
    what the runs' trend misses at the nodes is interpolated.
    """
    templates, shown = frames.pulled(sample.values), frames.raster.shows(frames.images)
    trend.complete(templates, shown)
    for _ in range(_SHARPENINGS):
        templates = np.tensordot(trend.hat, templates, 1)
        templates += frames.pulled(
            sample.values - np.clip(frames.pushed(templates), *sample.bounds)
        )
    trend.complete(templates, shown)
    return templates


def _compressed(templates: Floats, enough: float) -> tuple[Floats, Floats]:
    """Loadings (n, r) and modes (pixels, k, r), the first of which is the mean."""
    mean = templates.mean(axis=0)
    table = (templates - mean).reshape(len(templates), -1)
    blocks = (block.astype(float) for block in np.array_split(table, 1 + table.size // _BLOCK, 1))
    squares, vectors = np.linalg.eigh(sum(block @ block.T for block in blocks))
    vectors = vectors[:, np.cumsum(squares) > enough**2 * table.size]
    modes = np.column_stack([mean.ravel(), table.T @ vectors.astype(PIXEL)])
    return np.column_stack([np.ones(len(table)), vectors]), modes.reshape(*mean.shape, -1)
