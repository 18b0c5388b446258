"""Which piece explains each run."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jumpset.arrays import Bools, Floats, Ints
from jumpset.discovery.patches import BACKGROUND, Patch, Runs

STRAY = -1
_STRAY_ODDS = float(np.log(0.01))
_SURE = 3.0  # log-odds from which a label constrains the borders


@dataclass(frozen=True, eq=False)
class Segmentation:
    """Patches with no member in common. A run in none of them is a stray."""

    patches: tuple[Patch, ...]

    @property
    def runs(self) -> Runs:
        return self.patches[0].runs

    @cached_property
    def labels(self) -> Ints:
        labels = np.full(len(self.runs), STRAY)
        for label, patch in enumerate(self.patches):
            labels[patch.members] = label
        return labels

    @property
    def strays(self) -> Bools:
        return self.labels == STRAY

    @cached_property
    def residuals(self) -> Floats:
        """(k, n): the residual of each patch at each run."""
        return np.array([patch.residuals for patch in self.patches])

    @cached_property
    def misses(self) -> Floats:
        """How far each run is from its own patch, or a stray from the nearest in value."""
        sizes = np.abs(self.residuals)
        return np.where(
            self.strays, sizes.min(axis=0), sizes[self.labels, np.arange(sizes.shape[1])]
        )

    @cached_property
    def _log_priors(self) -> Floats:
        """(k, n): how likely each patch is at each run, from the neighbours' labels alone."""
        near = self.runs.neighbours
        counts = np.array(
            [
                patch.members[near].sum(axis=1) + patch.members.mean() / 2 + 0.05
                for patch in self.patches
            ]
        )
        return np.log(counts / counts.sum(axis=0))

    @cached_property
    def _log_odds(self) -> Floats:
        return np.array([patch.log_densities for patch in self.patches]) + self._log_priors

    @cached_property
    def evidence(self) -> float:
        """The log-density of the values and the labels together."""
        placed = np.flatnonzero(~self.strays)
        return float(
            sum(patch.piece.evidence for patch in self.patches)
            + self._log_priors[self.labels[placed], placed].sum()
            + (BACKGROUND + _STRAY_ODDS) * self.strays.sum()
        )

    @cached_property
    def on_ramp(self) -> Bools:
        """Strays between the values of two patches that meet nearby: a smeared jump."""
        near = np.array([patch.members[self.runs.neighbours].any(axis=1) for patch in self.patches])
        # Deep in a thin ramp the neighbours are strays too, and pass on what they touch.
        near |= (near & self.strays)[:, self.runs.neighbours].any(axis=2)
        above, below = (self.residuals > 0) & near, (self.residuals < 0) & near
        return self.strays & above.any(axis=0) & below.any(axis=0)

    @cached_property
    def sides(self) -> Ints:
        """The labels that are sure enough to place the borders, and STRAY for the rest."""
        if len(self.patches) == 1:
            return self.labels
        odds = np.sort(self._log_odds, axis=0)
        sure = (odds[-1] - odds[-2] > _SURE) & (self._log_odds.argmax(axis=0) == self.labels)
        nearest = np.abs(self.residuals).argmin(axis=0)
        return np.where(self.on_ramp, nearest, np.where(sure, self.labels, STRAY))

    def relabelled(self, rounds: int) -> "Segmentation":
        """Give each run to the patch that explains it best and refit, until nothing moves."""
        current = self
        for _ in range(rounds):
            odds = current._log_odds
            labels = np.where(
                odds.max(axis=0) > BACKGROUND + _STRAY_ODDS, odds.argmax(axis=0), STRAY
            )
            patches = tuple(
                patch if np.array_equal(members, patch.members) else patch.refit(members)
                for label, patch in enumerate(current.patches)
                if (members := labels == label).sum() > 2
            )
            if not patches or patches == current.patches:
                break
            current = Segmentation(patches)
        return current

    def replacing(self, old: tuple[Patch, ...], new: tuple[Patch, ...]) -> "Segmentation":
        return Segmentation(tuple(patch for patch in self.patches if patch not in old) + new)
