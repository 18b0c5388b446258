"""Inputs that take one of a few values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from numbers import Real
from typing import Any, final

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from jumpset.core.arrays import Floats, Ints
from jumpset.core.polynomials.chart import MAX_SCORE

MAX_LEVELS = 10_000
MAX_LABELS = 30  # polynomials of the code must tell all labels apart, and lose digits beyond this
_SUM_TOLERANCE = 1e-6
_RAREST = 1e-15  # the cube's coordinate cannot resolve a level that is less likely


@final
class Categorical:
    """An input that is one of several labels: `Categorical({"clay": 0.3, "sand": 0.7})`.

    A list of labels makes them equally likely. Its column of x holds 0, 1, ... in their order.
    """

    def __init__(self, probabilities: Mapping[str, float] | Sequence[str]) -> None:
        given: Any = probabilities
        if isinstance(given, str) or not hasattr(given, "__len__"):
            raise TypeError('Categorical takes labels and probabilities: {"a": 0.3, "b": 0.7}')
        named = hasattr(given, "items")
        pairs = list(given.items()) if named else [(label, 1 / len(given)) for label in given]
        _check_labels([label for label, _ in pairs])
        for label, share in pairs:
            if not (isinstance(share, Real) and _RAREST < float(share) < 1):
                raise ValueError(f"the probability of {label!r} must be in (0, 1), not {share!r}")
        self._shares = {str(label): float(share) for label, share in pairs}
        if abs((total := sum(self._shares.values())) - 1) > _SUM_TOLERANCE:
            raise ValueError(f"the probabilities of {list(self.labels)} sum to {total:.7g}, not 1")

    @property
    def labels(self) -> tuple[str, ...]:
        """The label for each code."""
        return tuple(self._shares)

    def __repr__(self) -> str:
        return f"Categorical({self._shares})"


def _check_labels(labels: list[Any]) -> None:
    if not 2 <= len(labels) <= MAX_LABELS:
        raise ValueError(f"a Categorical takes 2 to {MAX_LABELS} labels, not {len(labels)}")
    for label in labels:
        if not isinstance(label, str) or not label:
            raise ValueError(
                f"a label must be a non-empty string, not {label!r}: "
                "for numbers, give stats.rv_discrete(values=(numbers, probabilities))"
            )
        if labels.count(label) > 1:
            raise ValueError(f"the label {label!r} is given twice")


@final
@dataclass(frozen=True, eq=False)
class Discrete:
    """Rising `values` with their `probabilities`. If there are `labels`, the values count them."""

    values: Floats
    probabilities: Floats
    labels: tuple[str, ...] = ()

    @classmethod
    def of(cls, values: ArrayLike, probabilities: ArrayLike) -> "Discrete | float":
        """The levels that can occur, or the number itself if only one can."""
        values, shares = np.asarray(values, dtype=float), np.asarray(probabilities, dtype=float)
        check_count(len(values))
        kept = np.argsort(values)
        kept = kept[shares[kept] > _RAREST]
        if len(kept) == 1:
            return float(values[kept[0]])
        return cls(values[kept], shares[kept] / shares[kept].sum())

    @classmethod
    def of_labels(cls, given: Categorical) -> "Discrete":
        shares = np.array(list(given._shares.values()))
        return cls(np.arange(len(shares), dtype=float), shares / shares.sum(), given.labels)

    def __str__(self) -> str:
        names = self.labels or self.values.tolist()
        shares = zip(names, self.probabilities.tolist(), strict=True)
        text = ", ".join(f"{name!r}: {share:.9g}" for name, share in shares)
        if not self.labels and len(names) > 12:
            text = f"{names[0]} to {names[-1]}, digest {sha256(text.encode()).hexdigest()[:12]}"
        return f"{'categorical' if self.labels else 'discrete'}({text})"

    def support(self) -> tuple[float, float]:
        return float(self.values[0]), float(self.values[-1])

    def level(self, x: Floats) -> Ints:
        """The number of the level that each x is, to rounding, or -1."""
        nearest = np.searchsorted(self.values[:-1] / 2 + self.values[1:] / 2, x)
        return np.where(np.isclose(x, self.values[nearest], rtol=1e-12, atol=0), nearest, -1)


def from_scipy(given: Any) -> Discrete | float:
    """A discrete distribution of either of scipy's kinds, less tails as thin as a normal's cut."""
    family = getattr(given, "dist", given)
    low, high = given.support()
    if np.ndim(low) or np.ndim(high):
        raise ValueError("has array-valued parameters: give each component a name of its own")
    if not low <= high:
        raise ValueError("has invalid parameters, such as reversed bounds or a probability above 1")
    if hasattr(family, "xk"):
        return Discrete.of(family.xk + (low - family.xk[0]), family.pk)
    ppf, sf = (given.ppf, given.sf) if hasattr(given, "ppf") else (given.icdf, given.ccdf)
    tail = ndtr(-MAX_SCORE)
    low = max(low, float(ppf(tail)))
    # Doubling, since scipy's search for a far quantile of a heavy tail can exhaust the memory.
    count = 1
    while low + count - 0.5 <= high and sf(low + count - 0.5) > tail:
        check_count(count + 1)
        count = min(2 * count, MAX_LEVELS)
    values = low + np.arange(count)
    shares = given.pmf(values)
    if low % 1:  # less a fractional `loc`, a value may miss its whole number by rounding
        shares = np.where(shares > 0, shares, sf(values - 0.5) - sf(values + 0.5))
    kept = np.cumsum(shares[::-1])[::-1] > tail
    return Discrete.of(values[kept], shares[kept])


def check_count(levels: float) -> None:
    if levels > MAX_LEVELS:
        raise ValueError(
            f"has more than {MAX_LEVELS:,} values: give a continuous distribution, and round in "
            "the model"
        )
