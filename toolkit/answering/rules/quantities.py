"""Short formulas of the inputs, on which a rule can set a limit."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress

import numpy as np
from scipy.special import expit

from jumpset.core.arrays import Bools, Floats

from ..slices.draws import Draws

_MOST_TERMS = 6  # that a reader takes in
_DIGITS = 1, 2, 3  # of a coefficient
_NEWTON_STEPS = 12
_RIDGE = 1e-7  # keeps the fit finite where the sides separate exactly
_MOST_POINTS = 2048
_MINUS, _TIMES = "\N{MINUS SIGN}", " \N{MULTIPLICATION SIGN} "


@dataclass(frozen=True, eq=False)
class Quantity:
    """A function of physical inputs (n, d). `length` counts its terms, and a little its digits.

    If it has `labels`, its values are their numbers.
    """

    text: str
    function: Callable[[Floats], Floats]
    length: float = 1.0
    labels: tuple[str, ...] = ()


def single(draws: Draws, axis: int, inside: Bools) -> Quantity:
    """One input. Labels have no order, so they are ranked by how often they are `inside`."""
    name = _name(draws, axis)
    if not (labels := draws.inputs.labels.get(name)):
        return Quantity(name, lambda x: x[:, axis])

    def codes(x: Floats) -> np.ndarray:
        return np.nan_to_num(x[:, axis]).astype(int)

    hits, all_ = (np.bincount(codes(draws.x), draws.weights * w, len(labels)) for w in (inside, 1))
    order = np.argsort(hits / (all_ + 1e-300), kind="stable")
    ranks = np.argsort(order).astype(float)
    return Quantity(name, lambda x: ranks[codes(x)], labels=tuple(labels[k] for k in order))


def combinations(draws: Draws, axes: Sequence[int], inside: Bools) -> Iterator[Quantity]:
    """Sums, products of powers and squared distances of the first few axes, fitted to part the
    draws that are `inside` from the others. The last is a sum of all the axes."""
    axes = [j for j in axes if _is_numeric(draws, j)]
    x, weights, inside = draws.x[:_MOST_POINTS], draws.weights[:_MOST_POINTS], inside[:_MOST_POINTS]
    if inside.all() or not inside.any():
        return
    fitted = partial(_logistic, inside, weights)
    for count in range(2, min(len(axes), _MOST_TERMS) + 1):
        some, columns = axes[:count], x[:, axes[:count]]
        names = [_name(draws, j) for j in some]
        yield from _sums(names, some, fitted(columns))
        if (draws.inputs.limits[draws.inputs.uncertain][some, 0] >= 0).all() and columns.all():
            yield from _products(names, some, fitted(np.log(columns)))
        middle = columns.mean(axis=0)
        slopes, bends = np.split(fitted(np.hstack([columns, (columns - middle) ** 2])), 2)
        if abs(np.sign(bends).sum()) == count:
            yield from _distances(names, some, bends, middle - slopes / bends / 2, columns.std(0))
    if len(axes) > _MOST_TERMS:
        slopes = fitted(x[:, axes])
        text = f"a weighted sum of {len(axes)} inputs"
        yield Quantity(text, lambda x: x[:, axes] @ (slopes / slopes[0]), np.inf)


def _sums(names: list[str], axes: list[int], slopes: Floats) -> Iterator[Quantity]:
    for digits, factors in _roundings(slopes):
        text = _added(factors, names)
        yield Quantity(text, lambda x, c=factors: x[:, axes] @ c, len(axes) + digits / 10)  # type: ignore[misc]


def _products(names: list[str], axes: list[int], slopes: Floats) -> Iterator[Quantity]:
    def product(powers: Floats, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.prod(x[:, axes] ** powers, axis=1)

    for digits, powers in _roundings(slopes):
        terms = [n + f"^{abs(p):g}" * bool(abs(p) != 1) for n, p in zip(names, powers, strict=True)]
        text = " / ".join([_TIMES.join(compress(terms, powers > 0)), *compress(terms, powers < 0)])
        yield Quantity(text, partial(product, powers), len(axes) + 0.2 + digits / 10)


def _distances(
    names: list[str], axes: list[int], bends: Floats, centre: Floats, spreads: Floats
) -> Iterator[Quantity]:
    def distance(factors: Floats, centre: Floats, x: Floats) -> Floats:
        return (x[:, axes] - centre) ** 2 @ factors

    for digits, factors in _roundings(bends):
        places = digits - 1 - np.floor(np.log10(spreads)).astype(int)
        near = np.array(
            [round(c, k) for c, k in zip(centre.tolist(), places.tolist(), strict=True)]
        )
        terms = [
            f"({name} {_MINUS if c > 0 else '+'} {abs(c):.12g})²" if c else f"{name}²"
            for name, c in zip(names, near, strict=True)
        ]
        length = 1.5 * len(axes) + digits / 10
        yield Quantity(_added(factors, terms), partial(distance, factors, near), length)


def _roundings(slopes: Floats) -> Iterator[tuple[int, Floats]]:
    """Scaled so that the first is 1."""
    for digits in _DIGITS if slopes[0] else ():
        yield digits, np.array([float(f"{c:.{digits}g}") for c in slopes / slopes[0]])


def _added(factors: Floats, terms: Sequence[str]) -> str:
    later = (
        f" {'+' if c > 0 else _MINUS} " + f"{abs(c):g}\xa0" * bool(abs(c) != 1) + term
        for c, term in zip(factors[1:], terms[1:], strict=True)
    )
    return terms[0] + "".join(later)


def _logistic(inside: Bools, weights: Floats, features: Floats) -> Floats:
    """The slopes of a logistic regression, in which both sides weigh the same."""
    weights = weights / np.where(inside, weights @ inside, weights @ ~inside)
    spreads = features.std(axis=0) + 1e-300
    design = np.column_stack([(features - features.mean(axis=0)) / spreads, np.ones(len(inside))])
    found, ridge = np.zeros(design.shape[1]), _RIDGE * np.eye(design.shape[1])
    for _ in range(_NEWTON_STEPS):
        chances = expit(design @ found)
        hessian = design.T * (weights * chances * (1 - chances)) @ design + ridge
        found += np.linalg.solve(hessian, weights * (inside - chances) @ design - ridge @ found)
    return found[:-1] / spreads


def _name(draws: Draws, axis: int) -> str:
    return draws.inputs.names[draws.inputs.uncertain[axis]]


def _is_numeric(draws: Draws, axis: int) -> bool:
    return _name(draws, axis) not in draws.inputs.labels and bool(np.ptp(draws.x[:, axis]) > 0)
