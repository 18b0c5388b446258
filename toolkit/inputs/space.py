"""The map between physical units and the cube."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats, Ints
from ..polynomials.chart import MAX_SCORE, Chart
from ..support.jit import kernel
from .marginals import Marginal, Named, as_marginal

MAX_INPUTS = 20
RUN_TAIL = 1e-5  # no run goes further than this probability into a tail


@dataclass(frozen=True, eq=False)
class Inputs:
    """Each uncertain input x is the cube's coordinate 2 cdf(x) - 1. Fixed inputs have none.

    `marginals` is given as a problem's `inputs`, and then holds a Marginal or a float by name.
    """

    marginals: Mapping[str, Any]

    def __post_init__(self) -> None:
        if not isinstance(self.marginals, Mapping):
            raise TypeError('inputs must map names to distributions: {"x": stats.norm(0, 1)}')
        checked = {name: _checked(name, given) for name, given in self.marginals.items()}
        object.__setattr__(self, "marginals", checked)
        if self.dim == 0:
            raise ValueError("no input is uncertain: give at least one a scipy.stats distribution")
        if self.dim > MAX_INPUTS:
            raise ValueError(
                f"{self.dim} inputs are uncertain, and the limit is {MAX_INPUTS}: "
                "fix those that matter least by giving them plain numbers"
            )

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.marginals)

    @cached_property
    def uncertain(self) -> list[int]:
        """The physical column of each coordinate of the cube."""
        return [j for j, given in enumerate(self.marginals.values()) if isinstance(given, Marginal)]

    @property
    def dim(self) -> int:
        return len(self.uncertain)

    @cached_property
    def chart(self) -> Chart:
        uniform = all(map(_is_uniform, self._distributions))
        return Chart.uniform(self.dim) if uniform else Chart.of(self._distributions)

    @cached_property
    def limits(self) -> Floats:
        """(len(names), 2): the range in which each input is known to a surrogate."""
        return np.array([_limits(given) for given in self.marginals.values()])

    def runnable(self, points: Floats) -> Floats:
        """The points (n, dim), drawn back from ends that may be infinite or, like 0, singular."""
        reach = np.where([*map(_is_uniform, self._distributions)], 1, 1 - 2 * RUN_TAIL)
        return np.clip(points, -reach, reach)

    def to_physical(self, points: Floats) -> Floats:
        """From the cube (n, dim) to physical units (n, len(names))."""
        x = np.tile(self.limits[:, 0], (len(points), 1))
        for j, given, column in zip(self.uncertain, self._distributions, points.T, strict=True):
            x[:, j] = given.ppf((column + 1) / 2)
        return x

    def to_cube(self, x: Floats) -> Floats:
        """From physical units (n, len(names)) to the cube (n, dim).

        A point that is NaN or beyond `limits` in any input becomes a row of NaN.
        """
        x, points = np.ascontiguousarray(x, dtype=float), np.empty((len(x), self.dim))
        if x.shape[1:] != (len(self.names),):
            raise ValueError(f"x has shape {x.shape}, but needs a column for each of {self.names}")
        _rescale(x, self._accepted, self.limits, np.array(self.uncertain), points)
        for axis, (j, given) in enumerate(zip(self.uncertain, self._distributions, strict=True)):
            if not _is_uniform(given):
                points[:, axis] = 2 * given.cdf(x[:, j]) - 1 + 0 * points[:, axis]  # keeps NaN
        return points

    def why_outside(self, x: Floats) -> str:
        """What makes `to_cube` refuse the one point x."""
        j = int(np.argmin((self._accepted[:, 0] <= x) & (x <= self._accepted[:, 1])))
        low, high = self.limits[j].tolist()
        allowed = f"outside its range [{low}, {high}]" if low < high else f"but is fixed at {low}"
        return f"{self.names[j]!r} is {x[j]}, {allowed}"

    @cached_property
    def _distributions(self) -> list[Marginal]:
        return [self.marginals[self.names[j]] for j in self.uncertain]

    @cached_property
    def _accepted(self) -> Floats:
        """The limits, with room for rounding."""
        return self.limits + np.outer(8 * np.spacing(np.abs(self.limits).max(axis=1)), [-1, 1])


def _checked(name: str, given: Any) -> Marginal | float:
    if not isinstance(name, str) or not name:
        raise ValueError(f"the name of an input must be a non-empty string, not {name!r}")
    try:
        return as_marginal(given)
    except ValueError as error:
        raise ValueError(f"input {name!r} {error}") from None


def _is_uniform(given: Marginal) -> bool:
    return isinstance(given, Named) and given.name == "uniform"


def _limits(given: Marginal | float) -> Floats:
    if not isinstance(given, Marginal):
        return np.array([given, given])
    support, tail = np.array(given.support()), ndtr(-MAX_SCORE)
    with np.errstate(all="ignore"):
        limits = np.where(np.isfinite(support), support, [given.ppf(tail), given.isf(tail)])
    return np.where(np.isfinite(limits), limits, [given.ppf(RUN_TAIL), given.isf(RUN_TAIL)])


@kernel
def _rescale(x: Floats, accepted: Floats, limits: Floats, columns: Ints, points: Floats) -> None:
    for i in range(len(x)):
        inside = True
        for j in range(x.shape[1]):
            inside &= (accepted[j, 0] <= x[i, j]) & (x[i, j] <= accepted[j, 1])
        for axis in range(len(columns)):
            j = columns[axis]
            share = (x[i, j] - limits[j, 0]) / (limits[j, 1] - limits[j, 0])
            points[i, axis] = min(max(2 * share - 1, -1.0), 1.0) if inside else np.nan
