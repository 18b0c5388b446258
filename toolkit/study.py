"""A study: from a problem, or from runs that exist, to a surrogate."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .accuracy import AccuracyWarning, shortfall, uncovered
from .approximations.base import Fit
from .arrays import Floats
from .bases.base import Basis, Samples
from .checks import require_count
from .discovery.fitting import failure_partition, fit_scattered
from .discovery.runs import MAX_RUNS
from .inputs.space import Inputs
from .models.failures import OnFailure, check_on_failure
from .models.outputs import Outputs
from .models.problem import Problem
from .partitions.base import Partition
from .polynomials.chart import Chart
from .regression.base import Regressor
from .result import Result
from .running.attempts import as_executor
from .running.counted import CountedModel
from .running.existing import distinct_runs
from .running.progress import progress_bar
from .running.runner import Running
from .running.store import open_store
from .sampling.active import ActiveSampler
from .sampling.base import AdaptiveSampler, Stage
from .support.blas import one_thread
from .surrogate.surrogate import Surrogate


def solve(
    problem: Problem,
    *,
    budget: int | None = None,
    tol: float | None = None,
    seed: int = 0,
    sampler: AdaptiveSampler | None = None,
    basis: Basis | None = None,
    regressor: Regressor | None = None,
    store: str | PathLike[str] | None = None,
    trust_store: bool = False,
    executor: Any = None,
    retries: int = 0,
    on_failure: OnFailure = "stop",
    progress: bool = False,
) -> Surrogate:
    """Run the model where it tells most, and return its surrogate.

    Args:
        budget: the most points at which the model is run. By default the sampler decides.
        tol: stop once the estimated relative l1 error of every output is this small.
        seed: the same seed gives the same runs and the same result.
        sampler, basis, regressor: the method. ActiveSampler is the default.
        store: an SQLite file that records each run as it finishes, and from which a call resumes.
        trust_store: reuse the store's runs although the model's code or parameters have changed.
        executor: a concurrent.futures executor or a Dask client, which gets a task for each run.
        retries: how often to try a run again when it raises, times out or returns NaN.
        on_failure: "stop" raises RunFailed. "region" finds where the model fails, and makes the
            statistics conditional on success.
        progress: show a bar on standard error.

    Warns with AccuracyWarning if `tol` is missed or the runs do not resolve the model.
    """
    if sampler is None:
        sampler = ActiveSampler()
    inputs = _inputs_of(problem)
    method = _Method(sampler, basis, regressor)
    method.check(inputs.dim)
    if budget is not None:
        require_count("budget", budget, 1)
    if tol is not None and not (isinstance(tol, Real) and 0 < tol < np.inf):
        raise ValueError(f"tol must be a positive number, not {tol!r}")
    require_count("seed", seed, 0)
    require_count("retries", retries, 0)
    check_on_failure(on_failure)
    how = Running(as_executor(executor), None, retries, on_failure)
    with ExitStack() as stack:
        if store is not None:
            settings = {"budget": budget, "tol": tol, "seed": seed, "sampler": sampler}
            opened = open_store(store, problem, inputs, settings, trust_store)
            how = replace(how, store=stack.enter_context(opened))
        if progress:
            how = replace(how, report=stack.enter_context(progress_bar(budget)))
        stack.enter_context(one_thread())
        model = CountedModel(problem, inputs, budget, tol, how)
        result = _study(method, model, inputs, np.random.default_rng(seed), how)
    _warn(shortfall(result, tol))
    return Surrogate(result)


def fit(
    x: ArrayLike,
    y: ArrayLike,
    inputs: Mapping[str, Any],
    *,
    outputs: Sequence[str] | None = None,
    seed: int = 0,
    on_failure: OnFailure = "stop",
) -> Surrogate:
    """The surrogate of runs that exist: x (n, d) in physical units, and y (n,) or (n, k).

    `inputs` and `outputs` are as on a Problem. The order of the rows and repeats among them change
    nothing. A run whose y is NaN is an error, unless `on_failure` is "region".
    """
    space, layout = Inputs(inputs), Outputs(outputs)
    require_count("seed", seed, 0)
    rng = np.random.default_rng(seed)
    check_on_failure(on_failure)
    points, values = distinct_runs(x, y, space, layout, on_failure, MAX_RUNS)
    with one_thread():
        fits = tuple(fit_scattered(part, rng) for part in _samples(points, values, space.chart))
        failure = _failure(points, values, space.chart)
    history = np.array([[len(points), _largest_error(fits)]])
    scalar = layout.shape == ()
    result = Result(space, layout.names, scalar, fits, points, values, "data", history, failure)
    for message in (*uncovered(result), shortfall(result, None)):
        _warn(message)
    return Surrogate(result)


@dataclass(frozen=True)
class _Method:
    sampler: AdaptiveSampler
    basis: Basis | None
    regressor: Regressor | None

    def check(self, dim: int) -> None:
        _check_type("sampler", self.sampler, AdaptiveSampler)
        if self.regressor is not None:
            _check_type("regressor", self.regressor, Regressor)
        if self.basis is not None:
            _check_type("basis", self.basis, Basis)
        if self.basis or self.regressor:  # otherwise the sampler may never need a basis
            (self.basis or self.sampler.default_basis()).check(dim)

    def ready(self, stage: Stage) -> Sequence[Fit] | None:
        """The sampler's own fits, if it has any and the user asked for no others."""
        return stage.fits if self.basis is None and self.regressor is None else None

    def fits(self, stage: Stage, model: CountedModel) -> Sequence[Fit]:
        basis = self.basis or self.sampler.default_basis()
        regressor = self.regressor or self.sampler.default_regressor()
        samples = _samples(model.points, model.values, model.chart)
        if len(stage.partitions) != len(samples):
            raise ValueError(f"a Stage needs a partition for each of the {len(samples)} outputs")
        return [basis.fit(*pair, regressor) for pair in zip(samples, stage.partitions, strict=True)]


