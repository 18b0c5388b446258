"""The runs that no piece, ramp or border explains."""

import math
from collections.abc import Sequence

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints

from ..accounts.base import Account
from .candidates import Candidates, shortlist
from .cross_validation import PLAIN_JUMP
from .shells import Shell

_TRIES = 3  # runs offered about each outlier
_REACH = 0.1, 0.6  # of the way from an outlier to a neighbour


class Outliers:
    """Each counts with its miss, times the probability that it may stand for.

    That is the ball which it has to itself, or if less, a sliver as far from a border as it is.
    `labels` are the runs' by the borders.
    """

    def __init__(
        self, account: Account, labels: Ints, shells: Sequence[Shell], on_ramp: Bools
    ) -> None:
        runs = self._runs = account.runs
        # A border can also pass a run off as its own roughness, and would never be corrected.
        residuals = account.residuals(labels)
        odd = account.outliers & ~on_ramp | account.jump_set.suspects
        misplaced = (np.abs(residuals) > account.misses + PLAIN_JUMP) & ~odd & ~on_ramp
        rows = np.flatnonzero(odd | misplaced)
        self._rows, self._misses = rows, np.clip(residuals[rows], -2, 2)
        radii = np.linalg.norm(runs.points[runs.neighbours[rows, -1]] - runs.points[rows], axis=1)
        balls = (np.sqrt(np.pi) * radii / 2) ** runs.dim / math.gamma(runs.dim / 2 + 1)
        masses = np.minimum(balls / runs.neighbours.shape[1], 1 / runs.fair.sum())
        for shell in (shell for shell in shells if len(rows) and shell.areas.any()):
            reach = shell.distances(runs)[rows] + np.median(shell.widths)
            masses = np.minimum(masses, 2 * reach * shell.areas.sum())
        # Many misplaced runs show one rough border, whose doubt is counted already.
        self._errors = np.abs(self._misses) * masses / np.where(misplaced[rows], misplaced.sum(), 1)
        self.error = float(self._errors.sum())

    def transfers(self) -> tuple[Floats, Floats, Floats]:
        """As `ErrorBars.move` takes them. Outliers may or may not share a cause."""
        chosen, shares = shortlist(self._errors)
        values, misses = self._runs.values[self._rows[chosen]], self._misses[chosen]
        return (
            np.array([values - misses, values]),
            shares / np.abs(misses),
            (1 + np.eye(len(chosen))) / 2,
        )

    def candidates(self, rng: np.random.Generator) -> Candidates:
        """Between an outlier and its neighbours lies either more of its kind or a tighter bound."""
        chosen, shares = shortlist(self._errors)
        rows, runs = np.repeat(self._rows[chosen], _TRIES), self._runs
        towards = runs.points[rng.permuted(runs.neighbours[rows], axis=1)[:, 0]]
        steps = rng.uniform(*_REACH, (len(rows), 1)) * (towards - runs.points[rows])
        errors = np.repeat(shares, _TRIES)
        return Candidates(runs.points[rows] + steps, errors, np.eye(len(rows)), 1e-12, 0 * errors)
