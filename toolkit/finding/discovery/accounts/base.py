"""What every account of an output answers."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.scaling import Scale

from ..borders.jump_set import JumpSet
from ..pieces.patches import Patch
from ..runs import OUTLIER, Runs


class Account(ABC):
    """`jump_set` gives each point a label, and each label has a smooth function."""

    runs: Runs
    jump_set: JumpSet

    @abstractmethod
    def updated(self, runs: Runs, thorough: bool, rng: np.random.Generator) -> "Account":
        """The account of runs that extend this one's. `thorough` questions its form."""

    @abstractmethod
    def patches_at(self, labels: Ints, points: Floats) -> Iterator[tuple[Patch, Ints, Floats]]:
        """Each patch, the rows of the points that it serves, and its piece's arguments there."""

    @abstractmethod
    def residuals(self, labels: Ints) -> Floats:
        """At each run, the residual of the function with that label, had the run been left out."""

    @property
    @abstractmethod
    def labels(self) -> Ints:
        """The label whose function explains each run, wherever the borders are, or OUTLIER."""

    @property
    def outliers(self) -> Bools:
        return self.labels == OUTLIER

    @property
    @abstractmethod
    def misses(self) -> Floats:
        """How far each run is from the function that suits it best, wherever the borders are."""

    @property
    def smeared(self) -> Floats:
        """At each run on the slope of a smeared jump, the share of the jump that it is off by."""
        return np.zeros(len(self.runs))

    @abstractmethod
    def functions(self, scale: Scale) -> tuple[Callable[[Floats], Floats], ...]:
        """One for each label, in the output's units, as objects that can be saved."""

    @property
    def kinds(self) -> Counter[type]:
        """Those of its pieces, and how many there are."""
        labels = np.arange(self.jump_set.partition.n_regions)
        patches = self.patches_at(labels, self.runs.points[0 * labels])
        return Counter(type(patch.piece) for patch, _, _ in patches)

    def on(self, labels: Ints, points: Floats) -> Floats:
        """The scaled value at each point of the function with that label."""
        values = np.empty(len(points))
        for patch, rows, arguments in self.patches_at(labels, points):
            values[rows] = patch.piece(arguments)
        return values
