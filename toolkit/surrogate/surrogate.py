"""The result of a study, in physical units."""

from os import PathLike
from typing import Any

import numpy as np

from jumpset.arrays import Floats, sobol_points
from jumpset.surrogate.result import Result


class Surrogate:
    """A cheap stand-in for the model, with the statistics of its outputs."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self.n_runs, self.stop_reason = len(result.points), result.stop_reason
        self.n_regions = self._shaped([fit.approximation.n_regions for fit in result.fits])
        self.error = self._shaped([fit.error for fit in result.fits])

    def _shaped(self, columns: Any) -> Any:
        return columns[0] if self._result.scalar else np.stack(columns, axis=-1)

    def predict(self, x: Floats) -> Floats:
        points = self._result.inputs.to_cube(np.asarray(x, float))
        return self._shaped([fit.approximation(points) for fit in self._result.fits])

    def region(self, x: Floats) -> Floats:
        points = self._result.inputs.to_cube(np.asarray(x, float))
        return self._shaped([fit.approximation.region(points) for fit in self._result.fits])

    def _sampled(self, statistic: Any) -> Any:
        points = sobol_points(self._result.inputs.dim, 18)
        return self._shaped([statistic(fit.approximation(points)) for fit in self._result.fits])

    def mean(self) -> Any:
        return self._sampled(np.mean)

    def var(self) -> Any:
        return self._sampled(np.var)

    def std(self) -> Any:
        return self._sampled(np.std)

    def save(self, path: str | PathLike[str]) -> None:
        from jumpset.files import archive

        archive.save(self._result, path)


def load(path: str | PathLike[str]) -> Surrogate:
    from jumpset.files import archive

    return Surrogate(archive.load(path))
