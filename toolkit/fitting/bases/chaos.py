"""Global polynomial chaos."""

from dataclasses import dataclass
from typing import final

from ..approximations.fit import Fit
from ..partitions.base import Partition, Whole
from ..regression.base import Regressor
from .base import Basis, Samples
from .frame import FrameBasis


@final
@dataclass(frozen=True, kw_only=True)
class ChaosBasis(Basis):
    """One expansion of a total `order` on the whole cube, whatever jumps were found.

    None picks the order by cross-validation. For uniform inputs the polynomials are Legendre's.
    """

    order: int | None = None

    def __post_init__(self) -> None:
        self.check(1)

    def check(self, dim: int) -> None:
        FrameBasis(order=self.order).check(dim)

    def fit(self, samples: Samples, partition: Partition, regressor: Regressor) -> Fit:
        return FrameBasis(order=self.order).fit(samples, Whole(), regressor)
