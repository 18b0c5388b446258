"""What a study found."""

from dataclasses import dataclass, field

from jumpset.core.arrays import Bools, Floats
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.observed import Observed

from .approximations.fit import Fit
from .partitions.base import Partition

FAILED = -1  # the label of a point at which the model fails


@dataclass(frozen=True, eq=False)
class Result:
    """Everything that a study found, on the cube: what is saved, plotted and exported.

    `points` (n, dim) and `values` (n, k) are the runs; a failed run is a row of NaN. `scalar`
    says that the model returned shape (n,). `failure` labels with 1 where the model fails.
    `history` (m, 2) holds the number of runs and the largest estimated error at each stage.
    `fair` (n,) marks the runs that are a sample of the inputs, and not aimed. None means all.
    A field has one fit for all its names, and each run is a row of its m k values.
    `settings` says in words how the study was called, so that a report can tell how to repeat it.
    `doubts` holds the warnings with which it ended.
    `observed` holds the measurements at whose posterior the runs aimed.
    """

    inputs: Inputs
    outputs: tuple[str, ...]
    scalar: bool
    fits: tuple[Fit, ...]
    points: Floats
    values: Floats
    stop_reason: str
    history: Floats
    failure: Partition | None = None
    fair: Bools | None = None
    settings: dict[str, str] = field(default_factory=dict)
    doubts: tuple[str, ...] = ()
    observed: Observed | None = None
