"""The terms of a polynomial that its prior makes worth keeping."""

import numpy as np

from ..arrays import Floats
from ..polynomials.expansion import Expansion, Terms
from ..polynomials.variables import Variables
from .decay import Decay


class Series:
    """Up to `count` terms whose prior deviations, `sizes`, exceed `floor`.

    A *weight* is a coefficient in units of its prior deviation.
    """

    def __init__(self, chart: Variables, decay: Decay, count: int, floor: float) -> None:
        assert decay.dim == chart.dim  # the kernel checks no bounds
        indices, self._traits = decay.leading(chart.degrees, count, floor)
        self.chart, self.decay = chart, decay
        self.terms, self.sizes = Terms(chart, indices), decay.deviations(self._traits)
        self.omitted = float(self.sizes[-1]) if len(indices) == count else 0.0  # for want of room

    def __len__(self) -> int:
        return len(self.sizes)

    def __call__(self, points: Floats) -> Floats:
        """The terms (n, p), each times the prior deviation of its coefficient."""
        features = self.terms(points)
        features *= self.sizes
        return features

    def expansion(self, weights: Floats) -> Expansion:
        return Expansion(self.terms, self.sizes * weights)

    def weights(self, expansion: Expansion) -> Floats:
        """Those of an expansion in the same variables, less the terms that this series lacks."""
        rows = expansion.terms.rows(self.terms.indices)
        return np.where(rows < 0, 0, expansion.coefficients[rows]) / self.sizes

    def learnt(self, weights: Floats, determined: Floats) -> Decay:
        return self.decay.learn(self._traits, weights, determined)
