"""The result of a study, in physical units."""

from jumpset.arrays import Floats
from jumpset.surrogate.result import Result


class Surrogate:
    """A cheap stand-in for the model, with the statistics of its outputs."""

    def __init__(self, result: Result) -> None:
        self._result = result

    def predict(self, x: Floats) -> Floats:
        return self._result.fits[0].approximation(self._result.inputs.to_cube(x))
