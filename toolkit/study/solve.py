"""A study: from a problem to a surrogate."""

import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jumpset.core.blas import one_thread
from jumpset.core.checks import require_count
from jumpset.core.names import warn_caller
from jumpset.describing.fields.field import Field, require_room
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.models.failures import OnFailure, check_on_failure
from jumpset.describing.models.outputs import Outputs
from jumpset.describing.models.problem import FunctionProblem, Problem
from jumpset.describing.observed import Observed
from jumpset.finding.calibration.request import check_request
from jumpset.finding.discovery.interface import MAX_RUNS
from jumpset.finding.reliability.request import checked_threshold, tail_for
from jumpset.finding.sampling.active import ActiveSampler
from jumpset.finding.sampling.base import AdaptiveSampler, Stage
from jumpset.finding.sampling.multielement import MultiElementSampler
from jumpset.finding.sampling.multilevel import MultilevelSampler
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.bases.base import Basis
from jumpset.fitting.regression.base import Regressor
from jumpset.fitting.result import Result
from jumpset.running.counted import CountedModel
from jumpset.running.existing import Table, read_runs
from jumpset.running.idleness import idle_advice
from jumpset.running.progress import progress_bar
from jumpset.running.runner import Running, repeat
from jumpset.running.store.replay import open_replay
from jumpset.running.workers.choice import workers_of

from .ending import conclude, largest_error, present, with_settings
from .fit import samples_of
from .surrogate.surrogate import Surrogate


def solve(
    problem: Problem,
    *,
    budget: int | None = None,
    tol: float | None = None,
    threshold: float | None = None,
    observed: Observed | None = None,
    seed: int = 0,
    sampler: AdaptiveSampler | None = None,
    basis: Basis | None = None,
    regressor: Regressor | None = None,
    runs: tuple[ArrayLike, ArrayLike] | None = None,
    store: str | PathLike[str] | None = None,
    trust_store: bool = False,
    verify_store: bool = False,
    executor: Any = None,
    in_flight: int | None = None,
    retries: int = 0,
    on_failure: OnFailure = "stop",
    progress: bool = False,
) -> Surrogate:
    """Run the model where it tells most, and return its surrogate.

    Args:
        budget: the most points at which the model is run. By default the sampler decides.
        tol: stop once the estimated relative l1 error of every output is this small.
        threshold: aim the runs at `cdf(threshold)` or `sf(threshold)`, whichever is small.
        observed: aim the runs at the posterior of these measurements, which `posterior()` gives.
            The statistics under the prior are then less accurate.
        seed: the same seed gives the same runs and the same result.
        sampler, basis, regressor: the method. ActiveSampler is the default.
        runs: (x, y) that exist, as `fit` takes them. They count towards the budget.
        store: an SQLite file that records each run as it finishes, and from which a call resumes.
        trust_store: reuse the store's runs although the model's code or parameters have changed.
        verify_store: repeat one stored run, and refuse the store if the model now disagrees.
        executor: a concurrent.futures executor or a Dask client, which gets a task for each run.
        in_flight: keep so many runs under way, and plan while they run. The points then depend on
            the order in which runs end.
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
    method.check(inputs)
    if (threshold := checked_threshold(threshold, problem.outputs)) is not None:
        method.check_threshold(tol)
        inputs = replace(inputs, tail=tail_for(threshold))
    if observed is not None:
        method.require_default("observed")
        check_request(observed, Outputs(problem.outputs), tol=tol, threshold=threshold)
    if budget is not None:
        require_count("budget", budget, 1)
    if isinstance(problem.outputs, Field):
        method.require_default("a field")
        require_room(problem.outputs, budget or 1)
    if tol is not None and not (isinstance(tol, Real) and 0 < tol < np.inf):
        raise ValueError(f"tol must be a positive number, not {tol!r}")
    require_count("seed", seed, 0)
    require_count("retries", retries, 0)
    check_on_failure(on_failure)
    if in_flight is not None:
        require_count("in_flight", in_flight, 1)
        if executor is None:
            raise ValueError(
                f"in_flight needs an executor, such as ThreadPoolExecutor({in_flight})"
            )
    if verify_store and store is None:
        raise ValueError("verify_store needs a store to verify")
    given = None if runs is None else _given(runs, problem, inputs, budget, on_failure)
    with ExitStack() as stack:
        workers = None if executor is None else workers_of(executor, problem)
        how = Running(workers and stack.enter_context(closing(workers)), None, retries, on_failure)
        if store is not None:
            settings: dict[str, Any] = {
                "budget": budget,
                "tol": tol,
                "seed": seed,
                "sampler": sampler,
            }
            settings |= {"runs": given, "in_flight": in_flight}
            settings |= {} if threshold is None else {"threshold": threshold}
            settings |= {} if observed is None else {"observed": observed}
            confirm = partial(repeat, problem, inputs, how) if verify_store else None
            opened = open_replay(store, problem, inputs, settings, trust_store, confirm)
            how = replace(how, store=stack.enter_context(opened))
        if progress:
            how = replace(how, report=stack.enter_context(progress_bar(budget)))
        how = replace(how, in_flight=in_flight)
        model = CountedModel(problem, inputs, budget, tol, how, given, threshold, observed)
        with _supervised(model, how), one_thread():
            result = _study(method, model, np.random.default_rng(seed), how)
    result = with_settings(
        result, model=_name_of(problem), budget=budget, tol=tol, threshold=threshold, seed=seed
    )
    return present(with_settings(replace(result, observed=observed), **method.names()), tol)


@dataclass(frozen=True)
class _Method:
    sampler: AdaptiveSampler
    basis: Basis | None
    regressor: Regressor | None

    def check(self, inputs: Inputs) -> None:
        _check_type("sampler", self.sampler, AdaptiveSampler)
        if self.regressor is not None:
            _check_type("regressor", self.regressor, Regressor)
        if self.basis is not None:
            _check_type("basis", self.basis, Basis)
        if isinstance(self.sampler, MultiElementSampler | MultilevelSampler):
            inputs.refuse(self.sampler, discrete=True, correlated=True)
        if self.basis or self.regressor:  # otherwise the sampler may never need a basis
            inputs.refuse(self.basis or self.regressor, discrete=True)
            (self.basis or self.sampler.default_basis()).check(inputs.dim)

    def require_default(self, what: str) -> None:
        sampler = None if isinstance(self.sampler, ActiveSampler) else self.sampler
        if other := sampler or self.basis or self.regressor:
            raise ValueError(f"{what} needs the default method, not {type(other).__name__}")

    def check_threshold(self, tol: float | None) -> None:
        self.require_default("threshold")
        if tol is not None:
            raise ValueError(
                "tol bounds the l1 error, which threshold does not aim at: give a budget"
            )

    def names(self) -> dict[str, str]:
        return {part: type(given).__name__ for part, given in vars(self).items() if given}

    def ready(self, stage: Stage) -> Sequence[Fit] | None:
        """The sampler's own fits, if it has any and the user asked for no others."""
        return stage.fits if self.basis is None and self.regressor is None else None

    def fits(self, stage: Stage, model: CountedModel) -> Sequence[Fit]:
        basis = self.basis or self.sampler.default_basis()
        regressor = self.regressor or self.sampler.default_regressor()
        samples = samples_of(model.points, model.values, model.chart)
        if len(stage.partitions) != len(samples):
            raise ValueError(f"a Stage needs a partition for each of the {len(samples)} outputs")
        return [basis.fit(*pair, regressor) for pair in zip(samples, stage.partitions, strict=True)]


