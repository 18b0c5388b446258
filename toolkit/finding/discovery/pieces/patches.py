"""A piece together with the runs that belong to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jumpset.core.arrays import Bools, Floats

from ..ramps import Ramp
from ..runs import Runs
from .base import Piece
from .plateau import PlateauPiece
from .polynomial import PolynomialPiece

# Scaled values span [-1, 1], so this is the log-density of a value that nothing explains.
BACKGROUND = float(np.log(0.5))
NEGLIGIBLE = 1e-9  # a scaled error that is not worth another piece
_FREEDOM = 8  # of the residuals' Student distribution
_LOG_PEAK = -0.95  # its log-density at zero
_MISFIT = 6  # times the median ratio of residual to deviation: four deviations, if they are normal
_FEW = 7  # so few members give no median, and the deviations are taken as stated
_EVEN = 1.6  # the mean miss over the median. It is 1.2 for normal noise, and 1.4 for Laplace's
_ON_LAYER = 10  # runs for each input, at which a layer's width is measured


@dataclass(frozen=True, eq=False)
class Patch:
    """A piece fitted to the `members` (n,) of the runs."""

    runs: Runs
    members: Bools
    piece: Piece

    @classmethod
    def fit(cls, runs: Runs, members: Bools, steps: int = 10) -> "Patch":
        points, values = runs.points[members], runs.values[members]
        return cls(runs, members, PolynomialPiece.fit(points, values, runs.limits, steps))

    def refit(self, members: Bools, steps: int = 2) -> "Patch":
        piece = self.piece.refit(self.runs.points[members], self.runs.values[members], steps)
        return Patch(self.runs, members, piece)

    def carried_to(self, runs: Runs) -> "Patch":
        """The same patch among runs that extend its own."""
        return Patch(runs, np.pad(self.members, (0, len(runs) - len(self.runs))), self.piece)

    @cached_property
    def residuals(self) -> Floats:
        """At every run, the value less its prediction from the other members."""
        residuals = self.runs.values - self.piece(self.runs.points)
        residuals[self.members] = self.piece.left_out[0]
        return residuals

    @cached_property
    def surprise(self) -> Floats:
        """At every run, how far the nearby members' residuals exceed their deviations."""
        residuals, deviations = self.piece.left_out
        ratios = np.zeros(len(self.runs))
        ratios[self.members] = np.abs(residuals) / deviations
        near = self.runs.neighbours
        return (ratios[near].sum(axis=1) + ratios.sum() / len(residuals)) / (
            self.members[near].sum(axis=1) + 1
        )

    @cached_property
    def claimed(self) -> Floats:
        """At every run, the piece's deviation had that run been left out."""
        deviations = np.empty(len(self.runs))
        deviations[self.members] = self.piece.left_out[1]
        if not self.members.all():
            deviations[~self.members] = self.piece.deviation(self.runs.points[~self.members])
        return deviations

    @cached_property
    def deviations(self) -> Floats:
        """At every run, the expected size of `residuals`, widened where the piece is rough."""
        return self.claimed * np.maximum(self.surprise, 1)

    @cached_property
    def misfits(self) -> Bools:
        """The runs that fit far worse than a typical fair member."""
        ratios, fair = np.abs(self.residuals) / self.claimed, self.members & self.runs.fair
        return ratios > _MISFIT * (np.median(ratios[fair]) if fair.sum() > _FEW else 1)

    @cached_property
    def log_densities(self) -> Floats:
        return log_density(self.residuals, self.deviations)

    def is_even(self) -> bool:
        """Whether the members miss as noise would. Unresolved detail has a few large misses."""
        misses = np.abs(self.piece.left_out[0])
        return bool(misses.mean() < _EVEN * np.median(misses))

    @property
    def is_thin_layer(self) -> bool:
        """Whether the piece resolves a layer that is as thin as a jump."""
        if (layer := self.piece.layer) is None:
            return False
        points = self.runs.points[self.members]
        nearest = np.argsort(np.abs(layer.level(points)))[: _ON_LAYER * self.runs.dim]
        return bool(Ramp.of(layer, points[nearest]).thin.mean() > 0.5)

    @property
    def is_plateau(self) -> bool:
        return isinstance(self.piece, PlateauPiece)

    @property
    def is_settled(self) -> bool:
        """Whether it is so accurate over its region that no jump or costly rival is sought."""
        misses, fair = np.abs(self.piece.left_out[0]), self.runs.fair[self.members]
        return bool((misses[fair] if fair.sum() > _FEW else misses).mean() < self.piece.settled)

    @property
    def typical_error(self) -> float:
        return float(np.median(np.abs(self.piece.left_out[0])))


def log_density(residuals: Floats, deviations: Floats) -> Floats:
    """Student's t, whose tails forgive a piece that is a little too sure of itself."""
    tails = (_FREEDOM + 1) / 2 * np.log1p((residuals / deviations) ** 2 / _FREEDOM)
    return _LOG_PEAK - np.log(deviations) - tails
