"""When to question an account's structure, which costs far more than refitting it."""

import math
from dataclasses import dataclass

from .accounts.base import Review

ROUGH = 1e-3  # a scaled error of the pieces from which everything is always questioned
_SETTLED = 1e-9  # one that no other structure would better
_MINOR = 30  # nor is an error, if the other is so many times larger
_CONVERGING = 10  # the fall in an error from one review to the next that vindicates its structure
_PATIENCE = 2.2  # the growth in the runs before a form that has stood one review gets the next


@dataclass
class _Aspect:
    """The pieces or the borders: their error and form now, and at the last review."""

    error: float = math.inf
    form: object = None
    error_then: float = math.inf
    form_then: object = None
    runs_then: int = 0

    def stalled(self, other: "_Aspect") -> bool:
        return self.error * _CONVERGING > self.error_then and self.error * _MINOR > other.error

    def is_due(self, runs: int, wanted: bool, urgent: bool) -> bool:
        fresh = self.form != self.form_then or runs >= _PATIENCE * self.runs_then
        self.error_then = self.error
        if due := urgent or (wanted and fresh):
            self.form_then, self.runs_then = self.form, runs
        return due


class Schedule:
    def __init__(self) -> None:
        self._pieces, self._borders = _Aspect(), _Aspect()

    def note(self, of_pieces: float, of_borders: float, form: tuple[object, object]) -> None:
        """Take in the latest errors, and what tells one structure from another."""
        self._pieces.error, self._borders.error = of_pieces, of_borders
        self._pieces.form, self._borders.form = form

    def review(self, runs: int) -> Review:
        pieces, borders = self._pieces, self._borders
        # Exact pieces are never split, so their review is cheap, and it may find two to be one.
        exact = pieces.error < _SETTLED
        doubts = (
            exact or pieces.error > borders.error or pieces.stalled(borders),
            borders.error > _SETTLED and borders.stalled(pieces),
        )
        return Review(
            pieces.is_due(runs, doubts[0], pieces.error > ROUGH),
            borders.is_due(runs, doubts[1], borders.error > ROUGH),
        )
