"""Least absolute deviations, solved exactly as a linear program."""

from collections.abc import Sequence
from typing import final

import numpy as np
from scipy import sparse

from jumpset.arrays import Floats
from jumpset.regression.base import Regressor
from jumpset.regression.truncation import orthonormalise

_NEWTON_STEPS = 60
_LARGEST_COST = 1e6  # beside costs of order one, HiGHS copes with no more


@final
class LAD(Regressor):
    """Minimises the sum of absolute residuals, so that a few stray runs leave the fit alone."""

    def solve(self, design: Floats, values: Floats) -> Floats:
        return self.solve_many([(design, values)])[0]

    def solve_many(self, systems: Sequence[tuple[Floats, Floats]]) -> list[Floats]:
        """All the fits as one block-diagonal program, which spares cvxpy's cost per call."""
        fits = [_Fit(design, values) for design, values in systems]
        while pending := [fit for fit in fits if not fit.optimal]:
            solutions = _solve_duals([fit.program() for fit in pending])
            for fit, solution in zip(pending, solutions, strict=True):
                fit.update(*solution)
        return [fit.to_coefficients @ fit.weights for fit in fits]


class _Fit:
    """One regression on its way to the optimum.

    Only the signs of large residuals matter. So the program holds the rows nearest to the
    present fit, and one row for the signed sum of the others. If these keep their signs its
    optimum is that of the whole; if not, it grows (Portnoy and Koenker, Stat. Sci. 12, 1997).
    """

    def __init__(self, design: Floats, values: Floats) -> None:
        self.basis, self.to_coefficients = orthonormalise(design, values)
        self.values, self.weights = values, values @ self.basis
        count, rank = self.basis.shape
        self.rounding = 16 * np.finfo(float).eps * np.abs(values).max(initial=0)
        self.optimal = rank in (0, count) or np.abs(self.residuals()).max() <= self.rounding
        self.size = 3 * rank // 2 + 40
        self.free = np.full(count, count <= self.size)
        if count > self.size and not self.optimal:
            self._approach()

    def residuals(self) -> Floats:
        return self.values - self.basis @ self.weights

    def _approach(self) -> None:
        """Follow the central path until it is clear which residuals are the small ones."""
        residuals = self.residuals()
        sides = np.array(
            [[1.0], [-1.0]]
        )  # of the fit: each has its part of a residual, and a slack
        parts = np.maximum(sides * residuals, 0) + np.abs(residuals).mean()
        slacks = np.ones_like(parts)
        for _ in range(_NEWTON_STEPS):
            gap = np.mean(parts * slacks)
            if gap < max(1e-3 * np.sort(np.abs(residuals))[self.size], self.rounding):
                return
            root = np.sum(parts / slacks, axis=0) ** -0.5
            pull = residuals - np.sum(sides * gap / 10 / slacks, axis=0)
            rows = self.basis * root[:, None]
            gram = rows.T @ rows
            gram += 1e-15 * np.trace(gram) * np.eye(len(gram))
            step = np.linalg.solve(gram, (root * pull) @ rows)
            slack_step = -sides * root * (root * pull - rows @ step)
            part_step = (gap / 10 - parts * slack_step) / slacks - parts
            length = _inside(parts, part_step)
            slacks += _inside(slacks, slack_step) * slack_step
            parts += length * part_step
            self.weights = self.weights + length * step
            residuals = self.residuals()

    def program(self) -> tuple[Floats, Floats]:
        """The rows and the costs of the dual, scaled so that HiGHS's tolerance is relative."""
        residuals = self.residuals()
        if not self.free.all():
            reach = np.linalg.norm(self.basis, axis=1) + 1e-300
            self.free[np.argsort(np.abs(residuals) / reach)[: self.size]] = True
        self.scale = max(np.abs(residuals[self.free]).max(), self.rounding)
        self.signs = np.sign(residuals) * ~self.free
        rest = min(self.signs @ residuals / self.scale, _LARGEST_COST)
        rows = np.vstack([self.basis[self.free], self.signs @ self.basis])
        return rows, np.append(residuals[self.free] / self.scale, rest)

    def update(self, duals: Floats, multipliers: Floats) -> None:
        """Take the program's solution, unless it moved a residual that was left out across 0."""
        weights = self.weights + self.scale * multipliers
        if self.free.all():
            self.weights, self.optimal = weights, True
            return
        residuals = self.values - self.basis @ weights
        crossed = ~self.free & (np.abs(residuals) - self.signs * residuals > 2 * self.rounding)
        held = duals[-1] > 1 - 1e-9
        self.optimal = not crossed.any() and (held or np.abs(residuals).max() <= self.rounding)
        if self.optimal or np.abs(residuals).sum() < np.abs(self.residuals()).sum():
            self.weights = weights
        if held and crossed.sum() < self.size:
            self.free |= crossed
        else:
            self.size *= 2


def _inside(positive: Floats, step: Floats) -> float:
    """How much of a step can be taken while staying well above zero."""
    return 0.95 / max(float(np.max(-step / positive)), 0.95)


def _solve_duals(programs: list[tuple[Floats, Floats]]) -> list[tuple[Floats, Floats]]:
    """For each (rows, costs), maximise costs @ y with y @ rows = 0 and |y| <= 1.

    Returns each y with the multipliers of its constraint, which are the fit's coefficients.
    """
    import cvxpy

    matrix = sparse.block_diag([rows.T for rows, _ in programs], format="csc")
    duals = cvxpy.Variable(matrix.shape[1], bounds=[-1, 1])
    balance = matrix @ duals == 0
    objective = cvxpy.Maximize(np.concatenate([costs for _, costs in programs]) @ duals)
    problem = cvxpy.Problem(objective, [balance])
    problem.solve(solver=cvxpy.HIGHS, presolve="off")
    if problem.status != cvxpy.OPTIMAL:
        raise RuntimeError(f"HiGHS ended a LAD fit as {problem.status}; try regressor=OLS()")
    counts, ranks = np.cumsum([rows.shape for rows, _ in programs], axis=0)[:-1].T
    parts = np.split(np.asarray(duals.value), counts), np.split(balance.dual_value, ranks)
    return list(zip(*parts, strict=True))
