"""A smooth piece of the model: a regression that knows how wrong it may be."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.expansion import Expansion
from jumpset.core.scaling import Scale
from jumpset.fitting.approximations.formulas import Layer, Rescaled

from ..runs import Limits


class Piece(ABC):
    """Fitted to scaled values (n,) at points (n, d). `noise` is what it cannot explain."""

    function: Callable[[Floats], Floats]  # the expected values, in a form that can be saved
    noise: float
    evidence: float  # log-density of the values
    settled = 1e-9  # the error below which no jump is sought within it
    # How many times smaller than a polynomial's its left-out error must be. A formula that has
    # found the model's form gains far more, and one that has not extrapolates wildly.
    handicap = 2.0
    rough = False  # whether a run teaches it only about the places nearby

    @classmethod
    @abstractmethod
    def attempt(
        cls, points: Floats, values: Floats, limits: Limits, guess: "Piece"
    ) -> "Piece | None":
        """A fresh fit, or None if this kind cannot suit. `guess` is a fit of any kind."""

    @property
    def mean_miss(self) -> float:
        return float(np.abs(self.left_out[0]).mean())

    @property
    def directions(self) -> Floats | None:
        """(d, k): the few combinations of the chart's variables that it depends on, if so."""
        return None

    @property
    def clue(self) -> Callable[[Floats], Floats] | None:
        """Its values, if they are smooth, so that its borders may be simple in them."""
        return None

    @property
    def edge(self) -> Expansion | None:
        """A function that is positive at its runs, and zero where it ends in a singularity."""
        return None

    @property
    def layer(self) -> "Layer | None":
        """The transition that it resolves, if any, which even probes may be too few to see."""
        return None

    def halves(self) -> tuple[Bools, ...]:
        """Its runs on either side of the steepest step that it has smoothed over, if any."""
        return ()

    @abstractmethod
    def __call__(self, points: Floats) -> Floats:
        """The expected values."""

    @abstractmethod
    def deviation(self, points: Floats) -> Floats:
        """The standard deviation of a new run at each point, noise included."""

    @abstractmethod
    def covariance(self, points: Floats) -> Floats:
        """The covariance (m, m) of the values, noise excluded."""

    @property
    @abstractmethod
    def left_out(self) -> tuple[Floats, Floats]:
        """The residual and the deviation at each of its runs, had that run been left out."""

    @abstractmethod
    def refit(self, points: Floats, values: Floats, steps: int = 1) -> "Piece":
        """A piece of this kind for other runs, starting from what this one has learnt."""

    def unscaled(self, scale: Scale) -> Callable[[Floats], Floats]:
        """The expected values in the output's units, as an object that can be saved."""
        return Rescaled(self.function, scale.centre, scale.spread)
