"""A few switches that act independently, and so make many regions of one formula."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import final

import numpy as np
from scipy.special import log_ndtr

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.polynomials.variables import Joined
from jumpset.core.scaling import Scale
from jumpset.fitting.partitions.fitted import PairBorder, SwitchPartition

from ..borders.clues import NO_CLUES
from ..borders.faceted import FacetedBorder
from ..borders.jump_set import JumpSet, followed
from ..pieces.patches import BACKGROUND, NEGLIGIBLE, Patch, log_density
from ..pieces.polynomial import PolynomialPiece
from ..pieces.segmentation import OUTLIER_ODDS, SURE
from ..runs import OUTLIER, Runs
from .base import Account

_ON = 3**-0.5  # a switch's variable, so that its polynomial is 1 or -1
_DOUBTFUL = 3  # switches at each run that are tried in every combination
_LEAST_ODDS = -6.0  # of a state that the borders deny, since they may be what is wrong
_PROGRESS = 0.9  # the share of the misses that a good round of relabelling leaves


@final
@dataclass(frozen=True, eq=False)
class Switches(JumpSet):
    borders: Sequence[FacetedBorder]

    def _partition(self, borders: tuple[PairBorder, ...]) -> SwitchPartition:
        return SwitchPartition(borders)

    def scores(self, points: Floats) -> Floats:
        """(n, switches): by how many deviations each is on, with the run itself left out."""
        return np.column_stack(
            [b.deciding(b.scores(points))[1] * (b.outer - b.inner) for b in self.borders]
        )


@final
class Switchboard(Account):
    """One polynomial of the inputs and of the switches' `states` (n, switches) at each run.

    Its prior learns whether the switches add up, scale the rest or interact.
    """

    jump_set: Switches

    def __init__(
        self, runs: Runs, states: Bools, members: Bools, piece: PolynomialPiece, jump_set: Switches
    ) -> None:
        self.runs, self.states, self._piece, self.jump_set = runs, states, piece, jump_set
        self._patch = Patch(replace(runs, points=_joined(runs.points, states)), members, piece)

    @classmethod
    def of(
        cls, runs: Runs, states: Bools, members: Bools, borders: Sequence[FacetedBorder]
    ) -> "Switchboard":
        """From guesses at the states of some `members` of the runs."""
        chart, points = runs.limits.chart, _joined(runs.points, states)[members]
        variables = Joined(chart, np.r_[chart.degrees, [1] * len(borders)])
        piece = PolynomialPiece.fit(points, runs.values[members], runs.limits, 4, variables)
        return cls(runs, states, members, piece, Switches(borders, members & False))

    def settled(self) -> "Switchboard":
        """Relabelled for as long as that sharpens the fit."""
        board = self
        while True:
            before, board = board.misses.mean(), board._relabelled(self.runs, thorough=False)
            if not NEGLIGIBLE < board.misses.mean() < _PROGRESS * before:
                return board

    def effects(self, rows: slice) -> tuple[Floats, Floats]:
        """(switches, m): how much turning each on adds to the value at some runs, and its doubt."""
        points, states = self.runs.points[rows], self.states[rows]
        flipped = [_joined(points, states ^ flip) for flip in np.eye(states.shape[1], dtype=bool)]
        own = self._piece(_joined(points, states))
        changes = np.where(states.T, -1, 1) * [self._piece(each) - own for each in flipped]
        return changes, np.array([self._piece.deviation(each) for each in flipped])

    def updated(self, runs: Runs, thorough: bool, rng: np.random.Generator) -> "Switchboard":
        return self._relabelled(runs, thorough)

    def _relabelled(self, runs: Runs, thorough: bool) -> "Switchboard":
        """Give each run the states that best explain it, and refit."""
        scores = self.jump_set.scores(runs.points)
        options = _options(scores)
        priors = np.maximum(log_ndtr(np.where(options, scores, -scores)), _LEAST_ODDS).sum(axis=2)
        odds = priors + np.array([self._log_densities(runs, option) for option in options])
        states = options[odds.argmax(axis=0), np.arange(len(runs))]
        members = odds.max(axis=0) > BACKGROUND + OUTLIER_ODDS + _LEAST_ODDS / 2
        rivals = np.where(options != states, odds[:, :, None], -np.inf).max(axis=0)
        sure = members[:, None] & (odds.max(axis=0)[:, None] - rivals > SURE)
        pairs = zip(self.jump_set.borders, np.where(sure, states, OUTLIER).T, strict=True)
        borders, suspects = zip(
            *(
                followed(b, runs, sides, thorough, NO_CLUES)
                if {0, 1} <= set(sides)
                else (b, members & False)
                for b, sides in pairs
            ),
            strict=True,
        )
        piece = self._piece.refit(_joined(runs.points, states)[members], runs.values[members], 2)
        return Switchboard(
            runs, states, members, piece, Switches(borders, np.any(suspects, axis=0))
        )

    def _log_densities(self, runs: Runs, states: Bools) -> Floats:
        points, known = _joined(runs.points, states), len(self.runs)
        residuals, deviations = runs.values - self._piece(points), self._piece.deviation(points)
        same = np.flatnonzero((states[:known] == self.states).all(axis=1))
        residuals[same], deviations[same] = (
            self._patch.residuals[same],
            self._patch.deviations[same],
        )
        return log_density(residuals, deviations)

    def _states_of(self, labels: Ints) -> Bools:
        return (labels[:, None] >> np.arange(self.states.shape[1])) % 2 == 1

    def patches_at(self, labels: Ints, points: Floats) -> Iterator[tuple[Patch, Ints, Floats]]:
        yield self._patch, np.arange(len(points)), _joined(points, self._states_of(labels))

    def residuals(self, labels: Ints) -> Floats:
        own = (self._states_of(labels) == self.states).all(axis=1)
        return np.where(
            own, self._patch.residuals, self.runs.values - self.on(labels, self.runs.points)
        )

    @property
    def labels(self) -> Ints:
        labels = self.states @ 2 ** np.arange(self.states.shape[1])
        return np.where(self._patch.members, labels, OUTLIER)

    @property
    def misses(self) -> Floats:
        return np.abs(self._patch.residuals)

    def functions(self, scale: Scale) -> tuple[Callable[[Floats], Floats], ...]:
        states = self._states_of(np.arange(self.jump_set.partition.n_regions))
        return tuple(self._piece.unscaled(scale).with_fixed(np.where(states, _ON, -_ON)))


def _joined(points: Floats, states: Bools) -> Floats:
    return np.hstack([points, np.where(states, _ON, -_ON)])


def _options(scores: Floats) -> Bools:
    """(options, n, switches): the likeliest states, with any one or any doubtful few flipped."""
    count = scores.shape[1]
    few = min(_DOUBTFUL, count)
    patterns = np.r_[np.arange(2**few), 2 ** np.arange(few, count)]
    ranks = np.argsort(np.argsort(np.abs(scores), axis=1), axis=1)
    return (scores > 0) ^ ((patterns[:, None, None] >> ranks) % 2 == 1)
