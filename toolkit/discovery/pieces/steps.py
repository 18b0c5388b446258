"""Planes across which the values step, found before anything else is known of them."""

from typing import Any

import numpy as np

from ...arrays import Bools, Floats
from ...bases.orders import count_terms
from ...polynomials.chart import Chart
from ...polynomials.expansion import Expansion, Terms

_DIRECTIONS = 300  # random ones, beside the axes and the trend
_STARTS = 4  # the best of them, which are refined
_FIRST_SLOPE = 6.0  # gentle enough for a plane that is some way off to feel its step
_STEEPEST = 300.0  # beyond this no run is left on the slope to steer the plane
_STRICTNESS = 1.3  # a plane is chosen among hundreds, so it gains more than chance would
_MOST_RUNS = 600
_RUNS_PER_TERM = 6  # of the smooth part, which must not be able to imitate a step
_TRIAL_STEPS, _FINAL_STEPS = 6, 15
_ON_SLOPE = 0.15  # of the runs, for a step. More lie on a layer, or on a curve that a plane cuts
_STANDING_OUT = 1.5  # half a step, in deviations of the residuals
_ALIKE = 0.9  # the correlation of two planes' sides from which they are one
_MINOR = 0.1  # of the typical step. A smaller one only patches up another


def steepest_plane(points: Floats, values: Floats, chart: Chart) -> Expansion:
    """The linear level for which a polynomial plus a multiple of its tanh fits best."""
    model, linear = _Model.of(points, values, chart), Terms.up_to(chart, 1)
    return Expansion(linear, model.extended(np.zeros((len(linear), 0)))[:, 0])


def clear_steps(points: Floats, values: Floats, chart: Chart, most: int) -> list[Expansion]:
    """Linear levels, added for as long as they help, at which the values then plainly step."""
    model, linear = _Model.of(points, values, chart), Terms.up_to(chart, 1)
    planes = np.zeros((len(linear), 0))
    # The Bayesian information criterion.
    worth = model.count ** (-_STRICTNESS * (len(linear) + 1) / model.count)
    while planes.shape[1] < most:
        more = model.extended(planes)
        unclear = ~model.clear(more)
        if planes.size and (
            not model.misfit(more) < worth * model.misfit(planes)
            or (unclear[-1] and not unclear[:-1].any())
        ):
            break
        planes = more
    return [Expansion(linear, plane) for plane in model.distinct(planes[:, model.clear(planes)]).T]


class _Model:
    """Least squares in the planes (d + 1, k) alone: the linear coefficients are projected out."""

    def __init__(self, design: Floats, smooth: Floats, values: Floats) -> None:
        self._design, self._smooth, self._values = design, smooth, values
        self.count, self._rng = len(values), np.random.default_rng(0)

    @classmethod
    def of(cls, points: Floats, values: Floats, chart: Chart) -> "_Model":
        points, values = points[:_MOST_RUNS], values[:_MOST_RUNS]
        orders = (k for k in (3, 2) if count_terms(chart.dim, k) * _RUNS_PER_TERM < len(values))
        smooth = np.linalg.qr(Terms.up_to(chart, next(orders, 1))(points))[0]
        return cls(Terms.up_to(chart, 1)(points), smooth, values)

    def extended(self, planes: Floats) -> Floats:
        trials = (
            self._refined(np.c_[planes, new], _TRIAL_STEPS) for new in self._proposals(planes)
        )
        return self._refined(min(trials, key=self.misfit), _FINAL_STEPS)

    def distinct(self, planes: Floats) -> Floats:
        """Without the planes that part the runs as an earlier one does, and share its step."""
        signs = np.sign(self._design @ planes)
        return planes[:, ~np.tril(np.abs(signs.T @ signs) > _ALIKE * self.count, -1).any(axis=1)]

    def clear(self, planes: Floats) -> Bools:
        """Which planes have few runs on their slope, and a step that stands out."""
        _, heights, residuals = self._solved(planes)
        levels = self._design @ planes
        sharp = np.mean(np.abs(levels) < 1, axis=0) < _ON_SLOPE
        parting = np.abs(np.sign(levels).sum(axis=0)) <= self.count - 2 * len(planes)
        sizes = np.abs(heights)
        return (
            sharp
            & parting
            & (sizes > max(_STANDING_OUT * residuals.std(), _MINOR * np.median(sizes)))
        )

    def _solved(self, planes: Floats) -> tuple[Floats, Floats, Floats]:
        """An orthonormal basis of what the model can express, the steps' heights, the residuals."""
        steps = np.tanh(self._design @ planes)
        steps -= self._smooth @ (self._smooth.T @ steps)
        basis = np.hstack([self._smooth, np.linalg.qr(steps)[0]])
        heights: Any = np.linalg.lstsq(steps, self._values)[0]
        return basis, heights, self._values - basis @ (self._values @ basis)

    def misfit(self, planes: Floats) -> float:
        return float(np.sum(self._solved(planes)[2] ** 2))

    def _proposals(self, planes: Floats) -> Floats:
        """The new planes that would take most from the residuals as they stand."""
        inputs, (basis, _, residuals) = self._design[:, 1:], self._solved(planes)
        dim = inputs.shape[1]
        sparse = self._rng.normal(size=(dim, _DIRECTIONS)) ** 3
        normals = np.column_stack([np.eye(dim), self._values @ inputs + 1e-12, sparse])
        normals /= np.linalg.norm(normals, axis=0)
        along = inputs @ normals
        gains, offsets = [], np.quantile(along, np.linspace(0.1, 0.9, 9), axis=0)
        for offset in offsets:
            steps = np.tanh(_FIRST_SLOPE * (along - offset))
            left = np.sum(steps**2, axis=0) - np.sum((basis.T @ steps) ** 2, axis=0)
            gains.append((residuals @ steps) ** 2 / (left + 1e-6))
        best = np.argsort(-np.max(gains, axis=0))[:_STARTS]
        shifts = offsets[np.argmax(gains, axis=0)[best], best]
        return _FIRST_SLOPE * np.vstack([-shifts, normals[:, best]]).T

    def _refined(self, planes: Floats, steps: int) -> Floats:
        """By the Levenberg-Marquardt method."""
        damping = 1e-2
        for _ in range(steps):
            basis, heights, residuals = self._solved(planes)
            slopes = heights * (1 - np.tanh(self._design @ planes) ** 2)
            rows = (self._design[:, :, None] * slopes[:, None]).reshape(len(slopes), -1)
            rows -= basis @ (basis.T @ rows)
            gram = rows.T @ rows
            for _ in range(4):
                ridge = damping * (gram.diagonal() + 1e-3 * gram.diagonal().mean() + 1e-300)
                step = np.linalg.solve(gram + np.diag(ridge), residuals @ rows)
                trial = planes + step.reshape(planes.shape)
                trial /= np.maximum(np.linalg.norm(trial, axis=0) / _STEEPEST, 1)
                if self.misfit(trial) < residuals @ residuals:
                    planes, damping = trial, damping / 5
                    break
                damping *= 8
        return planes
