"""Places where a run would reduce the error, and the choice among them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jumpset.core.arrays import Floats, Ints

_SHORTLIST = 240  # several times a batch, and few enough for a dense covariance
_CHECKING, _ASIDE = 0.12, 4.0  # the share of a border's runs that test it, and by what deviations


@dataclass(eq=False)
class Candidates:
    """Points (m, d) at which one unknown function matters.

    `errors` (m,) is the l1 error that each point stands for. It falls with the function's
    variance there, down to `floor`. A run observes the function with variance `noise` (m,).
    For a level set, `shifts` (m, d) is how far its zero moves per unit of the function.
    If they are `even`, a run that they win is left to the even design to place.
    """

    points: Floats
    errors: Floats
    covariance: Floats
    floor: float
    noise: Floats
    shifts: Floats | None = None
    even: bool = False

    def __post_init__(self) -> None:
        self._first_variances = self._variances()

    def _variances(self) -> Floats:
        return np.maximum(self.covariance.diagonal(), 0) + self.floor

    def correlation(self) -> Floats:
        """The covariance in units of each point's whole deviation, of which the floor is part."""
        deviations = np.sqrt(self._variances())
        return np.clip(self.covariance / np.outer(deviations, deviations), -1, 1)

    def gains(self) -> Floats:
        """The fall in the error that a run at each point would bring."""
        variances = self._variances()
        explained = np.minimum(self.covariance**2 / (variances + self.noise), variances[:, None])
        return (self.errors / variances) @ explained / 2

    def discount(self, index: int) -> None:
        """Take off what a run at one of the points will teach."""
        before = self._variances()
        bound = np.sqrt(before * before[index])  # which rounding can break
        column = np.clip(self.covariance[index], -bound, bound)
        self.covariance -= np.outer(column, column / (before[index] + self.noise[index]))
        self.errors = self.errors * np.sqrt(self._variances() / before)

    def take(self, index: int, rng: np.random.Generator) -> Floats:
        """Plan a run, and discount it. Returns its point."""
        before = self._variances()
        self.discount(index)
        if self.shifts is None:
            return self.points[index]
        # The runs planned so far will move the zero by an unknown amount of this size.
        pending = np.sqrt(max(self._first_variances[index] - before[index], 0) + self.floor)
        # A run on the border cannot show that the belief is too sure. One beside it can.
        aside = _ASIDE * np.sqrt(before[index]) * (rng.random() < _CHECKING)
        return self.points[index] + self.shifts[index] * np.hypot(pending, aside) * rng.normal()


def shortlist(errors: Floats) -> tuple[Ints, Floats]:
    """A sample of the indices in proportion to their errors, and the error each then stands for."""
    total = np.cumsum(errors)
    marks = (np.arange(_SHORTLIST) + 0.5) / _SHORTLIST * total[-1]
    chosen, counts = np.unique(np.searchsorted(total, marks), return_counts=True)
    return chosen, counts * total[-1] / _SHORTLIST


def discount(candidates: Sequence[Candidates], pending: Sequence[Floats]) -> None:
    """Count each run that is under way as one at the nearest candidate."""
    for point in pending if candidates else ():
        distances = [np.linalg.norm(each.points - point, axis=1) for each in candidates]
        nearest = int(np.argmin([each.min() for each in distances]))
        candidates[nearest].discount(int(distances[nearest].argmin()))


def choose(
    candidates: Sequence[Candidates], count: int, least: float, rng: np.random.Generator
) -> list[Floats]:
    """Up to `count` points, greedily, for as long as each gains more than `least`."""
    gains = [each.gains() for each in candidates]
    chosen: list[Floats] = []
    for _ in range(count if gains else 0):
        best = int(np.argmax([each.max() for each in gains]))
        if not gains[best].max() > least:
            break
        point = candidates[best].take(int(gains[best].argmax()), rng)
        chosen += [] if candidates[best].even else [point]
        gains[best] = candidates[best].gains()
    return chosen
