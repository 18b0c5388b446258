"""A polynomial of a few combinations of the inputs, which are learnt with its coefficients."""

import numpy as np

from ..arrays import Floats
from ..polynomials.chart import Chart
from ..polynomials.expansion import Expansion, Terms
from ..polynomials.variables import Projected
from .decay import Decay
from .series import Series

_TURN = 0.3  # the prior deviation of a direction's turn at one step, in radians
_NUDGE = 1e-6


class TurningSeries(Series):
    """A series in the directions of `about`, with further weights for a Gauss-Newton turn."""

    def __init__(self, about: Expansion, decay: Decay, count: int, floor: float) -> None:
        frame = about.terms.chart
        assert isinstance(frame, Projected)
        self._inputs = frame.chart
        axes, triangle = np.linalg.qr(frame.directions, mode="complete")
        self._held = axes[:, : frame.dim] * np.sign(triangle.diagonal())
        self._others = axes[:, frame.dim :] * _TURN / np.sqrt(len(axes))
        plain = Projected(Chart.uniform(frame.dim), np.eye(frame.dim))
        self._frame = frame
        self._about = Expansion(Terms(plain, about.terms.indices), about.coefficients)
        super().__init__(Projected(frame.chart, self._held), decay, count, floor)

    def __call__(self, points: Floats) -> Floats:
        places, nudges = self._frame(points), _NUDGE * np.eye(self._frame.dim)
        here, others = self._about(places), self._inputs(points) @ self._others
        slopes = ((self._about(places + nudge) - here) / _NUDGE for nudge in nudges)
        return np.vstack([super().__call__(points).T, *(others.T * slope for slope in slopes)]).T

    def expansion(self, weights: Floats) -> Expansion:
        own, turn = np.split(weights, [len(self)])
        turned = self._held + self._others @ turn.reshape(self._frame.dim, -1).T
        return Expansion(
            Terms(Projected(self._inputs, turned), self.terms.indices), self.sizes * own
        )

    def learnt(self, weights: Floats, determined: Floats) -> Decay:
        return super().learnt(weights[: len(self)], determined[: len(self)])
