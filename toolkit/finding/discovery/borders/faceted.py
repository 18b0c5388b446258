"""The border between two pieces: one smooth facet, or several that meet in corners."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, product
from typing import final

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.bayes.decay import Decay
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion
from jumpset.core.polynomials.variables import Through, Variables
from jumpset.fitting.partitions.fitted import PairBorder

from .base import Border, signs_of
from .clues import NO_CLUES, Clues, band_of
from .facet import Facet
from .separation import MAX_FACETS, separating_facets

Group = tuple[Facet, ...]
COLD_STEPS = 12  # of the evidence iteration, for a facet from nothing
_BENDING = 120  # the log-evidence that planes may gain once they bend, and fewer will do
_CORNERED = 5  # the log-evidence by which a search among many corners flatters the best
_SETTLING = 30  # the log-evidence that fresh facets may gain once they share the runs out


@final
@dataclass(frozen=True, eq=False)
class FacetedBorder(Border):
    """Piece `outer` lies where all the facets of some group are positive, and `inner` elsewhere.

    So groups make the convex corners of the inner piece, and the facets of a group its notches.
    """

    groups: tuple[Group, ...]
    band: Expansion | None = None  # about a rough border, for facets that are written in the pieces

    @classmethod
    def smooth(
        cls,
        chart: Variables,
        points: Floats,
        sides: Ints,
        inner: int,
        outer: int,
        decay: Decay | None = None,
    ) -> "FacetedBorder":
        signs = signs_of(sides, inner, outer)
        facet = Facet(chart, points, signs, decay or Decay.typical(chart.dim))
        return cls(inner, outer, ((facet.refit(points, signs, COLD_STEPS),),))

    @property
    def facets(self) -> Group:
        return sum(self.groups, ())

    @property
    def outlines(self) -> tuple[Expansion, ...]:
        return tuple(
            self.band if self.band and isinstance(facet.chart, Through) else facet.function
            for facet in self.facets
        )

    @cached_property
    def evidence(self) -> float:
        return sum(facet.evidence for facet in self.facets) - _CORNERED * (len(self.facets) > 1)

    def deciding(self, values: Floats) -> tuple[Ints, Floats]:
        columns = np.arange(values.shape[1])
        weakest = self._weakest(values)
        deciding = weakest[values[weakest, columns].argmax(axis=0), columns]
        return deciding, values[deciding, columns]

    def _weakest(self, values: Floats) -> Ints:
        """(groups, n): each group's facet with the least value."""
        starts = np.cumsum([0, *map(len, self.groups)])
        return np.array(
            [start + values[start:stop].argmin(axis=0) for start, stop in pairwise(starts)]
        )

    def stored(self) -> PairBorder:
        levels = tuple(tuple(facet.function for facet in group) for group in self.groups)
        return PairBorder(self.inner, self.outer, levels, max(facet.blur for facet in self.facets))

    def refit(self, points: Floats, sides: Ints, steps: int = 2) -> "FacetedBorder":
        """Give each run to the facets that are most sure of it, and refit them.

        An outer run constrains all of one group. An inner run constrains one facet of each.
        """
        signs = self.signs(sides)
        scores = self.scores(points) if self.facets[1:] else np.zeros((1, len(points)))
        deciding, groups, start = self.deciding(scores)[0], [], 0
        for group, weakest in zip(self.groups, self._weakest(scores), strict=True):
            outer = (signs > 0) & (deciding == weakest)
            refitted = tuple(
                facet.refit(points, outer.astype(np.int64) - inner, steps)
                for index, facet in enumerate(group, start)
                if (inner := (signs < 0) & (weakest == index)).any() and outer.any()
            )
            groups += [refitted] if refitted else []
            start += len(group)
        return replace(self, groups=tuple(groups))

    def following(self, points: Floats, sides: Ints, clues: Clues) -> "FacetedBorder":
        """Refitted. A facet written in the pieces takes them as they are now, if that suits it."""

        def renewed(facet: Facet) -> Facet:
            if isinstance(old := facet.chart, Through) and self.band:
                new = clues.through(old.chart, self.inner, self.outer, self.band)
                facet = copy(facet)
                facet.chart = new if new.dim == old.dim else old
            return facet

        groups = tuple(tuple(map(renewed, group)) for group in self.groups)
        border = replace(self, groups=groups).refit(points, sides)
        # Each new run should cost at most one bit.
        expected = self.evidence - np.log(2) * (len(points) - len(self.facets[0].signs))
        if groups == self.groups or border.evidence > expected:
            return border
        return max(border, self.refit(points, sides), key=_evidence)

    def loosened(self, points: Floats) -> "FacetedBorder":
        groups = (tuple(facet.loosened(points) for facet in group) for group in self.groups)
        return replace(self, groups=tuple(groups))

    def reconsidered(
        self, points: Floats, sides: Ints, chart: Chart, clues: Clues = NO_CLUES
    ) -> "FacetedBorder":
        """The best supported of this border and of fresh accounts of the same runs."""
        pair = self.inner, self.outer
        plain = self.smooth(chart, points, sides, *pair)
        band = band_of(plain.facets[0], points)
        fresh = (
            replace(self.smooth(variables, points, sides, *pair, decay), band=band)
            for variables, decay in clues.variables(
                chart, *pair, band, points, signs_of(sides, *pair)
            )
        )
        best = max([self.refit(points, sides, 3), plain, *fresh], key=_evidence)
        # Runs that crowd closer than the first noise can hold a fresh fit at that noise for ever.
        if any(2 * facet.noise > facet.blur for facet in best.facets):
            best = best.loosened(points)
        for planar, (inner, outer) in product((True, False), (pair, pair[::-1])):
            signs = signs_of(sides, inner, outer)
            if facets := separating_facets(
                chart, points, signs, 1, best.evidence - (_BENDING if planar else _SETTLING), planar
            ):
                rival = FacetedBorder(inner, outer, tuple((facet,) for facet in facets))
                best = max(best, rival.refit(points, sides)._pruned(points, sides), key=_evidence)
        return best._divided(points, sides)._pruned(points, sides) if best.facets[1:] else best

    def _swapping(self, facet: Facet, parts: Group) -> "FacetedBorder":
        groups = (
            tuple(new for old in group for new in (parts if old is facet else (old,)))
            for group in self.groups
        )
        return replace(self, groups=tuple(group for group in groups if group))

    def _pruned(self, points: Floats, sides: Ints) -> "FacetedBorder":
        """Without the facets whose runs the others can take over."""
        best = self.refit(points, sides)
        for index in reversed(range(len(best.facets))):
            if best.facets[max(index, 1) :]:
                rival = best._swapping(best.facets[index], ()).refit(points, sides, 4)
                best = max(best, rival, key=_evidence)
        return best

    def _divided(self, points: Floats, sides: Ints) -> "FacetedBorder":
        """With the least plausible facet covered afresh, in case it hides a corner or a notch."""
        worst, rivals = min(self.facets, key=lambda facet: facet.evidence), []
        if parts := separating_facets(
            worst.chart, points, worst.signs, -1, worst.evidence - _SETTLING / 2
        ):
            rivals.append(self._swapping(worst, parts))
        if (worst,) in self.groups and (
            parts := separating_facets(
                worst.chart, points, worst.signs, 1, worst.evidence - _SETTLING / 2
            )
        ):
            others = self._swapping(worst, ()).groups
            rivals.append(replace(self, groups=others + tuple((part,) for part in parts)))
        settled = [
            rival.refit(points, sides).refit(points, sides)
            for rival in rivals
            if len(rival.facets) <= MAX_FACETS
        ]
        return max([self, *settled], key=_evidence)


def _evidence(border: FacetedBorder) -> float:
    return border.evidence
