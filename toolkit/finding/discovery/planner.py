"""Learning from the runs so far, and planning the next."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import final

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.core.missing import failed
from jumpset.core.polynomials.chart import Chart
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.partitions.base import Partition

from .borders.clues import Clues
from .design.candidates import Candidates, choose, discount
from .design.even import EvenDesign
from .failure import FailureTracker
from .runs import OUTLIER
from .tracker import Tracker

_MOST_EXPLORING = 0.7  # the rest keeps the borders converging
_RIPE = 200  # runs. With fewer, more exploring could not rule out a region of any note
_WORTHWHILE = 0.05  # of the error that the average run has to answer for
_NEGLIGIBLE = 1e-10  # a scaled error that no run is spent on
_OUTWARD = 0.25  # of the exploring runs. Small regions lie mostly where the inputs are extreme
_INSIDE = 1 - 1e-9
_POOL = 1024  # points among which the extremes of a trend are sought
_LOG2_ROWS = 13  # of a Sample. Only a probe can become a run, so more are needed near a border
_FURTHER = 0.01  # of a trend's range: an extreme that is worth a run


@dataclass(frozen=True)
class Findings:
    """A partition and a fit for each output, and the partition by failure if any run failed.

    `fair` (n,) marks the runs that were placed without regard to the values.
    """

    partitions: Sequence[Partition]
    fits: Sequence[Fit]
    failure: Partition | None
    fair: Bools | None = None


class Planner(ABC):
    """Chooses points of the cube from the runs so far. It never calls the model."""

    @abstractmethod
    def first(self, count: int, taken: Floats) -> list[Floats]:
        """Points for a study that has learnt nothing yet, other than those `taken` (m, d)."""

    @abstractmethod
    def learn(self, points: Floats, values: Floats, thorough: bool) -> Findings | None:
        """Take in all runs so far, which extend those of the last call. Failed ones are NaN.

        `thorough` questions the whole structure. There are no findings until a few have succeeded.
        """

    @abstractmethod
    def plan(self, count: int, taken: Floats) -> list[Floats]:
        """The next points. `taken` (m, d) holds the runs learnt from, and then those under way."""


@final
class JumpPlanner(Planner):
    """What is known of every output and of where the model fails. `explore` is a least share."""

    def __init__(self, chart: Chart, rng: np.random.Generator, explore: float) -> None:
        self._chart, self._rng, self._explore = chart, rng, explore
        self._even = EvenDesign.of(chart, rng)
        self._discounted: set[bytes] = set()
        self._trackers: list[Tracker] = []
        self._failure = FailureTracker(chart)
        self._candidates: list[Candidates] = []
        self._trends: list[Callable[[Floats], Floats]] = []
        self._error, self._n_fair = 0.0, 0

    def first(self, count: int, taken: Floats) -> list[Floats]:
        return self._even.next(count, taken)

    def learn(self, points: Floats, values: Floats, thorough: bool) -> Findings | None:
        good, rng = ~failed(values), self._rng
        if good.sum() < self._chart.dim + 2:
            return None
        everywhere = self._chart.probes(11 if self._chart.rows is None else _LOG2_ROWS, rng)
        fair = self._even.fair(points)
        sides = np.where(self._on_jump(points, ~good & ~fair), OUTLIER, ~good)
        self._failure.update(points, sides, thorough, self._clues(points[sides == 1]))
        domain = self._failure.domain(everywhere)
        self._candidates = list(domain.edges)
        self._error = misplaced = sum(float(each.errors.sum()) for each in self._candidates)
        self._n_fair = int(fair.sum())
        self._discounted = {point.tobytes() for point in points}
        self._trackers = self._trackers or [Tracker(self._chart, rng) for _ in values.T]
        fits = []
        for tracker, column in zip(self._trackers, values[good].T, strict=True):
            tracker.update(
                points[good], column, fair[good] | ~fair[good].any(), thorough, domain.failure
            )
            fit, assessment = tracker.assess(domain)
            fits.append(replace(fit, error=fit.error + misplaced))
            self._candidates += assessment.candidates(rng)
            self._error += assessment.error
        self._trends = [level for tracker in self._trackers for level in tracker.levels()]
        self._trends += [fit.approximation for fit in fits]
        partitions = [tracker.partition for tracker in self._trackers]
        return Findings(partitions, fits, None if good.all() else self._failure.partition, fair)

    def _clues(self, failed: Floats) -> Clues:
        """A model often fails where a piece ends in a fold, or where its value reaches a limit."""
        piece = self._trackers[0].piece_near(failed) if self._trackers and len(failed) else None
        return Clues({0: piece} if piece else {})

    def _on_jump(self, points: Floats, among: Bools) -> Bools:
        """Which of these runs are on a jump. Failing just there makes no failure region."""
        on = np.zeros(len(points), dtype=bool)
        for tracker in self._trackers:
            on[among] |= tracker.on_jump(points[among])
        return on

    def plan(self, count: int, taken: Floats) -> list[Floats]:
        """The best candidates, then points that explore."""
        pending = [point for point in taken if point.tobytes() not in self._discounted]
        discount(self._candidates, pending)
        aimed = int(count * (1 - self._exploring(len(taken))) + self._rng.random())
        least = max(_WORTHWHILE * self._error, _NEGLIGIBLE) / len(taken)
        batch = choose(self._candidates, aimed, least, self._rng)
        batch += self._outward(self._rng.binomial(count - len(batch), _OUTWARD), taken)
        # Not on the faces themselves, where a model may take a value that it has nowhere else.
        snapped = self._chart.snapped(
            np.clip(np.reshape(batch, (-1, self._chart.dim)), -_INSIDE, _INSIDE)
        )
        done = {point.tobytes() for point in taken}
        batch = [
            point for key, point in {p.tobytes(): p for p in snapped}.items() if key not in done
        ]
        batch += self.first(count - len(batch), np.vstack([taken, *batch]))
        self._discounted.update(point.tobytes() for point in (*pending, *batch))
        return batch

    def _exploring(self, runs: int) -> float:
        """The share of the next runs that explores. The opening counts towards the least share."""
        least = self._explore if self._n_fair <= self._explore * runs else 0.0
        # The smaller the known error, the more a region not yet seen is the real risk.
        digits, ripeness = -np.log10(self._error + 1e-16), min(runs / _RIPE, 1) ** 4
        return max(least, min(ripeness * self._explore * (digits - 1) / 2, _MOST_EXPLORING))

    def _outward(self, count: int, taken: Floats) -> list[Floats]:
        """Points that favour the faces and the corners.

        Where a border's level or an output goes beyond all that it has been at a run, another
        border is likeliest: the next step of a count, or a limit that the output reaches.
        """
        if not count:
            return []
        pool = np.cos(np.pi * self._rng.random((count + _POOL, self._chart.dim)))
        found, seen = list(pool[:count]), taken
        for place, index in zip(
            range(count), self._rng.permutation(len(self._trends)), strict=False
        ):
            way = self._rng.choice([-1, 1])
            ahead, known = way * self._trends[index](pool), way * self._trends[index](seen)
            if ahead.max() > known.max() + _FURTHER * np.ptp(known):
                found[place] = pool[ahead.argmax()]
                seen = np.vstack([seen, found[place]])
        return found
