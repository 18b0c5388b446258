"""Finding the warp, from coarse to fine: in blurred runs first, and with few terms."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import comb

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from jumpset.core.arrays import Floats, sobol_points
from jumpset.core.polynomials.expansion import Terms

from ..choice import EXACT
from ..process import by_importance, fit_process
from ..sample import Sample
from .energy import Energy, Sites
from .lattice import PIXEL, Lattice
from .raster import Raster
from .trend import Trend
from .warp import Warp

_KNOTS = {1: 257, 2: 41, 3: 17}  # along an axis at most, and else one for every second pixel
_MARGIN = 0.3  # of a line: room at each end for the waves that only some runs show
_TERMS_PER_RUN, _MOST_TERMS = 0.45, 60
_TOP_DEGREE, _MOST_CANDIDATES = 7, 5000  # of the terms that are considered
_DECAY = 0.5  # of a term's likely size with each degree, in the input that moves the field most
_SITES = {1: 1000, 2: 1200, 3: 2000}  # at which the runs are compared
_SITES_PER_PIXEL = 2  # at most
_OPTIONS = 4  # places for each site, at least, from which they are drawn
_EVENLY = 0.3  # the weight of a flat density of sites, beside one that follows the residuals
_SHOWN = 0.1  # of the runs must show a site
_POLISHES = 4  # stages on the runs as they are
_WINDOWS = 10  # in which a line is swept


@dataclass(frozen=True)
class _Stage:
    """Sees `detail` cells along a side, or all, as far as `reach` along the first axis.

    The warp's terms up to `degree` move. Runs are compared with a polynomial of degree `trend`,
    or with what kriging makes of the others.
    """

    detail: int | None = None
    degree: int = _TOP_DEGREE
    trend: int | None = None
    reach: float = np.inf


_BLURRED = _Stage(16, 1, 0), _Stage(32, 1, 0)
# In a train of waves, blurring leaves nothing to hold on to. But the first wave is nearly in
# place, and once it is aligned, so is the second.
_SWEPT = [_Stage(48, 2, 0, (j + 1) / _WINDOWS) for j in range(_WINDOWS)]


class Search:
    """For the runs of a sample, as images (n, pixels, k) on the raster."""

    def __init__(self, sample: Sample, raster: Raster, images: Floats) -> None:
        self._sample, self._raster = sample, raster
        self._levels: dict[int | None, tuple[Lattice, Floats]] = {None: (raster.lattice, images)}
        self._rng = np.random.default_rng(0)
        self._count = min(_SITES[len(raster.lattice.shape)], _SITES_PER_PIXEL * len(raster.lattice))

    def from_rest(self) -> Warp:
        starts = [rough := self._with_more_terms(self._through(self._still(), _BLURRED))]
        if len(rough.knots.shape) == 1:
            starts.append(self._through(replace(rough, moves=0 * rough.moves), _SWEPT))
        finest = 2 * max(self._raster.lattice.shape)
        details = [*(64 * 3**j for j in range(1, 12) if 128 * 3**j < finest), finest]
        stages = [_Stage(64, 2, 1), *(_Stage(detail, trend=1) for detail in details)]
        best = min((self._through(start, stages) for start in starts), key=self._error)
        return self._through(best, [_Stage()] * _POLISHES)

    def from_warp(self, warp: Warp) -> Warp:
        """Go on from the warp of some of the runs."""
        last = _Stage(2 * max(self._raster.lattice.shape), trend=1)
        return self._through(self._with_more_terms(warp), [last, *[_Stage()] * _POLISHES])

    def _still(self) -> Warp:
        pixels = np.array(self._raster.lattice.shape)
        dim, terms = len(pixels), Terms.up_to(self._sample.chart, 1)
        margin = np.full(dim, _MARGIN * (dim == 1))
        shape = np.clip(pixels // 2 + 1, 2, _KNOTS[dim]) * (1 + 2 * margin)
        knots = Lattice(tuple(map(int, shape)), -margin, 1 + margin)
        return Warp(terms, knots, np.zeros((len(terms) - 1, len(knots), dim), PIXEL))

    def _with_more_terms(self, warp: Warp) -> Warp:
        """With as many as the runs can bear, above all in the inputs that move the field most."""
        chart, linear = self._sample.chart, warp.terms.indices[1:].sum(axis=1) == 1
        sizes = np.linalg.norm(warp.moves[linear], axis=(1, 2)) @ warp.terms.indices[1:][linear]
        rates = _DECAY * np.sqrt((sizes + EXACT) / (sizes.max() + EXACT))
        orders = (p for p in range(2, _TOP_DEGREE + 1) if comb(chart.dim + p, p) < _MOST_CANDIDATES)
        indices = Terms.up_to(chart, max(orders, default=1)).indices
        degrees, ranks = indices.sum(axis=1), np.argsort(-indices @ np.log(rates)).argsort()
        wanted = (ranks < min(_TERMS_PER_RUN * len(self._sample), _MOST_TERMS)) | (degrees <= 1)
        rows = warp.terms.rows(indices)
        wanted = np.flatnonzero(wanted | (rows >= 0))
        wanted = wanted[np.lexsort([ranks[wanted], degrees[wanted]])]
        rows = rows[wanted[1:]]
        moves = np.where(rows[:, None, None] > 0, warp.moves.take(rows - 1, 0, mode="clip"), 0)
        return Warp(Terms(chart, indices[wanted]), warp.knots, moves)

    def _through(self, warp: Warp, stages: Iterable[_Stage]) -> Warp:
        for stage in stages:
            sites, misfit, errors = self._compared(warp, stage)
            if errors.sum() > EXACT * len(errors):
                count = self._count // (3 if stage.trend == 0 else 1)  # few do for a rough stage
                sites = sites.among(*by_importance(errors + _EVENLY * errors.mean(), count))
                points, level = self._sample.points, self._level(stage.detail)
                warp = Energy(warp, points, stage.degree, *level, sites, misfit).lowered()
            if stage.reach < np.inf:
                warp = _continued(warp, stage.reach)
        return warp

    def _error(self, warp: Warp) -> float:
        errors = self._compared(warp, _Stage())[2]
        return float(errors.mean()) if len(errors) else np.inf  # it has moved every run away

    def _compared(self, warp: Warp, stage: _Stage) -> tuple[Sites, Floats, Floats]:
        """Fresh sites, the matrix that gives the runs' residuals, and their mean size at each."""
        sample, knots, dim = self._sample, warp.knots, len(warp.knots.shape)
        spread = (sobol_points(dim, (_OPTIONS * self._count).bit_length(), self._rng) + 1) / 2
        places = knots.low + (knots.high - knots.low) * spread
        places = places[np.argsort(knots.nearest(places))]  # for the processor's cache
        moved = warp.images(sample.points, places)
        shown = self._raster.shows(moved)
        kept = (shown.mean(axis=0) > _SHOWN) & (places[:, 0] < stage.reach)
        lattice, images = self._level(stage.detail)
        values, shown = lattice.cubic(images, moved[:, kept]), shown[:, kept]
        trend = Trend.of(warp.terms, sample.points, 2 if stage.trend is None else stage.trend)
        trend.complete(values, shown)
        table, misfit = values.reshape(len(sample), -1), np.eye(len(sample)) - trend.hat
        if stage.trend is None:
            misfit = fit_process(sample.chart, sample.points, table, sample.shares, (2,)).left_out
        errors = np.abs(misfit @ table).reshape(values.shape).mean(axis=(0, 2))
        return Sites(places[kept], np.ones(len(errors)), values, shown), misfit, errors

    def _level(self, detail: int | None) -> tuple[Lattice, Floats]:
        if detail and detail not in self._levels:
            self._levels = {None: self._levels[None], detail: _blurred(*self._levels[None], detail)}
        return self._levels[detail]


