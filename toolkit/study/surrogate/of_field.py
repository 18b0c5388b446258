"""A surrogate's answers about a field."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from jumpset.answering.fields.statistics import FieldStatistics
from jumpset.answering.statistics.sobol import SobolIndices
from jumpset.core.arrays import Floats
from jumpset.describing.inputs.columns import codes
from jumpset.finding.fields.approximation import FieldApproximation
from jumpset.fitting.result import Result

from .answers import for_all_inputs, known_rows, plain
from .summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_VALUES = 2**30  # in one prediction
_STATISTICS: dict[str, Callable[..., Floats]] = {
    "mean": lambda statistics: statistics.mean,
    "std": lambda statistics: np.sqrt(statistics.var),
    "cdf": lambda statistics, y: statistics.cdf(y),
    "sf": lambda statistics, y: 1 - statistics.cdf(y),
}


class FieldAnswers:
    """The methods of OutputAnswers. The regions are regimes of the whole field."""

    def __init__(self, result: Result, field: FieldApproximation) -> None:
        self._result, self._field, self._arranged = result, field, field.layout.arranged
        self.statistics = FieldStatistics(field, result.failure)
        self._uncertain = [result.inputs.names[j] for j in result.inputs.uncertain]

    def runs(self) -> Any:
        return self._result.values.reshape(-1, *self._field.layout.shape).copy()

    def n_regions(self) -> Any:
        return self._field.n_regions

    def error(self) -> Any:
        return plain(self._field.layout.by_name(self._field.errors.copy()))

    def predict(self, x: Floats) -> Any:
        def shown(points: Floats) -> Floats:
            return self._filled(self._field(points), lambda fills: fills)

        return self._arranged(self._at(x, shown, np.nan, self._field.size))

    def deviation(self, x: Floats) -> Any:
        return self._arranged(self._at(x, self._field.deviation, np.nan, self._field.size))

    def region(self, x: Floats) -> Any:
        return plain(self._at(x, self._field.region, -1, ()))

    def gradient(self, x: Floats) -> Any:
        raise ValueError(
            "gradient is not available for a field: fit the points of interest as plain outputs"
        )

    def mean(self) -> Any:
        return self._arranged(self._filled(self.statistics.mean, lambda fills: fills))

    def var(self) -> Any:
        return self._arranged(self._filled(self.statistics.var, lambda fills: 0 * fills))

    def cdf(self, y: Floats) -> Any:
        return self._arranged(self.statistics.cdf(y))

    def sf(self, y: Floats) -> Any:
        return 1 - self.cdf(y)

    def pdf(self, y: Floats) -> Any:
        return self._arranged(self.statistics.pdf(y))

    def ppf(self, q: Floats) -> Any:
        return self._arranged(self._filled(self.statistics.ppf(q), lambda fills: fills))

    def interval(
        self, statistic: str, at: tuple[Floats, ...], confidence: float
    ) -> tuple[Any, Any]:
        """The fit's doubt, widened by that of the sample, which may also miss a rare event."""
        own, answer = self.statistics, _STATISTICS[statistic]
        low, high = own.interval(lambda statistics: answer(statistics, *at), confidence)
        share = ndtri(0.5 + confidence / 2) * own.noise
        if at:
            middle, counts = (low + high) / 2, np.maximum(own.presence * own.count, 1)
            reach = share * np.sqrt(middle * (1 - middle)) - np.log(1 - confidence) / counts
        else:
            reach = share * np.sqrt(own.var) * (not own.is_exact)
        lowest, highest = self._field.units.bounds.T
        limits = {"mean": (lowest, highest), "std": (0, (highest - lowest) / 2)}.get(
            statistic, (0, 1)
        )
        low, high = self._arranged(np.clip([low - reach, high + reach], *limits))
        return low, high

    def sobol(self) -> SobolIndices:
        return self._for_all_inputs(self.statistics.sobol, self._arranged)

    def doubted_sobol(self) -> SobolIndices:
        """With errors that allow for the fit's own, whose variance any input may be given."""
        found = self.sobol()
        uncertain = np.isin(range(len(found.first)), self._result.inputs.uncertain)
        errors = np.hypot(found._errors, self._arranged(self.statistics.doubt))
        return replace(found, _errors=np.multiply.outer(uncertain & (uncertain.sum() > 1), errors))

    def overall_sobol(self) -> SobolIndices:
        return self._for_all_inputs(self.statistics.sensitivity.overall, lambda shares: shares)

    def shapley(self) -> Any:
        return self._arranged(for_all_inputs(self._result, self.statistics.sensitivity.shapley, 1))

    def export(
        self, path: str | PathLike[str], *, output: str | int | None, at: Any, **others: Any
    ) -> None:
        from jumpset.showing.files.field_export import export_prediction, export_statistics

        _refuse(others)
        if at is None:
            export_statistics(self.statistics, path, self._uncertain, output)
        else:
            export_prediction(self._field, path, self._point(at), output)

    def plot(self, kind: str, *, ax: Any, output: str | int, at: Any, **others: Any) -> "Axes":
        from jumpset.showing.plots.field import OF_THE_STUDY, plot_field
        from jumpset.showing.plots.plot import plot

        if kind in OF_THE_STUDY:
            return plot(self._result, kind, ax=ax, output=output, at=at, **others)
        _refuse(others)
        point = None if at is None else self._point(at)
        return plot_field(self.statistics, self._uncertain, kind, ax=ax, output=output, point=point)

    def summary(self, failure_probability: float) -> Summary:
        return Summary.of_field(self._result, self.statistics, failure_probability)

    def _filled(self, answer: Floats, of: Callable[[Floats], Floats]) -> Floats:
        """Where the model writes a fill value for a gap, so does the answer."""
        if (gaps := self._field.gaps) and gaps.fills:
            np.copyto(answer, of(gaps.blanks), where=np.isnan(answer))
        return answer

    def _for_all_inputs(
        self, found: SobolIndices, arranged: Callable[[Floats], Floats]
    ) -> SobolIndices:
        first, total, second = (
            arranged(for_all_inputs(self._result, shares, axes))
            for shares, axes in ((found.first, 1), (found.total, 1), (found.second, 2))
        )
        return replace(found, first=first, total=total, second=second)

    def _at(
        self,
        x: Floats,
        function: Callable[[Floats], NDArray],
        missing: float,
        each: tuple[int, ...],
    ) -> NDArray:
        rows = x.reshape(-1, x.shape[-1])
        if (size := len(rows) * int(np.prod(each))) > _MOST_VALUES:
            raise ValueError(
                f"the field at {len(rows):,} inputs has {size:,} values, above the limit of "
                f"{_MOST_VALUES:,}: predict a part at a time"
            )
        known, points = known_rows(self._result, rows)
        if len(points) == len(rows) > 0:
            return function(points).reshape(x.shape[:-1] + each)
        answers = np.full((len(rows), *each), missing)
        if len(points):
            answers[known] = function(points)
        return answers.reshape(x.shape[:-1] + each)

    def _point(self, at: Mapping[str, Any]) -> Floats:
        """The point of the cube for some inputs' values, with the others at their medians."""
        inputs = self._result.inputs
        x = inputs.to_physical(np.zeros((1, inputs.dim)))
        for name, value in at.items():
            if name not in inputs.names:
                raise ValueError(f"`at` names {name!r}, but the inputs are {list(inputs.names)}")
            if name in inputs.labels and isinstance(value, str):
                value = codes(name, value, inputs.labels[name]).item()
            x[0, inputs.names.index(name)] = value
        if np.isnan(inputs.to_cube(x)).any():
            raise ValueError(f"in `at`, {inputs.why_outside(x[0])}")
        if not len(points := known_rows(self._result, x)[1]):
            raise ValueError(f"the model fails at {dict(at)}, so there is no field to show")
        return np.asarray(points[0])


def _refuse(options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        if value is not None and value is not False:
            raise ValueError(
                f"`{name}` does not apply to a field, which is shown on its own points"
            )
