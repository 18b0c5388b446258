"""Least absolute deviations, solved exactly as a linear program."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import final

import numpy as np
from scipy import sparse

from jumpset.core.arrays import Floats

from .base import Regressor
from .central_path import central_path
from .truncation import orthonormalise

# The rows are orthonormal already, and so need neither scaling nor a costlier pricing than Devex.
_OPTIONS = {"presolve": "off", "simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 1}
_TOGETHER = 300  # fits in one program. With more, HiGHS's steps grow dearer than cvxpy's calls
_ROUNDING = 16 * float(np.finfo(float).eps)
_GAP = 1e-10  # the duality gap, as a share of the objective, that proves a fit optimal
_LARGEST_COST = 1e4  # beside costs of order one; much more upsets HiGHS


@final
class LAD(Regressor):
    """Minimises the sum of absolute residuals, so that a few stray runs leave the fit alone."""

    def solve(self, design: Floats, values: Floats) -> Floats:
        return self.solve_many([(design, values)])[0]

    def solve_many(self, systems: Sequence[tuple[Floats, Floats]]) -> list[Floats]:
        """Many fits as one block-diagonal program, which spares cvxpy's cost per call."""
        fits = [_Fit(design, values) for design, values in systems]
        while pending := [fit for fit in fits if not fit.optimal]:
            for first in range(0, len(pending), _TOGETHER):
                _advance(pending[first : first + _TOGETHER])
        return [fit.to_coefficients @ fit.weights for fit in fits]


def _advance(fits: list["_Fit"]) -> None:
    """Solve each fit's program. Only where cvxpy fails does a proven interior point stand."""
    if solutions := _solve_duals([fit.program() for fit in fits]):
        for fit, solution in zip(fits, solutions, strict=True):
            fit.update(*solution)
    elif fits[1:]:
        for fit in fits:
            _advance([fit])
    elif fits[0].certificate is None:
        raise RuntimeError("HiGHS could not solve a LAD fit: lower the order, or use OLS()")
    else:
        fits[0].optimal = True


class _Fit:
    """One regression on its way to the optimum.

    Only the signs of large residuals matter. So the program holds the rows nearest to the
    present fit, and one row for the signed sum of the others. If these keep their signs its
    optimum is that of the whole; if not, it grows (Portnoy and Koenker, Stat. Sci. 12, 1997).
    """

    def __init__(self, design: Floats, values: Floats) -> None:
        self.basis, self.to_coefficients = orthonormalise(design, values)
        count, rank = self.basis.shape
        self.values, self.duals = values, np.zeros(count)
        self.rounding = _ROUNDING * np.abs(values).max(initial=0)
        self._move(values @ self.basis)
        self.optimal = rank in (0, count) or np.abs(self.residuals).max() <= self.rounding
        self.certificate: Floats | None = None  # duals that prove the interior point optimal
        self.size = 3 * rank // 2 + 40
        self.free = np.full(count, count <= self.size)
        if count > self.size and not self.optimal:
            self._approach()

    def _move(self, weights: Floats) -> None:
        self.weights, self.residuals = weights, self.values - self.basis @ weights

    def _approach(self) -> None:
        """Follow the central path until it is clear which residuals are the small ones.

        Where a fit passes through many runs that is never clear, and the path ends at the optimum.
        """
        for weights, duals, gap in central_path(self.basis, self.values):
            self._move(weights)
            self.duals = duals
            if gap < max(1e-3 * np.sort(np.abs(self.residuals))[self.size], self.rounding / 10):
                break
        if self._proves(self.duals, self.residuals):
            self.certificate = self.duals
        self.duals = np.where(np.abs(self.duals) > 0.99, np.sign(self.duals), self.duals)

    def _proves(self, duals: Floats, residuals: Floats) -> bool:
        """Whether duals within [-1, 1] leave no room for a better fit."""
        objective = np.abs(residuals).sum()
        balanced = np.abs(duals @ self.basis).max() < 1e-6
        gap = objective - duals @ residuals
        return bool(balanced and gap <= _GAP * objective + len(duals) * self.rounding)

    def program(self) -> tuple[Floats, Floats]:
        """The rows and the costs of the dual, scaled so that HiGHS's tolerance is relative."""
        sizes = np.abs(self.residuals)
        if self.size >= len(sizes):
            self.free[:], self.scale = True, sizes.max()
            return self.basis, self.residuals / self.scale
        reach = np.linalg.norm(self.basis, axis=1) + 1e-300
        self.free[np.argsort(sizes / reach)[: self.size]] = True
        self.duals[self.free] = 0
        rest = self.duals @ self.residuals
        self.scale = max(sizes[self.free].max(), _GAP * sizes.mean())
        rows = np.vstack([self.basis[self.free], self.duals @ self.basis])
        costs = np.append(self.residuals[self.free], min(rest, _LARGEST_COST * self.scale))
        return rows, costs / self.scale

    def update(self, solution: Floats, multipliers: Floats) -> None:
        """Take the program's solution if it is better, and enlarge the program for next time."""
        weights = self.weights + self.scale * multipliers
        residuals = self.values - self.basis @ weights
        if self.certificate is not None and self._proves(self.certificate, residuals):
            self._move(weights)
            self.optimal = True
            return
        self.optimal = self.size >= len(residuals)
        if not self.optimal:
            duals = solution[-1] * self.duals
            duals[self.free] = solution[:-1]
            self.optimal = self._proves(duals, residuals)
        if np.abs(residuals).sum() <= np.abs(self.residuals).sum():
            self.weights, self.residuals = weights, residuals
        self.size *= 3


def _block_diagonal(blocks: list[Floats]) -> sparse.csr_array:
    """As scipy's block_diag, without its cost for each block."""
    heights, widths = np.array([block.shape for block in blocks]).T
    lengths, first_columns = widths.repeat(heights), (widths.cumsum() - widths).repeat(heights)
    starts = np.append(0, lengths.cumsum())
    columns = np.arange(starts[-1]) + (first_columns - starts[:-1]).repeat(lengths)
    return sparse.csr_array((np.concatenate(blocks, axis=None), columns, starts))


def _solve_duals(programs: list[tuple[Floats, Floats]]) -> list[tuple[Floats, Floats]]:
    """For each (rows, costs), maximise costs @ y with y @ rows = 0 and |y| <= 1.

    Returns each y with the multipliers of its constraint, which are the fit's coefficients,
    or nothing if the solver fails.
    """
    import cvxpy

    matrix = _block_diagonal([rows for rows, _ in programs]).T
    duals = cvxpy.Variable(matrix.shape[1], bounds=[-1, 1])
    balance = matrix @ duals == 0
    objective = cvxpy.Maximize(np.concatenate([costs for _, costs in programs]) @ duals)
    problem = cvxpy.Problem(objective, [balance])
    for method in ("simplex", "ipm"):
        with suppress(cvxpy.SolverError, ValueError):  # cvxpy's word for an unknown status
            problem.solve(
                solver=cvxpy.HIGHS,
                canon_backend="SCIPY",
                highs_options=_OPTIONS | {"solver": method},
            )
        if problem.status == cvxpy.OPTIMAL:
            break
    else:
        return []
    ends = np.cumsum([(0, 0), *(rows.shape for rows, _ in programs)], axis=0).tolist()
    solution, multipliers = np.asarray(duals.value), np.asarray(balance.dual_value)
    return [(solution[a:b], multipliers[i:j]) for (a, i), (b, j) in pairwise(ends)]
