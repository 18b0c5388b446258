"""Rival accounts of the event, of which the least doubtful is believed."""

import numpy as np

from jumpset.core.arrays import Bools, Floats, sobol_points
from jumpset.fitting.approximations.piecewise import Piecewise

from ..discovery.interface import Domain, Tracker
from .estimate import Estimate, Evidence
from .events.base import Event, Question
from .events.series import SeriesEvent, System
from .events.tracked import TrackedEvent
from .sample import Sample
from .stretch import Stretch

SETTLED = 0.002  # a relative deviation that is below the error of integrating the surrogate
_REVIEW_GROWTH = 1.25  # runs crowd into new places, so the structure is questioned often
_HINTS = 24  # runs in the event, about which the sample starts
_FORGIVEN = 0.25  # of the runs in the event. An account that denies the event has little doubt
_HOPELESS = 10  # times the best deviation: such a rival waits for the next review


class Learner:
    """Call `update` with all the runs so far."""

    def __init__(self, stretch: Stretch, threshold: float, rng: np.random.Generator) -> None:
        self._stretch, self._threshold, self._rng = stretch, threshold, rng
        self._tracker = Tracker(stretch.target, rng)
        self._series: dict[System, SeriesEvent] = {}
        self._hopeful: list[System] = []
        self._centres: Floats = np.empty((0, stretch.chart.dim))
        self._reviewed = 0

    def update(self, runs: Evidence, thorough: bool) -> Estimate:
        if thorough := thorough or len(runs.values) >= _REVIEW_GROWTH * self._reviewed:
            self._reviewed, self._hopeful = len(runs.values), list(System)
        tracked = self._tracked(runs, thorough)
        (best,) = self._estimates([tracked], runs)
        if best.deviation < SETTLED * best.probability:
            return best
        if not (series := self._updated_series(tracked.question, runs)):
            return best
        estimates = self._estimates([tracked, *series.values()], runs)
        least = max(each.recall for each in estimates) - _FORGIVEN
        best = min(estimates, key=lambda each: (each.recall < least, each.deviation))
        self._hopeful = [
            system
            for system, estimate in zip(series, estimates[1:], strict=True)
            if estimate.deviation <= _HOPELESS * best.deviation
        ]
        return best

    def _tracked(self, runs: Evidence, thorough: bool) -> TrackedEvent:
        tracker, dim, failure = self._tracker, self._stretch.chart.dim, runs.failure.partition
        # Aimed runs are where the error matters, so they count as fully as any.
        tracker.update(runs.points, runs.values, np.ones(len(runs.values), bool), thorough, failure)
        whole = tracker.assess(Domain(sobol_points(dim, 9, self._rng), failure))[0].approximation
        assert isinstance(whole, Piecewise)
        above = runs.values > self._threshold
        if above.any() and not above.all():
            above = whole(self._stretch(sobol_points(dim, 8))) > self._threshold
        question = Question(self._threshold, bool(above.mean() < 0.5))
        return TrackedEvent(question, whole, tracker.account, tracker.scale)

    def _updated_series(self, question: Question, runs: Evidence) -> dict[System, SeriesEvent]:
        given, found = (question, self._stretch.target, runs.points, runs.scores, runs.values), {}
        for system in self._hopeful:
            if event := SeriesEvent.attempt(*given, system, self._series.get(system), self._rng):
                found[system] = self._series[system] = event
        return found

    def _estimates(self, events: list[Event], runs: Evidence) -> list[Estimate]:
        """On one sample, which gathers wherever any of the accounts has the event."""

        def happens(points: Floats) -> Bools:
            return np.any([event(points) for event in events], axis=0) & runs.succeeds(points)

        hits = self._rng.permutation(runs.scores[events[0].question.holds(runs.values)])
        hints = np.vstack([self._centres, hits[:_HINTS]])
        sample = Sample.of(self._stretch, happens, hints, self._rng)
        self._centres = sample.centres[:_HINTS]
        return [Estimate(event, runs, sample) for event in events]
