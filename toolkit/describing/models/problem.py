"""The user's model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, final

from numpy.typing import ArrayLike

from jumpset.core.arrays import Floats

from ..fields.field import Field


class Problem(ABC):
    """A model with uncertain inputs.

    `inputs` maps each name to a distribution or a fixed number. It may be a Correlated.
    `outputs` may name the outputs, or be a Field.
    `vectorised = False` asks for one point in each call.
    """

    inputs: Mapping[str, Any]
    outputs: Sequence[str] | Field | None = None
    vectorised: bool = True

    @abstractmethod
    def evaluate(self, x: Floats) -> ArrayLike:
        """Run the model at `x` (n, d): physical units, columns in the order of `inputs`.

        Returns shape (n,), or (n, k) for k outputs, or columns with the names in `outputs`.
        For a Field of m points it is (n, m), or (n, m, k) with k names.
        """

    def _results(self, x: Floats) -> Any:
        """What a study reads. For a field, that may be runs with points of their own."""
        return self.evaluate(x)

    def _definition(self) -> object:
        """Whatever decides the outputs, by which a store tells this model from others."""
        return self

    def _unseen(self) -> list[str]:
        """Whatever else decides them, which a store cannot check."""
        return []


@final
class FunctionProblem(Problem):
    """A problem made from a plain function with the signature of `evaluate`."""

    def __init__(
        self,
        f: Callable[[Floats], ArrayLike],
        inputs: Mapping[str, Any],
        *,
        outputs: Sequence[str] | Field | None = None,
    ) -> None:
        if not callable(f):
            raise TypeError(f"FunctionProblem takes the function, then the inputs; got {f!r:.60}")
        self.f, self.inputs, self.outputs = f, inputs, outputs

    def evaluate(self, x: Floats) -> ArrayLike:
        return self.f(x)

    def _definition(self) -> object:
        return self.f
