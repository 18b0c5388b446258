"""The border between two pieces: one smooth facet, or several that meet in corners."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from jumpset.arrays import Bools, Floats, Ints
from jumpset.discovery.decay import Decay
from jumpset.discovery.facets import Facet
from jumpset.polynomials.chart import Chart

_MAX_FACETS = 12


@dataclass(frozen=True, eq=False)
class Border:
    """Piece `outer` lies where any facet is positive, and piece `inner` where none is.

    Every inner run constrains every facet. An outer run constrains the one most sure of it.
    """

    inner: int
    outer: int
    facets: tuple[Facet, ...]

    @classmethod
    def smooth(cls, chart: Chart, points: Floats, sides: Ints, inner: int, outer: int) -> "Border":
        signs = _signs(sides == inner, sides == outer)
        facet = Facet(chart, points, signs, Decay.typical(chart.dim))
        return cls(inner, outer, (facet.refit(points, signs, 12),))

    @cached_property
    def evidence(self) -> float:
        return sum(facet.evidence for facet in self.facets)

    def scores(self, points: Floats) -> Floats:
        """(facets, n): each facet's score at the runs, or at points that extend them."""
        return np.array([facet.scores(points) for facet in self.facets])

    def refit(self, points: Floats, sides: Ints, steps: int = 2) -> "Border":
        inner, outer = sides == self.inner, sides == self.outer
        owners: Ints = np.zeros(len(points), dtype=np.int64)
        if len(self.facets) > 1:
            owners = self.scores(points).argmax(axis=0)
        facets = tuple(
            facet.refit(points, _signs(inner, own), steps)
            for index, facet in enumerate(self.facets)
            if (own := outer & (owners == index)).any()
        )
        return Border(self.inner, self.outer, facets)

    def reconsidered(self, points: Floats, sides: Ints) -> "Border":
        """The best supported of this border and of fresh accounts of the same runs."""
        chart, best = self.facets[0].chart, self.refit(points, sides, 5)
        best = max(best, Border.smooth(chart, points, sides, self.inner, self.outer), key=_evidence)
        for inner, outer in ((self.inner, self.outer), (self.outer, self.inner)):
            facets = _cover(chart, points, sides == inner, sides == outer, best.evidence - 30)
            if facets:
                rival = Border(inner, outer, facets).refit(points, sides)._pruned(points, sides)
                best = max(best, rival, key=_evidence)
        return best._divided(points, sides)._pruned(points, sides) if best.facets[1:] else best

    def _pruned(self, points: Floats, sides: Ints) -> "Border":
        """Without the facets whose runs the others can take over."""
        best = self.refit(points, sides)
        for index in reversed(range(len(best.facets))):
            rest = best.facets[:index] + best.facets[index + 1 :]
            if 0 < len(rest) < len(best.facets):
                rival = Border(self.inner, self.outer, rest).refit(points, sides, 4)
                best = max(best, rival, key=_evidence)
        return best

    def _divided(self, points: Floats, sides: Ints) -> "Border":
        """With the least plausible facet covered afresh, in case it hides a corner."""
        worst, *rest = sorted(self.facets, key=lambda facet: facet.evidence)
        parts = _cover(worst.chart, points, worst.signs < 0, worst.signs > 0, worst.evidence - 15)
        if not parts or len(parts) + len(rest) > _MAX_FACETS:
            return self
        rival = Border(self.inner, self.outer, (*rest, *parts)).refit(points, sides)
        return max(self, rival.refit(points, sides), key=_evidence)


def _evidence(border: Border) -> float:
    return border.evidence


def _signs(inner: Bools, outer: Bools) -> Ints:
    return outer.astype(np.int64) - inner


def _cover(
    chart: Chart, points: Floats, inner: Bools, outer: Bools, to_beat: float
) -> tuple[Facet, ...]:
    """Facets that cut off all the outer runs, or none if their evidence falls below `to_beat`."""
    distances = KDTree(points[inner]).query(points)[0]
    facets: list[Facet] = []
    while outer.any():
        seed = np.flatnonzero(outer)[distances[outer].argmin()]
        facets.append(_grow(chart, points, inner, outer, seed))
        outer = outer & (facets[-1].signs <= 0)
        if len(facets) > _MAX_FACETS or sum(facet.evidence for facet in facets) < to_beat:
            return ()
    return tuple(facets)


def _grow(chart: Chart, points: Floats, inner: Bools, outer: Bools, seed: int) -> Facet:
    """A facet that starts flat at one outer run, and takes in those that it can reach."""
    own = np.arange(len(points)) == seed
    facet = Facet(chart, points, _signs(inner, own), Decay.flat(chart.dim))
    for _ in range(40):
        scores = facet.scores(points)
        doubtful = np.flatnonzero(outer & ~own & (scores > -2) & (scores <= 2))
        joining = outer & ~own & (scores > 2)
        joining[doubtful[np.argsort(-scores[doubtful])[: 1 + len(doubtful) // 3]]] = True
        if not joining.any():
            break
        own = own | joining
        facet = facet.refit(points, _signs(inner, own))
    return facet
