"""The distribution of one input, in a form that can be saved without pickle."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, final

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr, ndtri

from ..arrays import Floats
from ..polynomials.chart import MAX_SCORE

_TABLE_TOLERANCE = 1e-8  # of the interquartile range
_TABLE_NODES = 50_000


@final
@dataclass(frozen=True, eq=False)
class Named:
    """A distribution from scipy's catalogue. `parameters` are its shapes, then loc and scale."""

    name: str
    parameters: tuple[float, ...]

    def __post_init__(self) -> None:
        if not isinstance(getattr(stats, self.name, None), stats.rv_continuous):
            raise ValueError(f"this version of scipy has no continuous distribution {self.name!r}")

    def __str__(self) -> str:
        return f"{self.name}({', '.join(map(repr, self.parameters))})"

    def support(self) -> tuple[float, float]:
        return getattr(stats, self.name).support(*self.parameters)

    def cdf(self, x: ArrayLike) -> Floats:
        return getattr(stats, self.name).cdf(x, *self.parameters)

    def ppf(self, q: ArrayLike) -> Floats:
        return getattr(stats, self.name).ppf(q, *self.parameters)

    def isf(self, q: ArrayLike) -> Floats:
        return getattr(stats, self.name).isf(q, *self.parameters)


@final
@dataclass(frozen=True, eq=False)
class Tabulated:
    """Any other distribution, by its rising `quantiles` at normal `scores`, and its `bounds`."""

    scores: Floats
    quantiles: Floats
    bounds: tuple[float, float]

    def __str__(self) -> str:
        return f"tabulated(deciles {', '.join(f'{x:.6g}' for x in self.ppf(np.r_[1:10] / 10))})"

    def support(self) -> tuple[float, float]:
        return self.bounds

    def cdf(self, x: ArrayLike) -> Floats:
        return ndtr(self._score(np.clip(x, self.quantiles[0], self.quantiles[-1])))

    def ppf(self, q: ArrayLike) -> Floats:
        return self._quantile(np.clip(ndtri(q), self.scores[0], self.scores[-1]))

    def isf(self, q: ArrayLike) -> Floats:
        return self._quantile(np.clip(-ndtri(q), self.scores[0], self.scores[-1]))

    @cached_property
    def _quantile(self) -> PchipInterpolator:
        return PchipInterpolator(self.scores, self.quantiles)

    @cached_property
    def _score(self) -> PchipInterpolator:
        return PchipInterpolator(self.quantiles, self.scores)


Marginal = Named | Tabulated


def as_marginal(given: Any) -> Marginal | float:
    """The distribution or the fixed number that a user gave. ValueError says what is wrong."""
    if isinstance(given, Marginal):
        return given
    if isinstance(given, Real):
        if not np.isfinite(float(given)):
            raise ValueError(f"is {given}: a fixed input must be a finite number")
        return float(given)
    _check_kind(given)
    with np.errstate(all="ignore"):
        ppf, isf = (given.ppf, given.isf) if hasattr(given, "ppf") else (given.icdf, given.iccdf)
        _check_parameters(given.support(), ppf)
        return _named(given) or _tabulated(ppf, isf, given.support())


def _check_kind(given: Any) -> None:
    family = getattr(given, "dist", given)
    # scipy exports no base class of its newer discrete distributions or its multivariate ones.
    bases = " ".join(base.__name__ for base in type(family).__mro__)
    if isinstance(family, stats.rv_discrete) or "DiscreteDistribution" in bases:
        raise ValueError("is discrete: run one study for each of its values, as a fixed number")
    if "multi_rv" in bases:
        raise ValueError("is multivariate: give independent inputs, and combine them in the model")
    if isinstance(given, type) or (
        isinstance(given, stats.rv_continuous) and (given.numargs or _in_catalogue(given))
    ):
        raise ValueError("has no parameters: call the distribution, as in stats.norm(5, 0.4)")
    methods = set(dir(given))
    if not ({"support", "ppf", "isf"} <= methods or {"support", "icdf", "iccdf"} <= methods):
        raise ValueError(
            f"is {given!r:.60}, not a number or a continuous scipy.stats distribution: "
            "for a range, give stats.uniform(low, high - low)"
        )


def _check_parameters(support: Any, ppf: Any) -> None:
    if np.ndim(support[0]) or np.ndim(support[1]):
        raise ValueError("has array-valued parameters: give each component a name of its own")
    if not support[0] < support[1] or not np.isfinite(ppf(0.5)):
        raise ValueError(
            "has invalid parameters, such as reversed bounds or zero width: stats.uniform takes "
            "(low, high - low), a scale must be positive, and a fixed input is a plain number"
        )
    if ppf(0.75) - ppf(0.25) <= 1e3 * np.spacing(abs(ppf(0.5))):
        raise ValueError("has zero width, to rounding: give a fixed input as a plain number")


def _in_catalogue(family: Any) -> bool:
    return type(getattr(stats, str(getattr(family, "name", "")), None)) is type(family)


def _named(given: Any) -> Named | None:
    if isinstance(given, stats.Normal):
        return Named("norm", (float(given.mean()), float(given.standard_deviation())))
    if isinstance(given, stats.Uniform):
        low, high = map(float, given.support())
        return Named("uniform", (low, high - low))
    if not hasattr(given, "dist") or not _in_catalogue(given.dist):
        return None
    names = [*(given.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    values = {"loc": 0, "scale": 1} | dict(zip(names, given.args, strict=False)) | given.kwds
    return Named(given.dist.name, tuple(float(values[name]) for name in names))


def _tabulated(ppf: Any, isf: Any, support: Any) -> Tabulated:
    """Refine the table wherever it misses, which also finds a histogram's bin edges."""

    def exact(scores: Floats) -> Floats:
        return np.r_[ppf(ndtr(scores[scores < 0])), isf(ndtr(-scores[scores >= 0]))]

    tolerance = _TABLE_TOLERANCE * (ppf(0.75) - ppf(0.25))
    nodes, step = np.linspace(-MAX_SCORE, MAX_SCORE, 129, retstep=True)
    scores, quantiles = _rising(nodes, exact(nodes))
    starts = nodes[:-1]
    while len(starts) and len(scores) < _TABLE_NODES and step > 1e-9:
        step /= 3  # not 2: at a midpoint, the errors of the interpolant's slopes cancel
        thirds = starts[:, None] + step * np.arange(3)
        nodes = thirds[:, 1:].ravel()
        found = exact(nodes)
        # A miss counts by its probability, which spares the tails, where quantiles are noisy.
        miss = np.abs(PchipInterpolator(scores, quantiles)(nodes) - found) * np.exp(-(nodes**2) / 2)
        scores, quantiles = _rising(np.r_[scores, nodes], np.r_[quantiles, found])
        starts = thirds[(np.isfinite(miss) & (miss > tolerance)).reshape(-1, 2).any(axis=1)].ravel()
    return Tabulated(scores, quantiles, (float(support[0]), float(support[1])))


def _rising(scores: Floats, quantiles: Floats) -> tuple[Floats, Floats]:
    """The nodes in order, less those that rounding in a tail has left infinite or out of order."""
    order = np.argsort(scores)
    order = order[np.isfinite(quantiles[order])]
    rises = np.diff(np.maximum.accumulate(quantiles[order]), prepend=-np.inf) > 0
    return scores[order[rises]], quantiles[order[rises]]
