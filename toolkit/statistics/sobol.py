"""First-order and total Sobol indices."""

from dataclasses import dataclass

import numpy as np

from ..approximations.piecewise import Piecewise
from ..arrays import Floats
from ..polynomials.expansion import Expansion
from .cubature import integrate
from .integrand import Integrand
from .measure import weighted_points


@dataclass(frozen=True, eq=False)
class SobolIndices:
    """The shares of the variance that each input causes alone (`first`) and in all (`total`).

    Where they are undefined they are NaN, and `note` says why.
    """

    first: Floats
    total: Floats
    note: str = ""

    @classmethod
    def undefined(cls, dim: int, reason: str) -> "SobolIndices":
        return cls(np.full(dim, np.nan), np.full(dim, np.nan), f"undefined: {reason}")


def sobol_indices(integrand: Integrand) -> SobolIndices:
    """The indices of an output that varies, by the most accurate method that applies."""
    match integrand.approximation:
        case _ if integrand.dim == 1:
            first, total = np.ones((2, 1))
        case Piecewise(pieces=(Expansion() as expansion,)):
            first, total = _from_coefficients(expansion)
        case Piecewise() if integrand.dim == 2:
            first, total = _from_lines(integrand)
        case _:
            first, total = _from_pairs(integrand)
    total = np.clip(total, 0, 1)
    return SobolIndices(np.clip(first, 0, total), total)


def _from_coefficients(expansion: Expansion) -> tuple[Floats, Floats]:
    varying = expansion.coefficients[1:]
    shares = (varying / np.abs(varying).max()) ** 2
    shares /= shares.sum()
    involved = expansion.terms.indices[1:] > 0
    return (shares * (involved.sum(axis=1) == 1)) @ involved, shares @ involved


def _from_lines(integrand: Integrand) -> tuple[Floats, Floats]:
    """With two inputs, what one does not touch is caused by the other alone."""
    along = [integrate(integrand, axis) for axis in range(2)]
    total = np.array([integrals.variance_along / integrals.variance for integrals in along])
    return 1 - total[::-1], total


def _from_pairs(integrand: Integrand) -> tuple[Floats, Floats]:
    """Saltelli's and Jansen's estimators, from pairs of points that differ in one input."""
    dim = integrand.dim
    pairs, weights = weighted_points(np.tile(integrand.warped, 2), 19 if dim <= 4 else 17)
    points, others = (np.ascontiguousarray(half) for half in np.hsplit(pairs, 2))
    values, other_values = integrand(points), integrand(others)
    mean = weights @ (values + other_values) / 2
    variance = weights @ ((values - mean) ** 2 + (other_values - mean) ** 2) / 2
    first, total = np.empty((2, dim))
    for axis in range(dim):
        change = integrand(np.where(np.arange(dim) == axis, others, points)) - values
        first[axis] = weights @ ((other_values - mean) * change)
        total[axis] = weights @ change**2 / 2
    return first / variance, total / variance
