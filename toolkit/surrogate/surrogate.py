"""The result of a study, in physical units."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from numbers import Real
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple, final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats
from ..files import archive
from ..result import Result
from ..statistics.failure import failure_probability
from ..statistics.intervals import Intervals, uncertainty_of, unseen
from ..statistics.output import OutputStatistics
from ..statistics.sobol import SobolIndices
from ..support.jit import in_parallel
from .gradient import gradient
from .summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHUNK = 2**14  # points at a time, so that predicting needs little memory beyond its answer


class Runs(NamedTuple):
    """The model's runs: inputs `x` (n, d) and outputs `y`, which are NaN where a run failed."""

    x: Floats
    y: Floats


@final
class Surrogate:
    """A cheap stand-in for the model, with the statistics of its outputs.

    If the model returns shape (n, k), every answer about the outputs has a last axis of length k.
    If failure was treated as a region, all statistics are conditional on success.
    """

    def __init__(self, result: Result) -> None:
        self._result = result
        self._statistics = [OutputStatistics(result, k) for k in range(len(result.fits))]

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of the inputs, fixed ones included, in the order of the columns of x."""
        return self._result.inputs.names

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of the outputs."""
        return self._result.outputs

    @property
    def runs(self) -> Runs:
        """The runs behind the surrogate, in physical units."""
        x = self._result.inputs.to_physical(self._result.points)
        return Runs(x, self._per_output(self._result.values.T))

    @property
    def n_runs(self) -> int:
        return len(self._result.points)

    @property
    def n_regions(self) -> Any:
        """How many regions the jumps separate."""
        return self._per_output([fit.approximation.n_regions for fit in self._result.fits])

    @property
    def error(self) -> Any:
        """The estimated relative l1 error."""
        return self._per_output([fit.error for fit in self._result.fits])

    @property
    def history(self) -> Floats:
        """(m, 2): the number of runs and the largest estimated error at each stage."""
        return self._result.history.copy()

    @property
    def stop_reason(self) -> str:
        return self._result.stop_reason

    @cached_property
    def failure_probability(self) -> float:
        """The probability that the model fails. If it is not 0, statistics are conditional."""
        return failure_probability(self._result)

    @property
    def unseen(self) -> float:
        """With 95% confidence, the most probability of a region that no run has touched."""
        return unseen(self._result)

    def predict(self, x: ArrayLike, *, return_std: bool = False) -> Any:
        """The output at points (n, d) in physical units, or at one point (d,).

        Named columns are matched by name, and a categorical input may be given by its label.
        It is NaN where an input is NaN or outside its support, and where the model fails.
        `return_std` adds the deviation of its error, with the doubt about the side of a jump.
        """
        functions = [fit.approximation for fit in self._result.fits]
        if not return_std:
            return self._at(x, functions, np.nan)
        deviations = [
            partial(uncertainty_of(self._result, k).deviation, f) for k, f in enumerate(functions)
        ]
        return self._at(x, functions, np.nan), self._at(x, deviations, np.nan)

    def region(self, x: ArrayLike) -> Any:
        """The region of each point, counted from 0. It is -1 where `predict` is NaN."""
        return self._at(x, [fit.approximation.region for fit in self._result.fits], -1)

    def gradient(self, x: ArrayLike) -> Any:
        """The derivatives (n, d) by the physical inputs, of the smooth piece at each point.

        They are NaN for fixed and discrete inputs, and where `predict` is.
        """
        inputs = self._result.inputs
        slopes = [partial(gradient, fit.approximation, inputs) for fit in self._result.fits]
        return self._at(x, slopes, np.nan, each=(len(self.inputs),))

    def mean(self) -> Any:
        return self._per_output([output.mean for output in self._statistics])

    def var(self) -> Any:
        return self._per_output([output.var for output in self._statistics])

    def std(self) -> Any:
        return self.var() ** 0.5

    def cdf(self, y: ArrayLike) -> Any:
        """The probability that the output is at most y."""
        y = _numbers(y, "y")
        return self._per_output([output.distribution.cdf(y) for output in self._statistics])

    def sf(self, y: ArrayLike) -> Any:
        """The probability that the output exceeds y."""
        y = _numbers(y, "y")
        return self._per_output([output.distribution.sf(y) for output in self._statistics])

    def pdf(self, y: ArrayLike) -> Any:
        """The density at y. It leaves out atoms, which are the steps of `cdf`."""
        y = _numbers(y, "y")
        return self._per_output([output.distribution.pdf(y) for output in self._statistics])

    def ppf(self, q: ArrayLike) -> Any:
        """The least value at which `cdf` reaches the probability q."""
        q = _numbers(q, "q")
        if (outside := (q < 0) | (q > 1)).any():
            raise ValueError(f"q must be a probability from 0 to 1, not {q[outside][0]:g}")
        return self._per_output([output.distribution.ppf(q) for output in self._statistics])

    def interval(
        self, statistic: str, y: ArrayLike | None = None, *, confidence: float = 0.95
    ) -> tuple[Any, Any]:
        """The ends of a confidence interval for "mean", "std", or for "sf" or "cdf" at y."""
        if statistic not in ("mean", "std", "sf", "cdf"):
            raise ValueError(f'statistic must be "mean", "std", "sf" or "cdf", not {statistic!r}')
        if (y is None) != (statistic in ("mean", "std")):
            raise TypeError('"sf" and "cdf" need a value y, and "mean" and "std" take none')
        if not (isinstance(confidence, Real) and 0 < confidence < 1):
            raise ValueError(f"confidence must lie between 0 and 1, not {confidence!r}")
        at = () if y is None else (_numbers(y, "y"),)
        each = (Intervals(self._result, *pair, confidence) for pair in enumerate(self._statistics))
        low, high = zip(*(getattr(intervals, statistic)(*at) for intervals in each), strict=True)
        return self._per_output(low), self._per_output(high)

    def sobol(self) -> SobolIndices:
        """First-order, second-order and total Sobol indices, in the order of `inputs`."""
        found = [output.sobol for output in self._statistics]
        return SobolIndices(
            self._per_input([each.first for each in found]),
            self._per_input([each.total for each in found]),
            next((each.note for each in found if each.note), ""),
            second=self._per_input([each.second for each in found]),
        )

    def shapley(self) -> Any:
        """Each input's share of the variance. They sum to 1, also where inputs are correlated."""
        return self._per_input([output.shapley for output in self._statistics])

    def save(self, path: str | PathLike[str]) -> None:
        """Write an .npz file that `jumpset.load` reads without the model."""
        archive.save(self._result, path)

    def export(
        self,
        path: str | PathLike[str],
        *,
        output: str | int | None = None,
        axes: Sequence[str] | None = None,
        at: Mapping[str, float | str] | None = None,
        jump: bool = False,
        resolution: int | None = None,
    ) -> None:
        """Write a .vtu or .msh mesh whose faces lie on the jump, or with `jump` only those faces.

        It spans up to three inputs, `axes`. The others are at their medians, or as `at` says.
        """
        from ..files.export import export

        export(
            self._result, path, output=output, axes=axes, at=at, jump=jump, resolution=resolution
        )

    def plot(
        self,
        kind: str = "surrogate",
        *,
        ax: "Axes | None" = None,
        output: str | int = 0,
        axes: Sequence[str] | None = None,
        at: Mapping[str, float | str] | None = None,
    ) -> "Axes":
        """Draw the "surrogate", "distribution", "sobol", "convergence" or "mesh".

        `axes` and `at` choose a slice, as in `export`.
        """
        from ..plots.plot import plot

        return plot(self._result, kind, ax=ax, output=output, axes=axes, at=at)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _summary(self) -> Summary:
        return Summary.of(self._result, self._statistics, self.failure_probability)

    def _per_output(self, answers: Any) -> Any:
        """One answer for each output, arranged as the model arranges its outputs."""
        return _plain(np.array(answers[0]) if self._result.scalar else np.stack(answers, axis=-1))

    def _per_input(self, shares: Sequence[Floats]) -> Any:
        """Each output's shares, whose axes count the uncertain inputs, with 0 for fixed ones."""
        padded = []
        for own in shares:
            padded.append(np.full((len(self.inputs),) * own.ndim, 0 * own.flat[0]))  # keeps NaN
            padded[-1][np.ix_(*[self._result.inputs.uncertain] * own.ndim)] = own
        return self._per_output(padded)

    def _at(
        self,
        x: ArrayLike,
        functions: Sequence[Callable[[Floats], NDArray]],
        missing: float,
        each: tuple[int, ...] = (),
    ) -> Any:
        """Each output's function at the points x. Its answer for one point has the shape `each`."""
        rows, shape = _rows(self._result.inputs.numbers(x), self.inputs)
        answers, shape = np.full((len(rows), *each, len(functions)), missing), shape + each

        def work(start: int, stop: int) -> None:
            for first in range(start, stop, _CHUNK):
                chunk = slice(first, min(first + _CHUNK, stop))
                known, points = self._known(rows[chunk])
                for k, function in enumerate(functions if len(points) else ()):
                    answers[chunk][known, ..., k] = function(points)

        in_parallel(work, len(rows), grain=2 * _CHUNK)
        return _plain(answers.reshape(shape if self._result.scalar else (*shape, len(functions))))

    def _known(self, x: Floats) -> tuple[Any, Floats]:
        """An index of the rows at which the surrogate has a value, and their points in the cube."""
        points = self._result.inputs.to_cube(x)
        known = ~np.isnan(points[:, 0])
        if self._result.failure is not None and known.any():
            known[known] = self._result.failure(points[known]) == 0
        return (slice(None), points) if known.all() else (known, points[known])


def load(path: str | PathLike[str]) -> Surrogate:
    """Read a surrogate that `Surrogate.save` wrote."""
    return Surrogate(archive.load(path))


def _plain(answer: NDArray) -> Any:
    return answer if answer.ndim else answer.item()


def _numbers(given: ArrayLike, name: str) -> Floats:
    try:
        if given is not None and not np.iscomplexobj(given):
            return np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        pass
    raise TypeError(f"{name} must be a real number or an array of them, not {given!r:.60}")


def _rows(x: ArrayLike, names: tuple[str, ...]) -> tuple[Floats, tuple[int, ...]]:
    """The points as rows, and the shape of one answer for each."""
    x = _numbers(x, "x")
    if len(names) == 1 and x.ndim < 2:
        x = x[..., None]
    if x.shape[-1:] != (len(names),):
        raise ValueError(
            f"x must have shape (n, {len(names)}), with a column for each of "
            f"{', '.join(names)}, not shape {x.shape}"
        )
    return x.reshape(-1, len(names)), x.shape[:-1]
