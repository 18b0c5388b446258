"""The search for regions to which no trend leads.

Nothing can be said of a region of any shape. So the search is for *suspects*: regions that begin at
some depth along a random direction, and extend outwards from there, flat or narrowing.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr, ndtri

from jumpset.core.arrays import Bools, Floats, sobol_points
from jumpset.core.polynomials.chart import Chart, normal_scores
from jumpset.describing.inputs.space import FAR_TAIL

from .stretch import cube_of

FARTHEST = -ndtri(FAR_TAIL)
_LOG2_SUSPECTS = 10
_CURVATURE = 0.3  # the most, per standard deviation, of a suspect's border
_BENT = 2  # directions in which it curves
_COPIES = 12  # of a run, over the intervals of its discrete inputs
_POOL = 512
_CONFIDENCE = 0.95
_BEYOND = 1.3  # a run must pass a region's depth by this factor to meet it from some way aside
_NEAREST = 0.6  # of the radius. A run that is to pass beside a known region must stay closer in
_FILLING, _FEW = 0.3, 4  # the share that looks for islands, with few enough inputs to find one


class Search:
    """Points are normal scores (n, d)."""

    def __init__(self, chart: Chart) -> None:
        rng, dim = np.random.default_rng(0), chart.dim
        self._dim, self._levels = dim, chart.levels
        frames = rng.normal(size=(2**_LOG2_SUSPECTS, dim, min(dim, 1 + _BENT)))
        frames[:, :, 0] = ndtri((sobol_points(dim, _LOG2_SUSPECTS, rng) + 1) / 2)
        axes, triangles = np.linalg.qr(frames)
        self._axes = (axes * np.sign(triangles[:, :1, :1])).transpose(2, 1, 0).copy()
        self._curvatures = rng.uniform(0, _CURVATURE, len(frames))

    def _depths(self, points: Floats) -> Floats:
        """(n, suspects): the greatest depth at which each suspect would hold each point."""
        along, *across = points @ self._axes
        return along - self._curvatures / 2 * sum(each**2 for each in across)

    def _cleared(self, runs: Floats) -> Floats:
        """(suspects,): the depth to which each is ruled out. A run stands for all of its levels."""
        rng, found = np.random.default_rng(0), np.full(len(self._curvatures), -np.inf)
        points, copies = cube_of(runs), runs.copy()
        for _ in range(_COPIES if self._levels else 1):
            for axis, levels in self._levels.items():
                edges, level = normal_scores(levels.edges), levels.at(points[:, axis])
                copies[:, axis] = rng.uniform(edges[level], edges[level + 1])
            found = np.maximum(found, self._depths(copies).max(axis=0, initial=-np.inf))
        return found

    def unseen(self, runs: Floats) -> float:
        """The probability of the half-space at the depth to which 95% of suspects are ruled out."""
        return float(ndtr(-np.quantile(self._cleared(runs), 1 - _CONFIDENCE)))

    def next(
        self,
        count: int,
        depth: float,
        cleared: Floats,
        is_open: Callable[[Floats], Bools],
        rng: np.random.Generator,
    ) -> list[Floats]:
        """Up to `count` points that search to this depth, where no known region is in the way.

        `cleared` are the runs outside the event.
        """
        pool = rng.normal(size=(_POOL, self._dim))
        pool /= np.linalg.norm(pool, axis=1, keepdims=True)
        within = pool * depth * rng.random((_POOL, 1)) ** (1 / self._dim)
        # With more inputs, less of a run's distance is along any one suspect's direction.
        pool *= depth * np.sqrt(_BEYOND + self._dim / 4)
        pool[::2] *= rng.uniform(_NEAREST, 1, (_POOL // 2, 1))
        pool = np.clip(pool, -min(_BEYOND * depth, FARTHEST), min(_BEYOND * depth, FARTHEST))
        filling = rng.binomial(count, _FILLING * (self._dim <= _FEW))
        found = _emptiest(filling, within[is_open(within)], cleared)
        return found + self._outermost(count - len(found), pool[is_open(pool)], cleared, depth)

    def _outermost(self, count: int, pool: Floats, cleared: Floats, depth: float) -> list[Floats]:
        """Those of the pool that rule out most of the suspects that are left."""

        def risks(depths: Floats) -> Floats:
            """The least searched directions count most, but not to the exclusion of all others."""
            return np.exp(-np.clip(depths, 0, _BEYOND * depth).astype(np.float32))

        offered, known, chosen = risks(self._depths(pool)), risks(self._cleared(cleared)), []
        for _ in range(min(count, len(pool))):
            gains = np.maximum(known - offered, 0).sum(axis=1)
            if not gains.max() > 0:
                break
            chosen.append(pool[gains.argmax()])
            known = np.minimum(known, offered[gains.argmax()])
        return chosen + _emptiest(count - len(chosen), pool, np.vstack([cleared, *chosen]))


def _emptiest(count: int, pool: Floats, taken: Floats) -> list[Floats]:
    """Those of the pool that are furthest from any run, where an island could lie."""
    room, chosen = cdist(pool, taken).min(axis=1, initial=np.inf), []
    for _ in range(min(count, len(pool))):
        chosen.append(pool[room.argmax()])
        room = np.minimum(room, np.linalg.norm(pool - chosen[-1], axis=1))
    return chosen
