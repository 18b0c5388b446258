"""A polynomial on each cell of a simplex mesh."""

from dataclasses import dataclass
from typing import final

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.polynomials.simplex import simplex_polynomials
from jumpset.meshing import SimplexMesh

from ..approximations.base import Approximation

_BLOCK = 1 << 14  # points at a time, which bounds the memory


@final
@dataclass(frozen=True, eq=False)
class SimplexExpansion(Approximation):
    """Row i of `coefficients` (m, p) weights the orthonormal polynomials of cell i."""

    mesh: SimplexMesh
    order: int
    coefficients: Floats

    def __call__(self, points: Floats) -> Floats:
        values, cells = np.empty(len(points)), self.mesh.locate(points)
        for start in range(0, len(points), _BLOCK):
            some = slice(start, start + _BLOCK)
            design = simplex_polynomials(
                self.mesh.barycentric(points[some], cells[some]), self.order
            )
            values[some] = np.einsum("np,np->n", design, self.coefficients[cells[some]])
        return values

    @property
    def n_regions(self) -> int:
        return int(self.mesh.regions.max()) + 1

    def region(self, points: Floats) -> Ints:
        return self.mesh.regions[self.mesh.locate(points)]

    def cell(self, points: Floats) -> Ints:
        return self.mesh.locate(points)

    def moments(self) -> tuple[float, float]:
        probabilities = self.mesh.volumes / self.mesh.volumes.sum()
        means = self.coefficients[:, 0]
        # Summing departures from one cell's mean keeps a constant exact.
        mean = means[0] + probabilities @ (means - means[0])
        variances = (means - mean) ** 2 + np.sum(self.coefficients[:, 1:] ** 2, axis=1)
        return float(mean), float(probabilities @ variances)
