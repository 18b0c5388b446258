"""Nearly flat surfaces across which the values step, found before anything else is known.

The values are fitted by a polynomial plus a multiple of the tanh of each level. The levels'
steepness is fixed, so that none can go soft and imitate the polynomial.
"""

from typing import Any

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion, Terms
from jumpset.fitting.bases.orders import count_terms

_DIRECTIONS, _MOST_DIRECTIONS = 30, 300  # random ones for each input, beside the axes and the trend
_STARTS = 3  # the best of them, which are refined
# A level's slope at each step. A gentle one feels its jump from some way off.
_TRIAL, _FINAL = np.geomspace(5, 10, 4), np.geomspace(4, 10, 8)
_BEND = 0.06  # the prior deviation of a quadratic coefficient, at unit slope
_MOST_BENT = 6  # inputs. With more, levels are planes
_MOST_RUNS = 600
_RUNS_PER_TERM = 6  # of the smooth part, which must not be able to imitate a step


def steepest_level(points: Floats, values: Floats, chart: Chart) -> Expansion:
    """That of the one step which fits best."""
    model = _Model(points, values, chart, np.zeros((len(points), 0), dtype=bool))
    return Expansion(model.terms, model.extended(np.zeros((len(model.terms), 0)))[:, 0])


def step_levels(
    points: Floats, values: Floats, chart: Chart, known: Bools, most: int
) -> list[Expansion]:
    """Added for as long as they help, beside the steps (n, k) that are `known`."""
    model = _Model(points, values, chart, known)
    levels = np.zeros((len(model.terms), 0))
    for _ in range(most):
        if not model.cost(more := model.extended(levels)) < model.cost(levels):
            break
        levels = more
    return [Expansion(model.terms, level) for level in levels.T]


class _Model:
    """Least squares in the levels (terms, k) alone: the linear coefficients are projected out."""

    def __init__(self, points: Floats, values: Floats, chart: Chart, known: Bools) -> None:
        points, values, known = points[:_MOST_RUNS], values[:_MOST_RUNS], known[:_MOST_RUNS]
        orders = (k for k in (3, 2) if count_terms(chart.dim, k) * _RUNS_PER_TERM < len(values))
        smooth = np.hstack([Terms.up_to(chart, next(orders, 1))(points), known])
        self.terms = Terms.up_to(chart, 2 if chart.dim <= _MOST_BENT else 1)
        self._design, self._smooth = self.terms(points), np.linalg.qr(smooth)[0]
        self._values, self._rng = values, np.random.default_rng(0)
        self._linear = self.terms.indices.sum(axis=1) == 1
        self._stiffness = (self.terms.indices.sum(axis=1) == 2) / _BEND**2

    def extended(self, levels: Floats) -> Floats:
        trials = (self._refined(np.c_[levels, new], _TRIAL) for new in self._proposals(levels))
        return self._refined(min(trials, key=self.cost), _FINAL)

    def solved(self, levels: Floats) -> tuple[Floats, Floats, Floats]:
        """An orthonormal basis of what the model can express, the steps' heights, the residuals."""
        steps = np.tanh(self._design @ levels)
        steps -= self._smooth @ (self._smooth.T @ steps)
        basis = np.hstack([self._smooth, np.linalg.qr(steps)[0]])
        heights: Any = np.linalg.lstsq(steps, self._values)[0]
        return basis, heights, self._values - basis @ (self._values @ basis)

    def cost(self, levels: Floats) -> float:
        """The Bayesian information criterion, with the prior on bending."""
        count, residuals = len(self._values), self.solved(levels)[2]
        unknowns = levels.shape[1] * (self._linear.sum() + 2)
        bending = np.sum(self._stiffness @ self._steepened(levels, 1) ** 2)
        return count * np.log(residuals @ residuals + 1e-300) + bending + unknowns * np.log(count)

    def _steepened(self, levels: Floats, slope: float) -> Floats:
        return levels * slope / (np.linalg.norm(levels[self._linear], axis=0) + 1e-300)

    def _proposals(self, levels: Floats) -> Floats:
        """The new planes that would take most from the residuals as they stand."""
        inputs, (basis, _, residuals) = self._design[:, self._linear], self.solved(levels)
        dim = inputs.shape[1]
        sparse = self._rng.normal(size=(dim, min(_DIRECTIONS * dim, _MOST_DIRECTIONS))) ** 3
        normals = np.column_stack([np.eye(dim), self._values @ inputs + 1e-12, sparse])
        normals /= np.linalg.norm(normals, axis=0)
        along = inputs @ normals
        gains, offsets = [], np.quantile(along, np.linspace(0.1, 0.9, 9), axis=0)
        for offset in offsets:
            steps = np.tanh(_TRIAL[0] * (along - offset))
            left = np.sum(steps**2, axis=0) - np.sum((basis.T @ steps) ** 2, axis=0)
            gains.append((residuals @ steps) ** 2 / (left + 1e-6))
        best = np.argsort(-np.max(gains, axis=0))[:_STARTS]
        planes = np.zeros((len(best), len(self.terms)))
        planes[:, 0] = -offsets[np.argmax(gains, axis=0)[best], best]
        planes[:, self._linear] = normals[:, best].T
        return planes

    def _refined(self, levels: Floats, slopes: Floats) -> Floats:
        """By the Levenberg-Marquardt method, with a step at each slope."""
        damping = 1e-2
        for slope in slopes:
            levels = self._steepened(levels, slope)
            basis, heights, residuals = self.solved(levels)
            rises = heights * (1 - np.tanh(self._design @ levels) ** 2)
            rows = (self._design[:, :, None] * rises[:, None]).reshape(len(rises), -1)
            rows -= basis @ (basis.T @ rows)
            stiffness = self._stiffness.repeat(levels.shape[1]) * np.mean(residuals**2) / slope**2
            gram, pull = rows.T @ rows, residuals @ rows - stiffness * levels.ravel()
            to_beat = self.cost(levels)
            for _ in range(4):
                ridge = damping * (gram.diagonal() + 1e-3 * gram.diagonal().mean() + 1e-300)
                step = np.linalg.solve(gram + np.diag(ridge + stiffness), pull)
                trial = self._steepened(levels + step.reshape(levels.shape), slope)
                if self.cost(trial) < to_beat:
                    levels, damping = trial, damping / 5
                    break
                damping *= 8
        return levels