def _continued(warp: Warp, reach: float) -> Warp:
    """A line's warp that goes on beyond `reach` as over the half before it, as a phase does."""
    line = warp.knots.places[:, 0]
    middle, last = np.searchsorted(line, np.array([0.5, 1]) * min(reach, 1)) - 1
    slopes = (warp.moves[:, last] - warp.moves[:, middle]) / max(last - middle, 1)
    beyond = np.maximum(np.arange(len(line)) - last, 0)
    moves = warp.moves[:, np.arange(len(line)) - beyond] + slopes[:, None] * beyond[:, None]
    return replace(warp, moves=PIXEL(moves))


def _blurred(lattice: Lattice, images: Floats, detail: int) -> tuple[Lattice, Floats]:
    """The images under a bell that is a side over `detail` wide, on as few pixels as will do."""
    stack, steps = images.reshape(len(images), *lattice.shape, -1), lattice.steps
    for axis in range(1, 1 + len(steps)):
        while (size := stack.shape[axis]) > 2 * detail:
            stack = gaussian_filter1d(stack, 1, axis, mode="nearest", radius=2)
            stack = stack.take(np.arange(0, size + 1, 2), axis, mode="clip")
            steps[axis - 1] *= 2
    shape = stack.shape[1:-1]
    stack = gaussian_filter(stack, (0, *(0.9 / detail / steps), 0), mode="nearest")
    coarse = replace(lattice, shape=shape, high=lattice.low + steps * (np.array(shape) - 1))
    return coarse, stack.reshape(len(images), len(coarse), -1)
