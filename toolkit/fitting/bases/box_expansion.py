"""Multi-element chaos: Legendre polynomials of up to degree 2 in each input, on each box."""

from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import final

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Terms

from ..approximations.base import Approximation
from ..partitions.boxes import Boxes

_ENTRIES = 2**18  # of a design matrix at a time


@cache
def element_terms(dim: int) -> Terms:
    return Terms(Chart.uniform(dim), np.array(list(product(range(3), repeat=dim))))


@final
@dataclass(frozen=True, eq=False)
class BoxExpansion(Approximation):
    """Row i of `coefficients` (m, 3^d) holds the orthonormal expansion on box i."""

    boxes: Boxes
    coefficients: Floats

    def __call__(self, points: Floats) -> Floats:
        return self.on(self.boxes.locate(points), points)

    def on(self, box: Ints, points: Floats) -> Floats:
        """The value at each point of the polynomial that `box` names for it."""
        terms, (centres, radii) = element_terms(self.boxes.dim), self.boxes.extents
        values, step = np.empty(len(points)), _ENTRIES // len(terms)
        for start in range(0, len(points), step):
            some = slice(start, start + step)
            design = terms((points[some] - centres[box[some]]) / radii[box[some]])
            values[some] = np.einsum("ij,ij->i", design, self.coefficients[box[some]])
        return values

    @property
    def n_regions(self) -> int:
        return 1

    def region(self, points: Floats) -> Ints:
        return self.boxes(points)

    def cell(self, points: Floats) -> Ints:
        return self.boxes.locate(points)

    def moments(self) -> tuple[float, float]:
        means, probabilities = self.coefficients[:, 0], self.boxes.probabilities
        mean = means[0] + probabilities @ (means - means[0])
        within = np.sum(self.coefficients[:, 1:] ** 2, axis=1)
        return float(mean), float(probabilities @ ((means - mean) ** 2 + within))
