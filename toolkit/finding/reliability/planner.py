"""Runs that aim at the probability of passing a threshold."""

from typing import final

import numpy as np
from scipy.special import ndtri

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.chart import Chart, normal_scores
from jumpset.fitting.approximations.piecewise import Piecewise

from ..discovery.interface import (
    Candidates,
    EvenDesign,
    Findings,
    Limits,
    PairwiseJumpSet,
    Planner,
    Runs,
    choose,
    discount,
)
from .doubt import SURE
from .error_bars import ErrorBars
from .estimate import Estimate, Evidence
from .learner import SETTLED, Learner
from .request import check_one_output
from .search import FARTHEST, Search
from .stretch import Stretch, StretchedPartition, cube_of

_OPENING_WIDTH = 1.8  # times the inputs' normal scores: enough to show a trend, and no more
_UNFOUND, _DONE = 0.5, 0.7  # the shares that search before a run is in the event, and once settled
_FIRST_DEPTH, _DEEPEST = 2.5, 5.8  # of the search: probabilities of 6e-3 and 3e-9
_DEEPER = 0.7  # than the event: a region that is so much further out adds a few per cent
_OPENINGS_PER_DEPTH = 0.9  # the runs in which the search goes one deviation further
_INWARDS, _OUTWARDS = (0.7, 0.95), (0.9, 1.3)  # from a contradiction, and from an omen
_AROUND = 0.5  # the scatter of such a run, in normal scores


@final
class ThresholdPlanner(Planner):
    """For one output. `explore` is the least share of the runs that searches for more regions."""

    def __init__(
        self, chart: Chart, rng: np.random.Generator, explore: float, threshold: float
    ) -> None:
        self._chart, self._rng, self._explore = chart, rng, explore
        self._stretch, self._search = Stretch(chart), Search(chart)
        self._even = EvenDesign(chart.dim, rng, self._widened)
        self._learner = Learner(self._stretch, threshold, rng)
        self._failure = PairwiseJumpSet()
        self._estimate: Estimate
        self._candidates: list[Candidates] = []
        self._discounted: set[bytes] = set()
        self._hits: Bools = np.zeros(0, dtype=bool)

    @staticmethod
    def opening(dim: int) -> int:
        return 4 * dim + 4

    def _widened(self, points: Floats) -> Floats:
        return self._runnable(_OPENING_WIDTH * normal_scores(points))

    def _runnable(self, scores: Floats) -> Floats:
        return self._chart.snapped(cube_of(np.clip(scores, -FARTHEST, FARTHEST)))

    def first(self, count: int, taken: Floats) -> list[Floats]:
        return self._even.next(count, taken)

    def learn(self, points: Floats, values: Floats, thorough: bool) -> Findings | None:
        check_one_output(values.shape[1])
        good, stretch = ~np.isnan(values[:, 0]), self._stretch
        if good.sum() < self._chart.dim + 2:
            return None
        scores, stretched, failed = normal_scores(points), stretch(points), (~good).astype(np.int64)
        runs = Runs(stretched, failed.astype(float), np.ones_like(good), Limits(stretch.target, 0))
        self._failure = self._failure.updated(runs, failed, thorough)
        evidence = Evidence(scores[good], stretched[good], values[good, 0], self._failure)
        self._estimate = estimate = self._learner.update(evidence, thorough)
        self._hits = good & estimate.event.question.holds(values[:, 0])
        self._candidates = [doubt.candidates(self._rng) for doubt in estimate.doubts_within(SURE)]
        self._discounted = {point.tobytes() for point in points}
        fit = ErrorBars(estimate).fit(self._search.unseen(evidence.scores))
        assert isinstance(fit.approximation, Piecewise)
        failure = None if good.all() else StretchedPartition(self._failure.partition, stretch)
        return Findings([fit.approximation.partition], [fit], failure, self._even.fair(points))

    def plan(self, count: int, taken: Floats) -> list[Floats]:
        """Runs that follow up contradictions, runs on the limits, and then runs that search."""
        pending = [point for point in taken if point.tobytes() not in self._discounted]
        discount(self._candidates, [normal_scores(point) for point in pending])
        aimed = int(count * (1 - self._searching()) + self._rng.random())
        batch = self._follow_up((aimed + 1) // 2)
        batch += choose(self._candidates, aimed - len(batch), 0, self._rng)
        cleared = normal_scores(np.delete(taken, np.flatnonzero(self._hits), axis=0))
        depth = self._depth(len(taken))
        batch += self._search.next(count - len(batch), depth, cleared, self._is_open, self._rng)
        points = list(self._runnable(np.reshape(batch, (-1, self._chart.dim))))
        self._discounted.update(point.tobytes() for point in (*pending, *points))
        return points

    def _searching(self) -> float:
        """The share of the next runs that searches."""
        if not self._hits.any():
            return max(self._explore, _UNFOUND)
        settled = self._estimate.deviation < SETTLED * self._estimate.probability
        return max(self._explore, _DONE * settled)

    def _follow_up(self, count: int) -> list[Floats]:
        """A region that one run has hinted at needs more to take shape, above all on its border."""
        rng, inner, outer = self._rng, self._estimate.contradictions, self._estimate.omens
        inner = inner * rng.uniform(*_INWARDS, (len(inner), 1))
        outer = outer * rng.uniform(*_OUTWARDS, (len(outer), 1))
        scores = np.vstack([rng.permutation(inner), rng.permutation(outer)])[:count]
        return list(scores + _AROUND * rng.normal(size=scores.shape))

    def _depth(self, runs: int) -> float:
        """The search moves out step by step, to ask for no more extreme inputs than needed."""
        steps = (runs / self.opening(self._chart.dim) - 1) / _OPENINGS_PER_DEPTH
        depth = min(_FIRST_DEPTH + max(steps, 0), _DEEPEST)
        if not self._hits.any():
            return depth
        return min(depth, max(_DEEPER - ndtri(min(self._estimate.probability, 0.5)), _FIRST_DEPTH))

    def _is_open(self, scores: Floats) -> Bools:
        points, estimate = self._stretch.of_scores(scores), self._estimate
        return estimate.evidence.succeeds(points) & ~(estimate.event(points) & self._hits.any())
