"""An event's probability by one account of it, and how far off that may be."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from jumpset.core.arrays import Bools, Floats

from ..discovery.interface import JumpSet
from .doubt import LIKELY, SURE, Doubt
from .events.base import Event, Limit, facet_sides
from .sample import Sample

# A run that contradicts the account stands for these shares of the event's probability, and of
# the half-space behind the run.
_OF_EVENT, _OF_BEHIND = 0.01, 0.2
_VISIBLE = 0.003  # of the range of the values: a smaller miss is no sign of another mode


@dataclass(frozen=True, eq=False)
class Evidence:
    """The runs that succeeded, as normal `scores` and as `points` of the stretched cube.

    Label 1 of `failure` is where the model fails.
    """

    scores: Floats
    points: Floats
    values: Floats
    failure: JumpSet

    def succeeds(self, points: Floats) -> Bools:
        return self.failure.partition(points) == 0


@dataclass(frozen=True, eq=False)
class Estimate:
    event: Event
    evidence: Evidence
    sample: Sample

    def happens(self, points: Floats) -> Bools:
        return self.event(points) & self.evidence.succeeds(points)

    @cached_property
    def probability(self) -> float:
        return float(self.sample.weights @ self.happens(self.sample.points))

    @cached_property
    def doubts(self) -> list[Doubt]:
        return self.doubts_within(LIKELY)

    def doubts_within(self, sure: float) -> list[Doubt]:
        found = (Doubt.of(limit, self.sample, sure) for limit in self._limits(self.sample.points))
        return [doubt for doubt in found if doubt]

    @cached_property
    def recall(self) -> float:
        """The share of the runs in the event that the account has there."""
        hits = self.event.question.holds(self.evidence.values)
        return float(self.event(self.evidence.points[hits]).mean()) if hits.any() else 1.0

    def _limits(self, points: Floats) -> Iterator[Limit]:
        succeeds, question = self.evidence.succeeds(points), self.event.question
        for limit in self.event.limits(points):
            yield limit.where(succeeds[limit.rows])
        for level, rows, labels in facet_sides(self.evidence.failure, points):
            ends = question.ends(1)[((labels == 0) == question.upper).astype(np.int64), 0]
            yield Limit(level, rows, ends).where(self.event(points[rows]))

    @cached_property
    def contradictions(self) -> Floats:
        """The scores of the runs that the account is sure of, and has on the wrong side."""
        runs, event = self.evidence, self.event
        wrong = np.flatnonzero(event.question.holds(runs.values) != event(runs.points))
        sure, points = np.ones(len(wrong), dtype=bool), runs.points[wrong]
        for limit in event.limits(points) if len(wrong) else ():
            if len(at := points[limit.rows]):
                sure[limit.rows] &= np.abs(limit.level.mean(at)) > SURE * limit.level.deviation(at)
        return runs.scores[wrong[sure]]

    @cached_property
    def omens(self) -> Floats:
        """The scores of runs outside the event that came far closer to it than the account says."""
        runs, event = self.evidence, self.event
        nearer = (runs.values - event.approximation(runs.points)) * (2 * event.question.upper - 1)
        outside = ~event.question.holds(runs.values)
        rows = np.flatnonzero(outside & (nearer > _VISIBLE * np.ptp(runs.values)))
        return runs.scores[rows[nearer[rows] > 2 * SURE * event.deviation(runs.points[rows])]]

    @cached_property
    def unexplained(self) -> float:
        """The deviation that contradictions and omens add."""
        behind = ndtr(-np.linalg.norm(self.contradictions, axis=1))
        behind = np.pad(behind, (0, len(self.omens)))
        return float(np.linalg.norm(_OF_EVENT * self.probability + _OF_BEHIND * behind))

    @cached_property
    def deviation(self) -> float:
        return float(np.sqrt(sum(each.variance() for each in self.doubts) + self.unexplained**2))
