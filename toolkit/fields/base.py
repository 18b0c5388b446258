"""What every form of a field answers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from ..arrays import Floats

EVERYWHERE = slice(None)


class Form(ABC):
    """k scaled variables at m nodes, as a function on the cube.

    Points have shape (n, d), `nodes` selects among the nodes, and answers have shape
    (n, nodes, k). Leaves are frozen dataclasses of arrays, so that they can be saved.
    """

    @abstractmethod
    def __call__(self, points: Floats, nodes: slice = EVERYWHERE, shift: float = 0.0) -> Floats:
        """The values, with every front moved by `shift` times the deviation of its position."""

    @abstractmethod
    def scatter(self, points: Floats, nodes: slice = EVERYWHERE) -> Floats:
        """The typical error of the values between the fronts."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A form, with the mean absolute error (k,) that it makes on runs left out of its fit."""

    form: Form
    errors: Floats

    @property
    def error(self) -> float:
        return float(self.errors.sum())
