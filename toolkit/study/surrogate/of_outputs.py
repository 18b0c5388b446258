"""A surrogate's answers about outputs that each have a fit of their own."""

from collections.abc import Callable, Sequence
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from jumpset.answering.statistics.intervals import Intervals, uncertainty_of
from jumpset.answering.statistics.output import OutputStatistics
from jumpset.answering.statistics.sobol import SobolIndices
from jumpset.core.arrays import Floats
from jumpset.core.jit import in_parallel
from jumpset.fitting.result import Result

from .answers import for_all_inputs, known_rows, plain
from .gradient import gradient
from .summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHUNK = 2**14  # points at a time, so that predicting needs little memory beyond its answer


class OutputAnswers:
    """Surrogate checks the arguments, and documents each method. x has shape (..., d)."""

    def __init__(self, result: Result) -> None:
        self._result, self._functions = result, [fit.approximation for fit in result.fits]
        self.statistics = [OutputStatistics(result, k) for k in range(len(result.fits))]

    def runs(self) -> Any:
        return self._per_output(self._result.values.T)

    def n_regions(self) -> Any:
        return self._per_output([function.n_regions for function in self._functions])

    def error(self) -> Any:
        return self._per_output([fit.error for fit in self._result.fits])

    def predict(self, x: Floats) -> Any:
        return self._at(x, self._functions, np.nan)

    def deviation(self, x: Floats) -> Any:
        deviations = [
            partial(uncertainty_of(self._result, k).deviation, function)
            for k, function in enumerate(self._functions)
        ]
        return self._at(x, deviations, np.nan)

    def region(self, x: Floats) -> Any:
        return self._at(x, [function.region for function in self._functions], -1)

    def gradient(self, x: Floats) -> Any:
        slopes = [partial(gradient, function, self._result.inputs) for function in self._functions]
        return self._at(x, slopes, np.nan, each=x.shape[-1:])

    def mean(self) -> Any:
        return self._per_output([output.mean for output in self.statistics])

    def var(self) -> Any:
        return self._per_output([output.var for output in self.statistics])

    def cdf(self, y: Floats) -> Any:
        return self._per_output([output.distribution.cdf(y) for output in self.statistics])

    def sf(self, y: Floats) -> Any:
        return self._per_output([output.distribution.sf(y) for output in self.statistics])

    def pdf(self, y: Floats) -> Any:
        return self._per_output([output.distribution.pdf(y) for output in self.statistics])

    def ppf(self, q: Floats) -> Any:
        return self._per_output([output.distribution.ppf(q) for output in self.statistics])

    def interval(
        self, statistic: str, at: tuple[Floats, ...], confidence: float
    ) -> tuple[Any, Any]:
        each = (Intervals(self._result, *pair, confidence) for pair in enumerate(self.statistics))
        low, high = zip(*(getattr(intervals, statistic)(*at) for intervals in each), strict=True)
        return self._per_output(low), self._per_output(high)

    def sobol(self) -> SobolIndices:
        found = [output.sobol for output in self.statistics]
        errors = np.array([each._errors + np.zeros((2, len(each.first))) for each in found])
        return SobolIndices(
            self._per_input([each.first for each in found]),
            self._per_input([each.total for each in found]),
            next((each.note for each in found if each.note), ""),
            second=self._per_input([each.second for each in found]),
            _errors=np.array([self._per_input(list(errors[:, k])) for k in range(2)]),
        )

    def overall_sobol(self) -> SobolIndices:
        """Each output counts by its variance, so one that is constant does not count."""
        found, variances = self.sobol(), np.array([each.var for each in self.statistics])
        if self._result.scalar:
            return found
        kept = (variances > 0) | (not variances.any())
        weights = variances[kept] / (variances.sum() or 1)
        first, total, second = (
            shares[..., kept] @ weights for shares in (found.first, found.total, found.second)
        )
        note = self.statistics[int(variances.argmax())].sobol.note
        return SobolIndices(first, total, note, second=second)

    def shapley(self) -> Any:
        return self._per_input([output.shapley for output in self.statistics])

    def export(self, path: str | PathLike[str], **options: Any) -> None:
        from jumpset.showing.files.export import export

        export(self._result, path, **options)

    def plot(self, kind: str, **options: Any) -> "Axes":
        from jumpset.showing.plots.plot import plot

        return plot(self._result, kind, statistics=self.statistics, **options)

    def summary(self, failure_probability: float) -> Summary:
        return Summary.of(self._result, self.statistics, failure_probability)

    def _per_output(self, answers: Any) -> Any:
        """One answer for each output, arranged as the model arranges its outputs."""
        return plain(np.array(answers[0]) if self._result.scalar else np.stack(answers, axis=-1))

    def _per_input(self, shares: Sequence[Floats]) -> Any:
        return self._per_output([for_all_inputs(self._result, own, own.ndim) for own in shares])

    def _at(
        self,
        x: Floats,
        functions: Sequence[Callable[[Floats], NDArray]],
        missing: float,
        each: tuple[int, ...] = (),
    ) -> Any:
        """Each output's function at the points x. Its answer for one point has the shape `each`."""
        rows, shape = x.reshape(-1, x.shape[-1]), x.shape[:-1] + each
        answers = np.full((len(rows), *each, len(functions)), missing)

        def work(start: int, stop: int) -> None:
            for first in range(start, stop, _CHUNK):
                chunk = slice(first, min(first + _CHUNK, stop))
                known, points = known_rows(self._result, rows[chunk])
                for k, function in enumerate(functions if len(points) else ()):
                    answers[chunk][known, ..., k] = function(points)

        in_parallel(work, len(rows), grain=2 * _CHUNK)
        return plain(answers.reshape(shape if self._result.scalar else (*shape, len(functions))))
