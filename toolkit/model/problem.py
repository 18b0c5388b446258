"""The user's model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, final

from numpy.typing import ArrayLike

from jumpset.arrays import Floats


class Problem(ABC):
    """A model with independent uncertain inputs.

    `inputs` maps each name to a continuous scipy.stats distribution, or to a fixed number.
    """

    inputs: Mapping[str, Any]

    @abstractmethod
    def evaluate(self, x: Floats) -> ArrayLike:
        """Run the model at `x` (n, d): physical units, columns in the order of `inputs`.

        Returns shape (n,), or (n, k) for k outputs.
        """


@final
class FunctionProblem(Problem):
    """A problem made from a plain function with the signature of `evaluate`."""

    def __init__(self, f: Callable[[Floats], ArrayLike], inputs: Mapping[str, Any]) -> None:
        self.f = f
        self.inputs = inputs

    def evaluate(self, x: Floats) -> ArrayLike:
        return self.f(x)
