"""What every tessellator does."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from math import ceil, factorial, inf, sqrt
from numbers import Integral, Real

import numpy as np
from scipy.stats import qmc

from jumpset.core.arrays import Floats, Ints, Label

from .cutting import cut
from .edges import check_cell_count
from .lattice import lattice
from .mesh import SimplexMesh
from .refinement import refine_near_jump

_LOG2_PROBES = 12


@dataclass(frozen=True)
class Tessellator(ABC):
    """Meshes the cube [-1, 1]^d with simplices whose facets lie on the jumps between regions.

    Cells are about `size` wide, and about `jump_size` wide along the jumps. A feature thinner
    than `jump_size` may be lost, and corners are rounded off at that scale.
    """

    _: KW_ONLY
    size: float = 0.5
    jump_size: float = 0.125

    def __post_init__(self) -> None:
        for name, value in (("size", self.size), ("jump_size", self.jump_size)):
            if not (isinstance(value, Real) and 0 < value < inf):
                raise ValueError(f"{name} must be a positive number, not {value!r}")

    @abstractmethod
    def tessellate(self, label: Label, dim: int, *, probes: Floats | None = None) -> SimplexMesh:
        """The mesh of the regions that `label` names.

        `label` maps points (n, dim) to integers (n,). `probes` (n, dim) are further points at
        which to look, so that a small region known to hold one of them is not overlooked.
        """

    def check(self, dim: int) -> None:
        """Raise ValueError if this tessellator cannot mesh `dim` dimensions."""
        if not isinstance(dim, Integral) or dim < 1:
            raise ValueError(f"dim must be a positive integer, not {dim!r}")
        check_cell_count(self._boxes_per_axis**dim * factorial(dim))

    @property
    def _boxes_per_axis(self) -> int:
        return ceil(2 / self.size * (1 - 1e-9))

    def _cut_lattice(self, label: Label, dim: int, probes: Floats | None) -> SimplexMesh:
        """A lattice, refined towards the jumps and cut along them."""
        self.check(dim)
        label = _checked(label)
        spread = 2 * qmc.Sobol(dim, rng=0).random_base2(_LOG2_PROBES) - 1
        if probes is not None and np.shape(probes)[1:] != (dim,):
            raise ValueError(f"probes must have shape (n, {dim}), not {np.shape(probes)}")
        probes = spread if probes is None else np.vstack([spread, probes])
        points, cells = lattice([np.linspace(-1, 1, self._boxes_per_axis + 1)] * dim)
        return cut(
            *refine_near_jump(points, cells, label, probes, self.jump_size * sqrt(dim)), label
        )


def _checked(label: Label) -> Label:
    def checked(points: Floats) -> Ints:
        labels = np.asarray(label(points))
        if labels.shape != (len(points),) or labels.dtype.kind not in "biu":
            raise ValueError(
                f"label must return one integer for each of {len(points)} points, "
                f"not {labels.dtype} of shape {labels.shape}"
            )
        return labels.astype(np.int64)

    return checked
