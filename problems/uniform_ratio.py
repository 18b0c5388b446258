"""The distribution of the CO2 problem's mobility ratio."""

import numpy as np
from scipy import stats

from .arrays import Floats

_B0, _B1, _C0, _C1 = 0.8, 1.2, 0.7, 1.3
_AREA = (_B1 - _B0) * (_C1 - _C0)
_MEAN_B = (_B0 + _B1) / 2
_KINKS = _B1 / _C1, _B0 / _C0


class _UniformRatio(stats.rv_continuous):
    """B / C for independent B ~ U(0.8, 1.2) and C ~ U(0.7, 1.3).

    The line B = r C cuts a triangle off their rectangle below the first kink and above the
    second, and a trapezium in between.
    """

    def _cdf(self, r: Floats) -> Floats:
        low = (r * _C1 - _B0) ** 2 / (2 * r * _AREA)
        high = 1 - (_B1 - r * _C0) ** 2 / (2 * r * _AREA)
        middle = (_C1 - _MEAN_B / r) / (_C1 - _C0)
        return np.select([r < _KINKS[0], r > _KINKS[1]], [low, high], middle)

    def _pdf(self, r: Floats) -> Floats:
        return (np.minimum(_C1, _B1 / r) ** 2 - np.maximum(_C0, _B0 / r) ** 2) / (2 * _AREA)

    def _ppf(self, q: Floats) -> Floats:
        below, above = q * _AREA, (1 - q) * _AREA
        low = (_B0 * _C1 + below + np.sqrt(below * (below + 2 * _B0 * _C1))) / _C1**2
        high = (_B1 * _C0 + above - np.sqrt(above * (above + 2 * _B1 * _C0))) / _C0**2
        middle = _MEAN_B / (_C1 - q * (_C1 - _C0))
        return np.select([middle < _KINKS[0], middle > _KINKS[1]], [low, high], middle)


uniform_ratio = _UniformRatio(a=_B0 / _C1, b=_B1 / _C0, name="uniform_ratio")
