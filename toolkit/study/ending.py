"""The end of every study: its Result, and the warnings that this deserves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jumpset.answering.shortfall import shortfall
from jumpset.core.arrays import Floats
from jumpset.core.blas import one_thread
from jumpset.core.missing import failed
from jumpset.core.names import warn_caller
from jumpset.core.warning import AccuracyWarning
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.models.outputs import Outputs
from jumpset.finding.discovery.interface import failure_partition
from jumpset.finding.sampling.base import Stage
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.result import Result

from .surrogate.surrogate import Surrogate


def conclude(
    inputs: Inputs,
    outputs: Outputs,
    points: Floats,
    values: Floats,
    stage: Stage,
    history: dict[int, float],
) -> Result:
    """The result of a last `stage` that has fits. `history` holds earlier errors by runs."""
    assert stage.fits is not None
    failure, bad = stage.failure, failed(values)
    if failure is None and bad.any():
        with one_thread():
            failure = failure_partition(points, bad.astype(np.int64), inputs.chart)
    history = history | {len(points): largest_error(stage.fits)}
    return Result(
        inputs=inputs,
        outputs=outputs.names,
        scalar=outputs.shape == (),
        fits=tuple(stage.fits),
        points=points,
        values=values,
        stop_reason=stage.stop_reason,
        history=np.array(list(history.items()), dtype=float),
        failure=failure,
        fair=None if stage.fair is None else np.pad(stage.fair, (0, len(points) - len(stage.fair))),
    )


def with_settings(result: Result, **settings: object) -> Result:
    """Record those of a call's arguments that were given."""
    given = {name: str(value) for name, value in settings.items() if value is not None}
    return replace(result, settings=result.settings | given)


def present(
    result: Result, tol: float | None = None, doubts: Sequence[str | None] = ()
) -> Surrogate:
    messages = tuple(filter(None, (*doubts, shortfall(result, tol))))
    for message in messages:
        warn_caller(message, AccuracyWarning)
    return Surrogate(replace(result, doubts=messages))


def largest_error(fits: Sequence[Fit]) -> float:
    return float(np.max([each.error for each in fits]))
