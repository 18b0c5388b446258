"""What every form of a field answers, and what a method of fitting one returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from jumpset.core.arrays import Floats, Ints

from .sample import Sample

Nodes = slice | Ints
EVERYWHERE = slice(None)


class Form(ABC):
    """k scaled variables at m nodes, as a function on the cube.

    Points have shape (n, d), `nodes` selects among the nodes, and answers have shape
    (n, nodes, k). Leaves are frozen dataclasses of arrays, so that they can be saved.
    """

    @abstractmethod
    def __call__(self, points: Floats, nodes: Nodes = EVERYWHERE, shift: float = 0.0) -> Floats:
        """The values, with every front moved by `shift` times the deviation of its position."""

    @abstractmethod
    def scatter(self, points: Floats, nodes: Nodes = EVERYWHERE) -> Floats:
        """The typical error of the values, apart from what `shift` shows."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A form, and by its own account the mean absolute error (n, k) of each run if left out.

    That account flatters it, by as much as the rest of the fit has learnt from the run. That is
    a factor of at most `leeway`. But a run left out leaves a hole in the design, and errors at new
    inputs are only `relief` times as large.
    """

    form: Form
    misses: Floats
    leeway: float = inf
    relief: float = 1.0


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """A trial that never saw the runs `held`, and the errors (k,) that it made on them."""

    trial: Trial
    held: Sample
    errors: Floats


# Fits a form, or finds that it does not apply. Given a rehearsal, it may build on that.
Method = Callable[[Sample, Rehearsal | None], Trial | None]
