"""Which piece explains each run."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.graphs import watershed

from ..runs import OUTLIER, Runs
from .patches import BACKGROUND, NEGLIGIBLE, Patch
from .plateau import PlateauPiece

OUTLIER_ODDS = float(np.log(0.01))  # against a run being an outlier, before its value is seen
_RAMP_FOOT = 1e-3  # of a jump: a smaller miss does no harm in a fit
SURE = 3.0  # log-odds from which a label constrains the borders
_APART = 3  # deviations of its own piece, by which the others must then miss the run
_ANYWHERE = 0.05  # of a neighbour, credited to every patch so that even a small one can spread
_LEAST_RUNS = 3  # of a patch: any two runs lie on a line
_IMPOSSIBLE = -1e6  # log-odds


@dataclass(frozen=True, eq=False)
class Segmentation:
    """Patches with no member in common. A run in none of them is an outlier."""

    patches: tuple[Patch, ...]

    @classmethod
    def of(cls, runs: Runs, earlier: tuple[Patch, ...] = ()) -> "Segmentation":
        """A patch for each plateau, with the earlier patches or else one for all other runs."""
        flat, patches = np.isin(runs.values, runs.plateaus), []
        for patch in (patch.carried_to(runs) for patch in earlier if not patch.is_plateau):
            if (members := patch.members & ~flat).sum() >= _LEAST_RUNS:
                patches.append(patch.refit(members) if (patch.members & flat).any() else patch)
        if (not earlier and (~flat).sum() >= _LEAST_RUNS) or not (patches or flat.any()):
            patches.append(Patch.fit(runs, ~flat))
        for level in runs.plateaus:
            members = runs.values == level
            patches.append(Patch(runs, members, PlateauPiece(level, members.sum(), runs.limits)))
        return cls(tuple(patches))

    @property
    def smooth(self) -> tuple[Patch, ...]:
        """The patches that are open to question: all but the plateaus."""
        return tuple(patch for patch in self.patches if not patch.is_plateau)

    @property
    def runs(self) -> Runs:
        return self.patches[0].runs

    @cached_property
    def labels(self) -> Ints:
        labels = np.full(len(self.runs), OUTLIER)
        for label, patch in enumerate(self.patches):
            labels[patch.members] = label
        return labels

    @property
    def outliers(self) -> Bools:
        return self.labels == OUTLIER

    @cached_property
    def residuals(self) -> Floats:
        """(k, n): the residual of each patch at each run."""
        return np.array([patch.residuals for patch in self.patches])

    @cached_property
    def misses(self) -> Floats:
        """How far each run is from its own patch, or an outlier from the nearest in value."""
        sizes = np.abs(self.residuals)
        return np.where(
            self.outliers, sizes.min(axis=0), sizes[self.labels, np.arange(sizes.shape[1])]
        )

    def error(self, where: Bools) -> float:
        """The mean miss of these runs, as an estimate for the probability that they stand for."""
        return float(np.average(self.misses[where], weights=self.runs.weights[where]))

    @cached_property
    def _log_priors(self) -> Floats:
        """(k, n): how likely each patch is at each run, from the neighbours' labels alone."""
        near = self.runs.neighbours
        counts = np.array(
            [
                patch.members[near].sum(axis=1) + patch.members.mean() / 2 + _ANYWHERE
                for patch in self.patches
            ]
        )
        return np.log(counts / counts.sum(axis=0))

    @cached_property
    def _log_odds(self) -> Floats:
        odds = np.array([patch.log_densities for patch in self.patches]) + self._log_priors
        flat = np.isin(self.runs.values, self.runs.plateaus)
        allowed = np.array([patch.members if patch.is_plateau else ~flat for patch in self.patches])
        return np.where(allowed, odds, _IMPOSSIBLE)

    @cached_property
    def evidence(self) -> float:
        """The log-density of the values and the labels together."""
        placed = np.flatnonzero(~self.outliers)
        return float(
            sum(patch.piece.evidence for patch in self.patches)
            + self._log_priors[self.labels[placed], placed].sum()
            + (BACKGROUND + OUTLIER_ODDS) * self.outliers.sum()
        )

    @cached_property
    def _off_the_foot(self) -> Bools:
        sizes = np.sort(np.abs(self.residuals), axis=0)
        return sizes[0] > _RAMP_FOOT * sizes[min(1, len(sizes) - 1)]

    @cached_property
    def _between(self) -> Bools:
        """Runs whose value lies between those of two patches that meet nearby."""
        between = np.zeros(len(self.runs), dtype=bool)
        if len(self.patches) > 1:
            rows = np.flatnonzero(self._off_the_foot | self.outliers)
            placed = np.flatnonzero(~self.outliers)
            ranks = np.arange(1, 1 + min(2 * self.runs.neighbours.shape[1], len(placed)))
            nearest = KDTree(self.runs.points[placed]).query(self.runs.points[rows], ranks)[1]
            near = np.array([patch.members[placed[nearest]].any(axis=1) for patch in self.patches])
            signs = np.sign(self.residuals[:, rows]) * near
            between[rows] = (signs > 0).any(axis=0) & (signs < 0).any(axis=0)
        return between

    @property
    def on_ramp(self) -> Bools:
        """Outliers on the slope of a smeared jump. One or two may as well be glitches."""
        between = self.outliers & self._between
        return between & (between.sum() >= _LEAST_RUNS)

    def _best_labels(self) -> Ints:
        labels = self._log_odds.argmax(axis=0)
        # Each run let in from a ramp would loosen the fit, and so let in the next.
        misfits = np.array([patch.misfits for patch in self.patches]).all(axis=0)
        unlikely = self._log_odds.max(axis=0) < BACKGROUND + OUTLIER_ODDS
        return np.where(unlikely | (misfits & self._off_the_foot & self._between), OUTLIER, labels)

    @cached_property
    def sides(self) -> Ints:
        """The labels that are sure enough to place the borders, and OUTLIER for the rest."""
        if len(self.patches) == 1:
            return self.labels
        odds = np.sort(self._log_odds, axis=0)
        sure = (odds[-1] - odds[-2] > SURE) & (self._log_odds.argmax(axis=0) == self.labels)
        # Where two pieces agree, as past a critical point, it is no matter which is taken.
        deviations = np.array([patch.deviations for patch in self.patches])
        close = _APART * deviations[self.labels, np.arange(len(sure))]
        sure &= np.sort(np.abs(self.residuals), axis=0)[1] > close + NEGLIGIBLE
        nearest = np.abs(self.residuals).argmin(axis=0)
        return np.where(self.on_ramp, nearest, np.where(sure, self.labels, OUTLIER))

    @cached_property
    def catchments(self) -> Ints:
        """The labels, with each outlier in the patch that it reaches by the gentlest steps."""
        near, count = self.runs.neighbours, len(self.runs)
        starts, ends = np.arange(count).repeat(near.shape[1]), near.ravel()
        steps = np.abs(self.runs.values[starts] - self.runs.values[ends])
        return watershed(self.labels - OUTLIER, starts, ends, steps) + OUTLIER

    def catchment(self, patch: Patch) -> Bools:
        return self.catchments == self.patches.index(patch)

    def relabelled(self, rounds: int) -> "Segmentation":
        """Give each run to the patch that explains it best and refit, until nothing moves."""
        current = self
        for _ in range(rounds):
            labels = current._best_labels()
            patches = tuple(
                patch if np.array_equal(members, patch.members) else patch.refit(members)
                for label, patch in enumerate(current.patches)
                if (members := labels == label).sum() >= _LEAST_RUNS or patch.is_plateau
            )
            if not patches or patches == current.patches:
                break
            current = Segmentation(patches)
        return current

    def replacing(self, old: tuple[Patch, ...], new: tuple[Patch, ...]) -> "Segmentation":
        return Segmentation(tuple(patch for patch in self.patches if patch not in old) + new)
