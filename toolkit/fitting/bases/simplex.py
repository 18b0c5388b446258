"""Orthonormal polynomials on the cells of a mesh that conforms to the jumps."""

import warnings
from dataclasses import KW_ONLY, dataclass
from math import comb, factorial
from numbers import Integral
from typing import final

import numpy as np

from jumpset.core.arrays import Floats, Ints, sobol_points
from jumpset.core.scaling import Scale
from jumpset.meshing import DelaunayTessellator, GmshTessellator, Tessellator
from jumpset.meshing.mesh import filling

from ..approximations.fit import Fit
from ..partitions.base import Partition
from ..partitions.misplacement import misplacement
from ..regression.base import Regressor
from .base import Basis, Samples, relative
from .simplex_cells import RunsByRegion, cell_systems
from .simplex_expansion import SimplexExpansion

MAX_DIM = 5  # a box holds d! simplices, and runs do not fill so many
MAX_ORDER = 10
_RUNS_PER_TERM = 5  # in a cell of the default mesh, if the runs were spread evenly
_FINER_AT_JUMP = {1: 1, 2: 6, 3: 3, 4: 2, 5: 1}  # as far as cells stay countable in thousands


@final
@dataclass(frozen=True)
class SimplexBasis(Basis):
    """A polynomial of total degree up to `order` on each simplex of a conforming mesh.

    The default tessellator is gmsh for two or three inputs and Delaunay otherwise, with cells
    sized to the number of runs. A cell whose runs do not determine its polynomial takes a lower
    order or borrows the nearest runs of its region, whichever cross-validates better.
    """

    _: KW_ONLY
    order: int = 2
    tessellator: Tessellator | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.order, Integral) and 0 <= self.order <= MAX_ORDER):
            raise ValueError(f"order must be an integer from 0 to {MAX_ORDER}, not {self.order!r}")
        if not isinstance(self.tessellator, Tessellator | None):
            raise TypeError(
                f"tessellator must be an object such as GmshTessellator(), not {self.tessellator!r}"
            )

    def check(self, dim: int) -> None:
        if dim > MAX_DIM:
            raise ValueError(
                f"SimplexBasis serves up to {MAX_DIM} uncertain inputs, not {dim}: use FrameBasis"
            )
        if self.tessellator:
            self.tessellator.check(dim)

    def fit(self, samples: Samples, partition: Partition, regressor: Regressor) -> Fit:
        count, dim = samples.points.shape
        self.check(dim)
        tessellator = self.tessellator or self._default_tessellator(count, dim)
        mesh = filling(tessellator.tessellate(partition, dim, probes=samples.points), dim)
        scale = Scale.of(samples.values)
        runs = RunsByRegion(samples.points, scale.apply(samples.values), partition(samples.points))
        systems = cell_systems(mesh, runs, self.order)

        coefficients = np.zeros((len(systems), comb(self.order + dim, dim)))
        if not scale.is_constant:
            solutions = regressor.solve_many([(each.design, each.values) for each in systems])
            for row, solution in zip(coefficients, solutions, strict=True):
                row[: len(solution)] = scale.spread * solution
        coefficients[:, 0] += scale.centre
        expansion = SimplexExpansion(mesh, self.order, coefficients)
        piece_errors = scale.spread * np.array([each.error for each in systems])
        return Fit(expansion, _error(expansion, piece_errors, partition, runs, samples.values))

    def _default_tessellator(self, n_runs: int, dim: int) -> Tessellator:
        # Flat facets follow a jump no better at a higher order, so its cells do not grow with it.
        jump_size = _cell_size(n_runs, dim, order=1) / _FINER_AT_JUMP[dim]
        sizes = {"size": _cell_size(n_runs, dim, self.order), "jump_size": jump_size}
        if dim in (2, 3):
            try:
                (tessellator := GmshTessellator(**sizes)).check(dim)
                return tessellator
            except ImportError as error:
                warnings.warn(f"{error}. Using DelaunayTessellator instead.", stacklevel=2)
        return DelaunayTessellator(**sizes)


def _cell_size(n_runs: int, dim: int, order: int) -> float:
    n_cells = n_runs / (_RUNS_PER_TERM * comb(order + dim, dim))
    return min(2 * (factorial(dim) / n_cells) ** (1 / dim), 1.0)


def _error(
    expansion: SimplexExpansion,
    piece_errors: Floats,
    partition: Partition,
    runs: RunsByRegion,
    values: Floats,
) -> float:
    """The relative l1 error: of the pieces, of the mesh off the jump, and of the jump in doubt."""
    mesh = expansion.mesh

    def nearest_value(regions: Ints, points: Floats) -> Floats:
        return values[runs.nearest(points, regions)]

    points = sobol_points(mesh.dim, 15)
    predicted, regions = expansion(points), partition(points)
    wrong = regions != expansion.region(points)
    off_jump = np.abs(nearest_value(regions[wrong], points[wrong]) - predicted[wrong])
    error = (
        np.average(piece_errors, weights=mesh.volumes)
        + off_jump.sum() / len(points)
        + misplacement(partition, nearest_value, mesh.dim)
    )
    return relative(error, predicted)
