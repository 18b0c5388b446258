"""The distributions of OpenTURNS and chaospy, known by their methods so that neither is needed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jumpset.core.arrays import Floats

from .discrete import MAX_LEVELS, Discrete, check_count

_MULTIVARIATE = "is multivariate: name each input, and join them with jumpset.Correlated"
_PARTLY_DISCRETE = "is partly discrete: give the choice between its parts as its own input"
_INSETS = np.array([1e-12, 1e-9])  # of the range. Between them, only an atom keeps its probability
_ATOM = 1e-6


@dataclass(frozen=True)
class Quantiles:
    """A continuous distribution by its quantiles from `below` and from `above`, as in scipy."""

    below: Callable[[Floats], Any]
    above: Callable[[Floats], Any]
    bounds: tuple[float, float]

    def support(self) -> tuple[float, float]:
        return self.bounds

    def ppf(self, q: ArrayLike) -> Floats:
        return _mapped(self.below, q)

    def isf(self, q: ArrayLike) -> Floats:
        return _mapped(self.above, q)


def translated(given: Any) -> Any:
    """Quantiles or a Discrete for a distribution of either package. Anything else is unchanged."""
    if isinstance(given, type):
        return given
    if hasattr(given, "computeQuantile"):
        return _from_openturns(given)
    if all(hasattr(type(given), name) for name in ("inv", "fwd", "lower", "upper")):
        return _from_chaospy(given)
    return given


def _from_openturns(given: Any) -> Quantiles | Discrete | float:
    if given.getDimension() != 1:
        raise ValueError(_MULTIVARIATE)
    box = given.getRange()
    low, high = box.getLowerBound()[0], box.getUpperBound()[0]
    if given.isDiscrete():
        middle = given.computeScalarQuantile(0.5)  # listing all values could exhaust the memory
        check_count(len(given.getSupport(type(box)(middle - MAX_LEVELS, middle + MAX_LEVELS))))
        values = given.getSupport()
        return Discrete.of(np.ravel(values), np.ravel(given.computePDF(values)))
    if not given.isContinuous():
        raise ValueError(_PARTLY_DISCRETE)
    return Quantiles(
        lambda q: [given.computeScalarQuantile(each) for each in q.tolist()],
        lambda q: [given.computeScalarQuantile(each, True) for each in q.tolist()],
        (
            low if box.getFiniteLowerBound()[0] else -np.inf,
            high if box.getFiniteUpperBound()[0] else np.inf,
        ),
    )


def _from_chaospy(given: Any) -> Quantiles | Discrete | float:
    if len(given) != 1:
        raise ValueError(_MULTIVARIATE)
    if given.stochastic_dependent:
        raise ValueError("depends on another distribution: give each input one of its own")
    low, high = float(given.lower[0]), float(given.upper[0])
    if given.interpret_as_integer:
        check_count(high - low)  # chaospy spreads each whole number over a unit interval
        values = np.arange(np.ceil(low), np.floor(high) + 1)
        return Discrete.of(values, given.fwd(values + 0.5) - given.fwd(values - 0.5))
    total = _below_top(given, low, high)
    return Quantiles(
        lambda q: given.inv(total * q), lambda q: given.inv(total * (1 - q)), (low, high)
    )


def _below_top(given: Any, low: float, high: float) -> float:
    """chaospy scales a Trunc of two bounds wrongly, and heaps what is left on the upper one."""
    near, far = given.fwd(high - _INSETS * (high - low))
    if near > 1 - _ATOM or near - far > _ATOM:
        return 1.0
    if "Trunc(" not in repr(given):
        raise ValueError(_PARTLY_DISCRETE)
    return float(near)


def _mapped(quantile: Callable[[Floats], Any], q: ArrayLike) -> Floats:
    flat = np.ravel(q).astype(float)
    return np.reshape(np.asarray(quantile(flat) if len(flat) else [], dtype=float), np.shape(q))