def _study(
    method: _Method, model: CountedModel, inputs: Inputs, rng: np.random.Generator, how: Running
) -> Result:
    stage, fits, history = None, None, {}
    for stage in method.sampler.stages(model, rng):
        fits = method.ready(stage)
        if fits is None and model.tol is not None:
            fits = method.fits(stage, model)
        if fits is not None:
            history[model.n_runs] = error = _largest_error(fits)
            how.report(description=f"estimated error {error:.1e}")
            if model.tol is not None and error <= model.tol:
                stage = replace(stage, stop_reason="tolerance")
                break
    if stage is None or model.n_runs == 0:
        raise ValueError(f"{type(method.sampler).__name__} must run the model and yield a Stage")
    fits = fits or method.fits(stage, model)
    history[model.n_runs] = _largest_error(fits)
    return Result(
        inputs=inputs,
        outputs=model.outputs.names,
        scalar=model.outputs.shape == (),
        fits=tuple(fits),
        points=model.points,
        values=model.values,
        stop_reason=stage.stop_reason,
        history=np.array(list(history.items()), dtype=float),
        failure=stage.failure or _failure(model.points, model.values, model.chart),
    )


def _samples(points: Floats, values: Floats, chart: Chart) -> list[Samples]:
    good = ~np.isnan(values[:, 0])
    return [Samples(points[good], column[good], chart, points[~good]) for column in values.T]


def _failure(points: Floats, values: Floats, chart: Chart) -> Partition | None:
    failed = np.isnan(values[:, 0])
    return failure_partition(points, failed.astype(np.int64), chart) if failed.any() else None


def _largest_error(fits: Sequence[Fit]) -> float:
    return float(np.max([each.error for each in fits]))


def _inputs_of(problem: Problem) -> Inputs:
    if callable(problem) and not isinstance(problem, type | Problem):
        raise TypeError("solve takes a Problem: wrap a function as FunctionProblem(f, inputs)")
    _check_type("problem", problem, Problem)
    if not hasattr(problem, "inputs"):
        raise TypeError(
            f"{type(problem).__name__} needs `inputs`, a dict of names to distributions"
        )
    return Inputs(problem.inputs)


def _check_type(name: str, given: object, kind: type) -> None:
    if isinstance(given, type) and issubclass(given, kind):
        raise TypeError(f"{name} must be an object, not a class: write {given.__name__}()")
    if not isinstance(given, kind):
        raise TypeError(f"{name} must be an instance of jumpset.{kind.__name__}, not {given!r:.60}")


def _warn(message: str | None) -> None:
    if message is not None:
        warnings.warn(message, AccuracyWarning, stacklevel=3)
