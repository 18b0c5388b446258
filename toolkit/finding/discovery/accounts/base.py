"""What every account of an output answers."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.scaling import Scale

from ..borders.jump_set import JumpSet
from ..pieces.patches import Patch
from ..runs import STRAY, Runs


@dataclass(frozen=True)
class Review:
    """Whether the number and the form of the pieces, and of the borders, are to be questioned."""

    pieces: bool
    borders: bool


class Account(ABC):
    """`jump_set` gives each point a label, and each label has a smooth function."""

    runs: Runs
    jump_set: JumpSet

    @abstractmethod
    def updated(self, runs: Runs, review: Review, rng: np.random.Generator) -> "Account":
        """The account of runs that extend this one's."""

    @abstractmethod
    def patches_at(self, labels: Ints, points: Floats) -> Iterator[tuple[Patch, Ints, Floats]]:
        """Each patch, the rows of the points that it serves, and its piece's arguments there."""

    @abstractmethod
    def residuals(self, labels: Ints) -> Floats:
        """At each run, the residual of the function with that label, had the run been left out."""

    @property
    @abstractmethod
    def labels(self) -> Ints:
        """The label whose function explains each run, wherever the borders are, or STRAY."""

    @property
    def strays(self) -> Bools:
        return self.labels == STRAY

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
    def form(self) -> tuple[object, object]:
        """The kinds of its pieces and of its borders, and how many there are."""
        labels = np.arange(self.jump_set.partition.n_regions)
        patches = self.patches_at(labels, self.runs.points[0 * labels])
        facets = [type(f.function.terms.chart) for b in self.jump_set.borders for f in b.facets]
        return Counter(type(patch.piece) for patch, _, _ in patches), (
            type(self.jump_set),
            Counter(facets),
        )

    def on(self, labels: Ints, points: Floats) -> Floats:
        """The scaled value at each point of the function with that label."""
        values = np.empty(len(points))
        for patch, rows, arguments in self.patches_at(labels, points):
            values[rows] = patch.piece(arguments)
        return values
