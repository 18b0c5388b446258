"""First-order, second-order and total Sobol indices."""

from dataclasses import dataclass, field

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion, Terms
from jumpset.fitting.approximations.piecewise import Piecewise

from .cubature import integrate
from .integrand import Integrand
from .measure import BLOCKS, blocks, sampled, standard_error

_LOG2_FEWEST = 13  # pairs
_ALONG_LINES = 10  # times the tolerance of integration: the error of a ratio of two integrals


@dataclass(frozen=True, eq=False)
class SobolIndices:
    """The shares of the variance that each input causes alone (`first`) and in all (`total`).

    `second[i, j]` is the share that inputs i and j cause only together, and is 0 for i = j.
    Where they are undefined they are NaN, and `note` says why.
    """

    first: Floats
    total: Floats
    note: str = ""
    second: Floats = field(kw_only=True, repr=False)
    # The standard errors (2, d) that integration adds to `first` and `total`.
    _errors: Floats | float = field(default=0.0, kw_only=True, repr=False)

    @classmethod
    def undefined(cls, dim: int, reason: str) -> "SobolIndices":
        first, total = np.full((2, dim), np.nan)
        return cls(first, total, f"undefined: {reason}", second=np.full((dim, dim), np.nan))


def sobol_indices(integrand: Integrand) -> SobolIndices:
    """The indices of an output that varies, by the most accurate method that applies."""
    errors: Floats | float = 0.0
    match integrand.approximation:
        case _ if integrand.dim == 1:
            first, total, second = np.ones(1), np.ones(1), np.zeros((1, 1))
        case Piecewise(pieces=(Expansion(terms=Terms(chart=Chart())) as expansion,)):
            first, total, second = _from_coefficients(expansion)
        case Piecewise() if integrand.dim == 2 and not integrand.levels:
            first, total, second = _from_lines(integrand)
            errors = _ALONG_LINES * integrand.tolerance
        case _:
            first, total, second, errors = _from_pairs(integrand)
    total = np.clip(total, 0, 1)
    second = np.clip(second, 0, np.minimum.outer(total, total) * (1 - np.eye(len(total))))
    return SobolIndices(np.clip(first, 0, total), total, second=second, _errors=errors)


def term_shares(expansion: Expansion) -> tuple[Floats, Bools]:
    """Each varying term's share (p,) of the variance, and the inputs (p, d) that it involves."""
    indices = expansion.terms.indices[1:]
    varying = expansion.coefficients[1:] * (indices <= expansion.terms.chart.degrees).all(axis=1)
    shares = (varying / np.abs(varying).max()) ** 2
    return shares / shares.sum(), indices > 0


def _from_coefficients(expansion: Expansion) -> tuple[Floats, Floats, Floats]:
    shares, involved = term_shares(expansion)
    alone, paired = (shares * (involved.sum(axis=1) == count) for count in (1, 2))
    return alone @ involved, shares @ involved, involved.T * paired @ involved


def _from_lines(integrand: Integrand) -> tuple[Floats, Floats, Floats]:
    """With two inputs, what one does not touch is caused by the other alone."""
    along = [integrate(integrand, axis) for axis in range(2)]
    total = np.array([integrals.variance_along / integrals.variance for integrals in along])
    return 1 - total[::-1], total, np.full((2, 2), total.sum() - 1)


def _from_pairs(integrand: Integrand) -> tuple[Floats, Floats, Floats, Floats]:
    """Saltelli's and Jansen's estimators, from pairs of points that swap one input; and errors."""
    dim = integrand.dim

    def swaps(pairs: Floats) -> Floats:
        """(n, 2, 1 + d): the value at both points, and then with each input from the other."""
        rows = np.empty((len(pairs), 2, 1 + dim))
        for side, (own, other) in enumerate([np.hsplit(pairs, 2), np.hsplit(pairs, 2)[::-1]]):
            points = own.copy()
            rows[:, side, 0] = integrand(points)
            for axis in range(dim):
                points[:, axis] = other[:, axis]
                rows[:, side, 1 + axis] = integrand(points)
                points[:, axis] = own[:, axis]
        return rows

    levels = {axis + k: own for k in (0, dim) for axis, own in integrand.levels.items()}
    log2_count = 18 if dim <= 4 else 16 if dim <= 20 else 14
    log2_count = max(log2_count - integrand.thinning, _LOG2_FEWEST)
    rows, weights = sampled(swaps, np.tile(integrand.warped, 2), log2_count, levels)
    values, changes = rows[..., 0], rows[..., 1:] - rows[..., :1]
    values = values - (weights @ values).mean()
    parts = weights * (blocks(2 * dim, log2_count, levels)[1] == np.arange(BLOCKS)[:, None])
    variances = parts @ np.mean(values**2, axis=1)
    first = parts @ np.einsum("ns,nsd->nd", values[:, ::-1], changes) / 2
    total = parts @ np.einsum("nsd,nsd->nd", changes, changes) / 4
    second = changes[:, 0].T * weights @ changes[:, 1]
    sums, variance = np.stack([first, total], axis=1), variances.sum()
    shares = sums.sum(axis=0) / variance
    errors = standard_error(sums - variances[:, None, None] * shares) / variance
    return shares[0], shares[1], (second + second.T) / 2 / variance, errors
