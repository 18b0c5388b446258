"""What every sampler does."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from jumpset.core.arrays import Bools
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.bases.base import Basis
from jumpset.fitting.bases.frame import FrameBasis
from jumpset.fitting.partitions.base import Partition
from jumpset.fitting.regression.base import Regressor
from jumpset.fitting.regression.lad import LAD
from jumpset.running.counted import CountedModel


@dataclass(frozen=True)
class Stage:
    """What a sampler knows after a round of runs: a partition for each output.

    `stop_reason` is reported if no stage follows. A sampler that fits as it goes passes its
    `fits`, which serve unless the user chose a basis or a regressor. It may likewise pass the
    partition into runs that succeed (0) and fail (1) as `failure`, and mark as `fair` the runs
    that it placed without regard to the values.
    """

    partitions: Sequence[Partition]
    stop_reason: str = "budget"
    fits: Sequence[Fit] | None = None
    failure: Partition | None = None
    fair: Bools | None = None


class AdaptiveSampler(ABC):
    """Chooses where to run the model, and finds the regions between its jumps."""

    @abstractmethod
    def stages(self, model: CountedModel, rng: np.random.Generator) -> Iterator[Stage]:
        """Run the model within `model.remaining`, and yield at least once.

        The study may stop at any stage, when it meets its tolerance. A budget or a dimension
        that the method cannot serve raises ValueError before the first run.
        """

    def default_basis(self) -> Basis:
        return FrameBasis()

    def default_regressor(self) -> Regressor:
        return LAD()