def _study(method: _Method, model: CountedModel, rng: np.random.Generator, how: Running) -> Result:
    stage, fits, history = None, None, {}
    for stage in method.sampler.stages(model, rng):
        fits = method.ready(stage)
        if fits is None and model.tol is not None:
            fits = method.fits(stage, model)
        if fits is not None:
            history[model.n_runs] = error = largest_error(fits)
            how.report(description=f"estimated error {error:.1e}")
            if model.tol is not None and error <= model.tol:
                stage = replace(stage, stop_reason="tolerance")
                break
    if stage is None or model.n_runs == 0:
        raise ValueError(f"{type(method.sampler).__name__} must run the model and yield a Stage")
    stage = replace(stage, fits=fits or method.fits(stage, model))
    return conclude(model.inputs, model.outputs, model.points, model.values, stage, history)


@contextmanager
def _supervised(model: CountedModel, how: Running) -> Iterator[None]:
    """However the study ends, record the runs under way."""
    start, runner = time.perf_counter(), model.runner
    how.report(advance=model.n_runs)
    try:
        yield
    except BaseException as error:
        runner.wind_down(interrupted=not isinstance(error, Exception))
        raise
    runner.wind_down()
    if how.workers and not how.in_flight:
        elapsed = time.perf_counter() - start
        if advice := idle_advice(how.workers.count(), runner.busy, runner.waited, elapsed):
            warn_caller(advice)


def _given(
    runs: Any, problem: Problem, inputs: Inputs, budget: int | None, on_failure: OnFailure
) -> Table | None:
    if not isinstance(runs, tuple | list) or len(runs) != 2:
        raise TypeError(f"runs must be a pair (x, y), not {runs!r:.60}")
    if hasattr(runs[0], "__len__") and len(runs[0]) == 0:
        return None
    table = read_runs(runs[0], runs[1], inputs, Outputs(problem.outputs), on_failure)
    if len(table.x) > (most := budget or MAX_RUNS):
        raise ValueError(
            f"the {len(table.x)} runs given count towards the budget, which allows only {most}"
        )
    return table


def _inputs_of(problem: Problem) -> Inputs:
    if callable(problem) and not isinstance(problem, type | Problem):
        raise TypeError("solve takes a Problem: wrap a function as FunctionProblem(f, inputs)")
    _check_type("problem", problem, Problem)
    if not hasattr(problem, "inputs"):
        raise TypeError(
            f"{type(problem).__name__} needs `inputs`, a dict of names to distributions"
        )
    return Inputs(problem.inputs)


def _name_of(problem: Problem) -> str:
    named = problem.f if isinstance(problem, FunctionProblem) else problem
    return getattr(named, "__name__", type(named).__name__)


def _check_type(name: str, given: object, kind: type) -> None:
    if isinstance(given, type) and issubclass(given, kind):
        raise TypeError(f"{name} must be an object, not a class: write {given.__name__}()")
    if not isinstance(given, kind):
        raise TypeError(f"{name} must be an instance of jumpset.{kind.__name__}, not {given!r:.60}")
