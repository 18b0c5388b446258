"""The result of a study, in physical units."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from numbers import Real
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple, final

import numpy as np
from numpy.typing import ArrayLike

from jumpset.answering.statistics.failure import failure_probability
from jumpset.answering.statistics.intervals import unseen
from jumpset.answering.statistics.sobol import SobolIndices
from jumpset.core.arrays import Floats
from jumpset.core.names import warn_caller
from jumpset.core.warning import AccuracyWarning
from jumpset.describing.observed import Observed
from jumpset.finding.fields.approximation import field_of
from jumpset.fitting.result import Result
from jumpset.showing.files import archive

from ..posterior import Posterior, posterior
from .of_field import FieldAnswers
from .of_outputs import OutputAnswers
from .summary import Summary
from .trust import Validation, sobol_interval, validate

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Runs(NamedTuple):
    """The model's runs: inputs `x` (n, d) and outputs `y`, which are NaN where a run failed."""

    x: Floats
    y: Floats


@final
class Surrogate:
    """A cheap stand-in for the model, with the statistics of its outputs.

    If the model returns shape (n, k), every answer about the outputs has a last axis of length k.
    For a field it ends in the axes (m,) or (m, k), and `error` has a value for each name.
    If failure was treated as a region, all statistics are conditional on success.
    """

    def __init__(self, result: Result) -> None:
        self._result = result
        field = field_of(result)
        self._answers = FieldAnswers(result, field) if field else OutputAnswers(result)

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of the inputs, fixed ones included, in the order of the columns of x."""
        return self._result.inputs.names

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of the outputs."""
        return self._result.outputs

    @property
    def points(self) -> Floats | None:
        """Where a field has its values, (m,) or (m, D). Plain outputs have None."""
        field = field_of(self._result)
        return field.layout.points.copy() if field else None

    @property
    def runs(self) -> Runs:
        """The runs behind the surrogate, in physical units."""
        x = self._result.inputs.to_physical(self._result.points)
        return Runs(x, self._answers.runs())

    @property
    def n_runs(self) -> int:
        """How many runs there are, failed ones included."""
        return len(self._result.points)

    @property
    def n_regions(self) -> Any:
        """How many regions the jumps separate."""
        return self._answers.n_regions()

    @property
    def error(self) -> Any:
        """The estimated relative l1 error."""
        return self._answers.error()

    @property
    def history(self) -> Floats:
        """(m, 2): the number of runs and the largest estimated error at each stage."""
        return self._result.history.copy()

    @property
    def stop_reason(self) -> str:
        """Why the study ended, such as "budget" or "tolerance"."""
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
        rows = self._rows(x)
        values = self._answers.predict(rows)
        return (values, self._answers.deviation(rows)) if return_std else values

    def region(self, x: ArrayLike) -> Any:
        """The region of each point, counted from 0. It is -1 where `predict` is NaN."""
        return self._answers.region(self._rows(x))

    def gradient(self, x: ArrayLike) -> Any:
        """The derivatives (n, d) by the physical inputs, of the smooth piece at each point.

        They are NaN for fixed and discrete inputs, and where `predict` is.
        """
        return self._answers.gradient(self._rows(x))

    def mean(self) -> Any:
        """The output's mean over the inputs' distribution."""
        return self._answers.mean()

    def var(self) -> Any:
        """The output's variance."""
        return self._answers.var()

    def std(self) -> Any:
        """The output's standard deviation."""
        return self.var() ** 0.5

    def cdf(self, y: ArrayLike) -> Any:
        """The probability that the output is at most y."""
        y = _numbers(y, "y")
        return self._answers.cdf(y)

    def sf(self, y: ArrayLike) -> Any:
        """The probability that the output exceeds y."""
        y = _numbers(y, "y")
        return self._answers.sf(y)

    def pdf(self, y: ArrayLike) -> Any:
        """The density at y. It leaves out atoms, which are the steps of `cdf`."""
        y = _numbers(y, "y")
        return self._answers.pdf(y)

    def ppf(self, q: ArrayLike) -> Any:
        """The least value at which `cdf` reaches the probability q."""
        q = _numbers(q, "q")
        if (outside := (q < 0) | (q > 1)).any():
            raise ValueError(f"q must be a probability from 0 to 1, not {q[outside][0]:g}")
        return self._answers.ppf(q)

    def interval(
        self, statistic: str, y: ArrayLike | None = None, *, confidence: float = 0.95
    ) -> tuple[Any, Any]:
        """The ends of a confidence interval for "mean", "std", "sobol", or "sf" or "cdf" at y.

        For "sobol", each end has `.first` and `.total`.
        """
        if statistic not in ("mean", "std", "sobol", "sf", "cdf"):
            raise ValueError(
                f'statistic must be "mean", "std", "sobol", "sf" or "cdf", not {statistic!r}'
            )
        if (y is None) == (statistic in ("sf", "cdf")):
            raise TypeError('"sf" and "cdf" need a value y, and the other statistics take none')
        if not (isinstance(confidence, Real) and 0 < confidence < 1):
            raise ValueError(f"confidence must lie between 0 and 1, not {confidence!r}")
        if statistic == "sobol":
            return sobol_interval(self._result, self._answers, confidence)
        at = () if y is None else (_numbers(y, "y"),)
        return self._answers.interval(statistic, at, confidence)

    def validate(self, x: ArrayLike | None = None, y: ArrayLike | None = None) -> Validation:
        """Predict new runs (x, y), or else each of `runs` from a fresh fit that leaves it out.

        That takes five or ten fits. Runs that were aimed at a jump are predicted too, but count in
        neither `error` nor `coverage`.
        """
        return validate(self._result, x, y)

    def sobol(self, *, overall: bool = False) -> SobolIndices:
        """First-order, second-order and total Sobol indices, in the order of `inputs`.

        `overall` gives one set for a whole field or for all outputs, weighted by their variance.
        """
        return self._answers.overall_sobol() if overall else self._answers.sobol()

    def shapley(self) -> Any:
        """Each input's share of the variance. They sum to 1, also where inputs are correlated."""
        return self._answers.shapley()

    def posterior(self, observed: Observed | None = None, *, seed: int = 0) -> Posterior:
        """The inputs that explain the measurements, by default those at which the runs aimed.

        It makes no runs. The surrogate's own error widens it. Warns with AccuracyWarning if that
        error matters, if no input explains the measurements, or if the sampling has not converged.
        """
        return posterior(self._result, observed, seed)

    def save(self, path: str | PathLike[str]) -> None:
        """Write an .npz file that `jumpset.load` reads without the model."""
        archive.save(self._result, path)

    def report(self, path: str | PathLike[str], *, observed: Observed | None = None) -> None:
        """Write one HTML file that shows what was found, and whether to believe it.

        It opens with the posterior of `observed`, or of the measurements at which the runs aimed.
        """
        from .report.page import write_page

        found = self.posterior(observed) if observed is not None or self._result.observed else None
        write_page(self._result, self._answers, path, posterior=found)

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
        A field is written on its own mesh: its statistics, or with `at` its values at those inputs.
        """
        self._answers.export(
            path, output=output, axes=axes, at=at, jump=jump, resolution=resolution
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
        """Draw the "surrogate", "distribution", "sobol", "effects", "validation", "convergence"
        or "mesh".

        `axes` and `at` choose a slice, as in `export`, and `axes` also the inputs of "effects". A
        field has "mean" and "std" in place of "distribution" and "mesh".
        """
        return self._answers.plot(kind, ax=ax, output=output, axes=axes, at=at)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _summary(self) -> Summary:
        return self._answers.summary(self.failure_probability)

    def _rows(self, x: ArrayLike) -> Floats:
        """The points, with a last axis for the inputs."""
        x, names = _numbers(self._result.inputs.numbers(x), "x"), self.inputs
        if len(names) == 1 and x.ndim < 2:
            x = x[..., None]
        if x.shape[-1:] != (len(names),):
            raise ValueError(
                f"x must have shape (n, {len(names)}), with a column for each of "
                f"{', '.join(names)}, not shape {x.shape}"
            )
        if doubt := self._result.inputs.extrapolation(x.reshape(-1, len(names))):
            warn_caller(doubt, AccuracyWarning)
        return x


def load(path: str | PathLike[str]) -> Surrogate:
    """Read a surrogate that `Surrogate.save` wrote."""
    return Surrogate(archive.load(path))


def _numbers(given: ArrayLike, name: str) -> Floats:
    try:
        if given is not None and not np.iscomplexobj(given):
            return np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        pass
    raise TypeError(f"{name} must be a real number or an array of them, not {given!r:.60}")
