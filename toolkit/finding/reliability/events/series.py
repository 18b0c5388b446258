"""A series system: the event happens if any of several smooth modes reaches a limit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import final

import numpy as np
from scipy.special import softmax, stdtr

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.polynomials.chart import Chart
from jumpset.core.scaling import Scale
from jumpset.finding.discovery.interface import Limits, Patch, Runs
from jumpset.fitting.approximations.formulas import Clipped, Rescaled
from jumpset.fitting.approximations.piecewise import Piecewise

from ..saved import Highest
from .base import Belief, Event, Limit, Question
from .beliefs import belief_of
from .mode_piece import ModePiece
from .modes import evidence_of, patches_of, sortings

_FINEST = 1e-9  # scaled differences below this are not worth telling apart
_TRIED = 2  # sortings of the runs that get a full fit
_NEAREST = 4  # runs outside the event, whose spread a gap to those inside must exceed
_CEILINGS = 200  # that are weighed
_FREEDOM = 4  # of the Student distribution of a mode's error
_UNEXPLAINED = 1e-4  # the chance of a run in the event that no mode leads to


class System(Enum):
    SERIES = auto()
    JUMPING = auto()  # a series system whose output jumps as the event begins
    PARALLEL = auto()  # the event needs every mode, so its opposite is a series system


@final
@dataclass(frozen=True, eq=False)
class SeriesEvent(Event):
    """The scaled output is the highest of the `modes`: the spread of `scale` may be negative.

    If the output jumps as the event begins, the modes hold only outside it, up to a scaled
    `ceiling` that is known to within `blur`. The patch `beyond` then holds inside.
    """

    question: Question
    scale: Scale
    modes: tuple[Patch, ...]
    beyond: Patch | None = None
    ceiling: float = 0.0
    blur: float = 0.0

    @classmethod
    def attempt(
        cls,
        question: Question,
        chart: Chart,
        points: Floats,
        scores: Floats,
        values: Floats,
        system: System,
        earlier: "SeriesEvent | None",
        rng: np.random.Generator,
    ) -> "SeriesEvent | None":
        """From the runs, at `points` that have these normal `scores`. None if they are too few."""
        jumping, rising = system is System.JUMPING, question.upper != (system is System.PARALLEL)
        hit, plain = question.holds(values), Scale.of(values)
        used = ~hit if jumping else np.ones_like(hit)
        if len(np.unique(values[used])) < 4 * chart.dim + 4 or (
            jumping and not _has_gap(values, hit)
        ):
            return None
        scale = replace(plain, spread=plain.spread * (1 if rising else -1))
        limits = Limits(chart, max(_FINEST, 2 * scale.rounding))

        def runs_of(rows: Bools) -> Runs:
            return Runs(points[rows], scale.apply(values[rows]), rows[rows], limits)

        runs = runs_of(used)
        level = min(float(scale.apply(np.array(question.threshold))), runs.values.max())
        known = [earlier._highest(runs.points)] if earlier else []
        found = sortings(runs, scores[used], level, known[0] if known else None, rng)[:_TRIED]
        starts = found + (known or [np.zeros(len(runs), dtype=np.int64)])
        event = cls(
            question,
            scale,
            max((patches_of(runs, labels, level) for labels in starts), key=evidence_of),
        )
        if jumping:
            event = event._capped(Patch.fit(runs_of(hit | used), hit))
        return replace(event, modes=tuple(map(event._bounded, range(len(event.modes)))))

    def _bounded(self, label: int) -> Patch:
        """A mode is below the others' runs, and over the ceiling at its own runs in the event."""
        mode, runs = self.modes[label], self.modes[label].runs
        inside = self.beyond.runs.points[self.beyond.members] if self.beyond else runs.points[:0]
        inside = inside[self._highest(inside) == label] if len(inside) else inside
        points = np.vstack([runs.points[~mode.members], inside])
        bounds = np.r_[runs.values[~mode.members], np.full(len(inside), self.ceiling - self.blur)]
        signs = np.r_[-np.ones(len(points) - len(inside)), np.ones(len(inside))]
        assert isinstance(mode.piece, ModePiece)
        return (
            replace(mode, piece=mode.piece.bounded(points, bounds, signs)) if len(points) else mode
        )

    def _capped(self, beyond: Patch) -> "SeriesEvent":
        """The ceiling is above every run outside the event, and below a mode at each one inside.

        As likely as not it is the threshold itself, as for a margin that jumps once it is used up.
        """
        points, low = beyond.runs.points[beyond.members], self.modes[0].runs.values.max()
        means = np.array([mode.piece(points) for mode in self.modes])[:, :, None]
        deviations = np.array([mode.piece.deviation(points) for mode in self.modes])[:, :, None]
        room = max(self._limit - low, 0)
        edges = low + room * np.r_[0, np.geomspace(1e-7, 1, _CEILINGS)]
        ceilings = np.r_[edges[1:] / 2 + edges[:-1] / 2, self._limit]
        reached = 1 - np.prod(stdtr(_FREEDOM, (ceilings - means) / deviations), axis=0)
        prior = np.r_[np.diff(edges), room] + 1e-300
        odds = softmax(np.log(prior) + np.log(reached + _UNEXPLAINED).sum(axis=0))
        ceiling = ceilings[np.searchsorted(np.cumsum(odds), 0.5)]
        blur = np.sqrt(odds @ (ceilings - ceiling) ** 2)
        return replace(self, beyond=beyond, ceiling=float(ceiling), blur=float(blur))

    @property
    def _limit(self) -> float:
        """The scaled threshold."""
        return (self.question.threshold - self.scale.centre) / self.scale.spread

    def _highest(self, points: Floats) -> Ints:
        return np.argmax([mode.piece(points) for mode in self.modes], axis=0)

    @cached_property
    def approximation(self) -> Piecewise:  # type: ignore[override]
        rising = tuple(mode.piece.unscaled(Scale(0, 1, 0)) for mode in self.modes)
        pieces = tuple(mode.piece.unscaled(self.scale) for mode in self.modes)
        regions = np.zeros(len(pieces), dtype=np.int64)
        if self.beyond is None:
            return Piecewise(Highest(rising, None), pieces, regions)
        least = (
            self.scale.centre
            + self.scale.spread * self.beyond.runs.values[self.beyond.members].min()
        )
        inside = self.question.ends(1)[int(self.question.upper), 0]
        bounds = (
            (max(least, inside), np.inf) if self.question.upper else (-np.inf, min(least, inside))
        )
        last = Clipped(self.beyond.piece.unscaled(self.scale), *bounds)
        return Piecewise(Highest(rising, self.ceiling), (*pieces, last), np.r_[regions, 1])

    def piece(self, label: int) -> Belief | None:
        patch = (*self.modes, self.beyond)[label]
        return belief_of(patch, self.scale, self.question.threshold) if patch else None

    def _decided(self, points: Floats, limit: float) -> Iterator[tuple[int, Ints]]:
        """Each mode, and the rows at which no other exceeds a scaled limit."""
        over = np.array([mode.piece(points) > limit for mode in self.modes])
        for label, own in enumerate(over):
            yield label, np.flatnonzero(over.sum(axis=0) == own)

    def crossings(self, points: Floats) -> Iterator[Limit]:
        for label, rows in self._decided(points, self._limit) if self.beyond is None else ():
            level = belief_of(self.modes[label], self.scale, self.question.threshold)
            yield Limit(level, rows, self.question.ends(len(rows)))

    def jumps(self, points: Floats) -> Iterator[Limit]:
        for label, rows in self._decided(points, self.ceiling) if self.beyond else ():
            outside = self.question.ends(len(rows))[int(not self.question.upper)]
            below = self.scale.centre + self.scale.spread * self.ceiling
            outside = (np.minimum if self.question.upper else np.maximum)(outside, below)
            inside = self.approximation.pieces[-1](points[rows])
            yield Limit(self._over_ceiling(self.modes[label]), rows, np.array([outside, inside]))

    def _over_ceiling(self, mode: Patch) -> Belief:
        own = belief_of(mode, Scale(0, 1, 0), self.ceiling)
        return Belief(
            Rescaled(mode.piece.unscaled(Scale(0, 1, 0)), -self.ceiling, 1.0),
            lambda points: np.hypot(own.deviation(points), self.blur),
            lambda points: own.covariance(points) + self.blur**2,
            own.noise,
            blind=True,
            caution=own.deviation,
        )


def _has_gap(values: Floats, hit: Bools) -> bool:
    if not hit.any():
        return False
    first = values[hit][np.abs(values[hit] - values[~hit][0]).argmin()]
    distances = np.sort(np.abs(values[~hit] - first))[:_NEAREST]
    return bool(distances[0] > np.ptp(distances))
