"""The distribution of one input, in a form that can be saved without pickle."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from numbers import Real
from typing import Any, final

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr, ndtri

from jumpset.core.arrays import Floats
from jumpset.core.polynomials.chart import MAX_SCORE

from .discrete import Categorical, Discrete, from_scipy
from .foreign import Quantiles, translated
from .span import Span

MAX_INPUTS = 50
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


Marginal = Named | Tabulated | Discrete | Span


def check_name(name: object) -> None:
    if not isinstance(name, str) or not name:
        raise ValueError(f"the name of an input must be a non-empty string, not {name!r}")


def check_dim(given: Mapping[str, Any]) -> None:
    """Before any distribution is looked at, which takes time."""
    if (dim := sum(not isinstance(each, Real) for each in given.values())) > MAX_INPUTS:
        raise ValueError(
            f"{dim} inputs are uncertain, and the limit is {MAX_INPUTS}: "
            "fix those that matter least by giving them plain numbers"
        )


def checked(name: str, given: Any) -> Marginal | float:
    """As `as_marginal`, with the name of the input in any complaint."""
    check_name(name)
    try:
        return as_marginal(given)
    except ValueError as error:
        raise ValueError(f"input {name!r} {error}") from None


def as_marginal(given: Any) -> Marginal | float:
    """The distribution or the fixed number that a user gave. ValueError says what is wrong."""
    if isinstance(given, Marginal):
        return given
    if isinstance(given, Real):
        if not np.isfinite(float(given)):
            raise ValueError(f"is {given}: a fixed input must be a finite number")
        return float(given)
    if isinstance(given, Categorical):
        return Discrete.of_labels(given)
    with np.errstate(all="ignore"):
        given = translated(given)
        if isinstance(given, Discrete | float):
            return given
        _check_kind(given)
        if hasattr(given, "pmf") and _is_discrete(given):
            return from_scipy(given)
        ppf, isf = (given.ppf, given.isf) if hasattr(given, "ppf") else (given.icdf, given.iccdf)
        _check_parameters(given.support(), ppf)
        return _named(given) or _tabulated(ppf, isf, given.support())


def _bases(given: Any) -> str:
    """scipy exports no base class of its newer discrete distributions or its multivariate ones."""
    return " ".join(base.__name__ for base in type(getattr(given, "dist", given)).__mro__)


def _is_discrete(given: Any) -> bool:
    return "rv_discrete" in _bases(given) or "DiscreteDistribution" in _bases(given)


def _check_kind(given: Any) -> None:
    if "multi_rv" in _bases(given):
        raise ValueError("is multivariate: name each input, and join them with jumpset.Correlated")
    if isinstance(given, type) or (
        isinstance(given, stats.rv_continuous | stats.rv_discrete)
        and (given.numargs or _in_catalogue(given))
    ):
        raise ValueError("has no parameters: call the distribution, as in stats.norm(5, 0.4)")
    methods = set(dir(given))
    if not ({"support", "ppf", "isf"} <= methods or {"support", "icdf", "iccdf"} <= methods):
        raise ValueError(f"is {given!r:.60}, not a number or a distribution: {_hint(given)}")


def _hint(given: Any) -> str:
    """What was probably meant by something that is no distribution."""
    listed = isinstance(given, Collection) and not isinstance(given, str)
    items = list(islice(given, 3)) if listed and getattr(given, "shape", None) != () else []
    if items and all(isinstance(item, str) for item in items):
        return "for labels, give jumpset.Categorical(labels)"
    is_range = isinstance(given, tuple | list) and len(items) == 2
    is_sample = bool(items) and not is_range
    if is_sample or any(word in _bases(given).lower() for word in ("kde", "kerneldensity")):
        return (
            "for measured values, give stats.rv_histogram(np.histogram(values), density=False), "
            "and for rows of all the inputs, jumpset.Sample(columns)"
        )
    return "for a range, give stats.uniform(low, high - low)"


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
    if isinstance(given, Quantiles):
        return _recognised(given)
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


def _recognised(given: Quantiles) -> Named | None:
    """The uniform or normal distribution with these quantiles, which then needs no table."""
    shares = ndtr(np.linspace(-4, 4, 33))
    quantiles, (low, high) = given.ppf(shares), given.support()
    middle, spread = quantiles[16], (quantiles[20] - quantiles[12]) / 2
    for name, parameters in ("uniform", (low, high - low)), ("norm", (middle, spread)):
        named = Named(name, tuple(float(f"{each:.14g}") for each in parameters))
        if np.allclose(named.ppf(shares), quantiles, rtol=1e-13, atol=1e-10 * spread):
            # A normal that is cut off far out has nearly the same quantiles, but not its bounds.
            cut = max(low - middle, middle - high) > -MAX_SCORE * spread
            return None if name == "norm" and cut else named
    return None


def _tabulated(ppf: Any, isf: Any, support: Any) -> Tabulated:
    """Refine the table wherever it misses, which also finds a histogram's bin edges."""

    def exact(scores: Floats) -> Floats:
        return np.r_[ppf(ndtr(scores[scores < 0])), isf(ndtr(-scores[scores >= 0]))]

    tolerance = _TABLE_TOLERANCE * (ppf(0.75) - ppf(0.25))
    nodes, step = np.linspace(-MAX_SCORE, MAX_SCORE, 129, retstep=True)
    scores, quantiles = _rising(nodes, exact(nodes))
    starts = nodes[:-1]
    while 0 < len(starts) < _TABLE_NODES and len(scores) < _TABLE_NODES and step > 1e-9:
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
