"""A study: from a problem, or from runs that exist, to a surrogate."""

import numpy as np

from jumpset.bases.base import Basis, Samples
from jumpset.model.counted import CountedModel
from jumpset.model.inputs import Inputs
from jumpset.model.problem import Problem
from jumpset.regression.base import Regressor
from jumpset.sampling.base import AdaptiveSampler, Stage
from jumpset.surrogate.approximation import Fit
from jumpset.surrogate.result import Result
from jumpset.surrogate.surrogate import Surrogate


class AccuracyWarning(UserWarning):
    """The surrogate is less accurate than was asked for, or too rough to rely on."""


def solve(
    problem: Problem,
    *,
    budget: int | None = None,
    tol: float | None = None,
    seed: int = 0,
    sampler: AdaptiveSampler | None = None,
    basis: Basis | None = None,
    regressor: Regressor | None = None,
) -> Surrogate:
    """Run the model where it tells most, and return its surrogate."""
    if sampler is None:
        from jumpset.sampling.active import ActiveSampler

        sampler = ActiveSampler()
    inputs = Inputs(problem.inputs)
    model = CountedModel(problem, inputs, budget, tol)

    def fitted(stage: Stage) -> tuple[Fit, ...]:
        if stage.fits is not None and basis is None and regressor is None:
            return tuple(stage.fits)
        return tuple(
            (basis or sampler.default_basis()).fit(
                Samples(model.points, values, model.chart),
                partition,
                regressor or sampler.default_regressor(),
            )
            for values, partition in zip(model.values.T, stage.partitions, strict=True)
        )

    for stage in sampler.stages(model, np.random.default_rng(seed)):
        reason = stage.stop_reason
        if tol is not None and max(fit.error for fit in fitted(stage)) <= tol:
            reason = "tolerance"
            break
    fits = fitted(stage)
    outputs = ("y",) if len(fits) == 1 else tuple(f"y{i}" for i in range(len(fits)))
    history = np.array([[model.n_runs, max(fit.error for fit in fits)]])
    scalar = len(fits) == 1
    return Surrogate(
        Result(inputs, outputs, scalar, fits, model.points, model.values, reason, history)
    )
