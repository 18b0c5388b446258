"""The map between physical units and the cube."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from jumpset.core.arrays import Floats, Ints
from jumpset.core.jit import kernel
from jumpset.core.polynomials.chart import MAX_SCORE, Chart, Levels

from .columns import as_numbers
from .copula import Copula
from .correlated import Correlated
from .discrete import Discrete
from .marginals import MAX_INPUTS as MAX_INPUTS
from .marginals import Marginal, Named, check_dim, checked
from .sample import Sample, coded, digest
from .span import OVERHANG, Span

RUN_TAIL = 1e-5  # no run goes further than this probability into a tail
FAR_TAIL = 1e-11  # unless it aims at a rare event. The cube resolves little beyond
_ROUNDING = 1e-13  # in the cube
REMOTE = 2  # times the widest spacing of the rows, from which a point is unlike them all
_CHECKED = 1000  # of the points to be predicted, whose distance from the rows is measured


@dataclass(frozen=True, eq=False)
class Inputs:
    """Each uncertain input x is the cube's coordinate 2 cdf(x) - 1. Fixed inputs have none.

    `marginals` is given as a problem's `inputs`, and then holds a Marginal or a float by name.
    A discrete input's level is an interval of its coordinate. Where the normal scores have a
    `correlation` (dim, dim), the cdf is that given the earlier inputs, so that the coordinates
    are independent all the same. No run goes further into a tail than the probability `tail`.

    A Sample's distribution is its `rows` (n, len(names)), and its marginals only spread those over
    the cube. `note` says what was assumed, if the user did not state the inputs.
    """

    marginals: Mapping[str, Any]
    correlation: Floats | None = None
    tail: float = RUN_TAIL
    rows: Floats | None = None
    note: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.marginals, Mapping):
            raise TypeError('inputs must map names to distributions: {"x": stats.norm(0, 1)}')
        given = self.marginals
        object.__setattr__(self, "note", self.note or getattr(given, "note", ""))
        if isinstance(given, Sample):
            given, rows = coded(given)
            object.__setattr__(self, "rows", rows)
        check_dim(given)
        object.__setattr__(self, "marginals", {name: checked(name, given[name]) for name in given})
        if self.dim == 0:
            raise ValueError("no input is uncertain: give at least one a scipy.stats distribution")
        if self.rows is not None:
            _check_enough(self.rows, self.dim)
        if isinstance(given, Correlated) and np.triu(given.correlation, 1).any():
            correlation = given.correlation[np.ix_(self.uncertain, self.uncertain)]
            object.__setattr__(self, "correlation", correlation)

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
    def labels(self) -> dict[str, tuple[str, ...]]:
        """The labels of each categorical input. Its column of x holds their numbers."""
        discrete = {name: m for name, m in self.marginals.items() if isinstance(m, Discrete)}
        return {name: given.labels for name, given in discrete.items() if given.labels}

    @cached_property
    def description(self) -> list[str]:
        """A line for each input, which differs if its distribution or its correlations do."""
        lines = [f"{name} = {given}" for name, given in self.marginals.items()]
        if self.correlation is not None:
            for axis, other in np.argwhere(np.tril(self.correlation, -1)):
                partner, strength = self.names[self.uncertain[other]], self.correlation[axis, other]
                lines[self.uncertain[axis]] += f", correlated {strength:.12g} with {partner}"
        if self.rows is not None:
            lines[-1] += f", all as in {len(self.rows)} rows of digest {digest(self.rows)}"
        return lines

    @cached_property
    def copula(self) -> Copula:
        return Copula(np.eye(self.dim) if self.correlation is None else self.correlation)

    @cached_property
    def chart(self) -> Chart:
        if self.rows is None:
            return self._chart
        return replace(self._chart, rows=self.ranks(self.rows) + 0.0)

    @cached_property
    def spans(self) -> dict[int, Span]:
        """By physical column, the ranges that come from a table and not from the user."""
        return {j: s for j, s in enumerate(self.marginals.values()) if isinstance(s, Span)}

    def covering(self, x: Floats) -> "Inputs":
        """The same rows, on a cube that is wide enough for runs at x as well."""
        wider = {self.names[j]: span.covering(x[:, j]) for j, span in self.spans.items()}
        return replace(self, marginals={**self.marginals, **wider})

    @cached_property
    def _chart(self) -> Chart:
        if self.correlation is None and all(map(_is_flat, self._distributions)):
            return Chart.uniform(self.dim)
        axes = [
            Levels.of(given.values, given.probabilities) if isinstance(given, Discrete) else given
            for given in self._distributions
        ]
        return Chart.of(axes, None if self.correlation is None else self.copula.factor)

    @cached_property
    def limits(self) -> Floats:
        """(len(names), 2): the range in which each input is known to a surrogate."""
        return np.array([_limits(given) for given in self.marginals.values()])

    @cached_property
    def reach(self) -> Floats:
        """(dim,): how far runs go. An end may be infinite or, like 0, singular."""
        whole = [
            _is_flat(each) or getattr(each, "labels", ()) != () for each in self._distributions
        ]
        return np.where(whole & ~self.copula.coupled, 1, 1 - 2 * self.tail)

    def runnable(self, points: Floats, taken: Floats | None = None) -> Floats:
        """The points (n, dim), drawn back within `reach`, and at the middles of their levels.

        Or the nearest `rows`, other than those `taken` (m, dim) if there is a choice.
        """
        if self.rows is not None:
            return self.chart.index.nearest(self.chart.snapped(points), taken)
        points = self.copula.drawn_in(np.clip(points, -self.reach, self.reach), -ndtri(self.tail))
        return self.chart.snapped(points)

    def numbers(self, x: Any) -> Any:
        """A user's points, with named columns put in order and labels turned into codes."""
        fixed = {name: given for name, given in self.marginals.items() if isinstance(given, float)}
        return as_numbers(x, self.names, self.labels, fixed)

    def to_physical(self, points: Floats) -> Floats:
        """From the cube (n, dim) to physical units (n, len(names))."""
        x = self.quantiles(self.copula.correlated(points))
        for axis, (coordinates, values) in self._entries.items():  # to the last digit, or blank
            at = np.searchsorted(coordinates[:-1] / 2 + coordinates[1:] / 2, points[:, axis])
            same = np.abs(coordinates[at] - points[:, axis]) <= _ROUNDING
            x[same, self.uncertain[axis]] = values[at[same]]
        return x

    def filled(self, x: Floats) -> Floats:
        """x (n, len(names)), with numbers in place of blank cells where an input has those."""
        if not any(span.blanks for span in self.spans.values()):
            return x
        blanks = [getattr(given, "blank", np.nan) for given in self.marginals.values()]
        return np.where(np.isnan(x), blanks, x)

    def to_cube(self, x: Floats) -> Floats:
        """From physical units (n, len(names)) to the cube (n, dim).

        A point becomes a row of NaN if an input is NaN, beyond `limits` or between levels, or if
        the correlations all but rule it out.
        """
        return self.copula.independent(self.ranks(x))

    def quantiles(self, ranks: Floats) -> Floats:
        """The inputs (n, len(names)) that have these `ranks` (n, dim)."""
        x = np.tile(self.limits[:, 0], (len(ranks), 1))
        for axis, (j, given) in enumerate(zip(self.uncertain, self._distributions, strict=True)):
            if isinstance(given, Discrete):
                x[:, j] = given.values[self.chart.levels[axis].at(ranks[:, axis])]
            else:
                x[:, j] = given.ppf((ranks[:, axis] + 1) / 2)
        return x

    def ranks(self, x: Floats) -> Floats:
        """(n, dim): 2 cdf(x) - 1 of each input by itself. Without correlation, this is the cube."""
        x, ranks = np.ascontiguousarray(x, dtype=float), np.empty((len(x), self.dim))
        if x.shape[1:] != (len(self.names),):
            raise ValueError(f"x has shape {x.shape}, but needs a column for each of {self.names}")
        x = self.filled(x)
        _rescale(x, self._accepted, self.limits, np.array(self.uncertain), ranks)
        for axis, (j, given) in enumerate(zip(self.uncertain, self._distributions, strict=True)):
            if isinstance(given, Discrete):
                level = given.level(x[:, j])
                ranks[:, axis] = self._chart.levels[axis].middles[level] + 0 * ranks[:, axis]
                ranks[level < 0] = np.nan
            elif not _is_uniform(given):
                ranks[:, axis] = 2 * given.cdf(x[:, j]) - 1 + 0 * ranks[:, axis]  # keeps NaN
        return ranks

    def why_outside(self, x: Floats) -> str:
        """What makes `to_cube` refuse the one point x."""
        x = self.filled(x[None])[0]
        for j, (name, given) in enumerate(self.marginals.items()):
            low, high = self.limits[j].tolist()
            if isinstance(given, Discrete) and given.level(x[j : j + 1])[0] < 0:
                return f"{name!r} is {x[j]}, which is no level of {given}"
            if not self._accepted[j, 0] <= x[j] <= self._accepted[j, 1]:
                allowed = f"outside its range [{low}, {high}]"
                return f"{name!r} is {x[j]}, {allowed if low < high else f'but is fixed at {low}'}"
        j = self.uncertain[self.copula.least_likely(self.ranks(x[None])[0])]
        return f"{self.names[j]!r} is {x[j]}, which its correlation with the others rules out"

    def extrapolation(self, x: Floats) -> str | None:
        """A complaint if some points (n, len(names)) are unlike the table behind the inputs."""
        for j, span in self.spans.items():
            beyond = np.abs(2 * span.cdf(x[:, j]) - 1) - 1
            if (count := np.sum(beyond > _ROUNDING)) > 0:
                return (
                    f"{self.names[j]!r} is outside the table's range in {count} of the points, as "
                    f"far as {x[np.nanargmax(beyond), j]:.6g}. The surrogate extrapolates up to "
                    f"{OVERHANG:.0%} of that range, and is NaN further out"
                )
        if self.rows is None:
            return None
        points = self.to_cube(some := x[:: 1 + len(x) // _CHECKED])
        known = ~np.isnan(points).any(axis=1)
        if (remote := self.chart.index.remoteness(points[known]) > REMOTE).any():
            return (
                f"some of the points, such as {some[known][remote][0].tolist()}, are far from "
                "every row of the inputs. `error` and the deviations do not hold there"
            )
        return None

    def refuse(self, method: object, *, discrete: bool = False, correlated: bool = False) -> None:
        """Raise ValueError for an input of a kind that this sampler or basis cannot serve."""
        if self.rows is not None:
            raise ValueError(
                f"{type(method).__name__} cannot serve a Sample: use the default method"
            )
        kinds = {
            "discrete": discrete & self.chart.discrete,
            "correlated": correlated & self.copula.coupled,
        }
        for kind, axes in kinds.items():
            if axes.any():
                raise ValueError(
                    f"{type(method).__name__} cannot serve the {kind} input "
                    f"{self.names[self.uncertain[axes.argmax()]]!r}: use the default method"
                )

    @cached_property
    def _distributions(self) -> list[Marginal]:
        return [self.marginals[self.names[j]] for j in self.uncertain]

    @cached_property
    def _entries(self) -> dict[int, tuple[Floats, Floats]]:
        """For each continuous axis, the rising coordinates of the `rows`, and their values."""
        entries = {}
        if self.rows is not None and self.chart.rows is not None:
            for axis in np.flatnonzero(~self.chart.discrete).tolist():
                coordinates, first = np.unique(self.chart.rows[:, axis], return_index=True)
                entries[axis] = coordinates, self.rows[first, self.uncertain[axis]]
        return entries

    @cached_property
    def _accepted(self) -> Floats:
        """The limits, with room for rounding."""
        return self.limits + np.outer(8 * np.spacing(np.abs(self.limits).max(axis=1)), [-1, 1])


def _check_enough(rows: Floats, dim: int) -> None:
    for some in (rows[: 10 * (dim + 2)], rows):  # sorting all of them is seldom needed
        if (count := len(np.unique(np.nan_to_num(some, nan=np.inf), axis=0))) >= dim + 2:
            return
    raise ValueError(f"there are {count} distinct rows, and {dim} inputs need at least {dim + 2}")


def _is_uniform(given: Marginal) -> bool:
    return isinstance(given, Named) and given.name == "uniform"


def _is_flat(given: Marginal) -> bool:
    """Whether the model is as smooth in the cube's coordinate as in the input."""
    return _is_uniform(given) or isinstance(given, Span)


def _limits(given: Marginal | float) -> Floats:
    if not isinstance(given, Marginal):
        return np.array([given, given])
    if isinstance(given, Discrete):
        return np.array(given.support())
    if isinstance(given, Span):
        return given.ppf([-OVERHANG, 1 + OVERHANG])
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
