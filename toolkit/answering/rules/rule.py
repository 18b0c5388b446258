"""A few limits that together pick out a region."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints

from ..slices.draws import Draws
from .quantities import Quantity

_MOST_LIMITS = 4
_PER_TERM = 1.3  # the factor by which a further term must cut the misfit
_EXACT = 0.01  # a misfit that is not worth a longer rule
_ROUNDING = 0.002  # of the misfit, which a rounder limit may add


@dataclass(frozen=True, eq=False)
class Limit:
    """The quantity is above `value`, or with a `sign` of -1 below it."""

    quantity: Quantity
    sign: int
    value: float

    def __call__(self, x: Floats) -> Bools:
        return self.sign * (self.quantity.function(x) - self.value) > 0

    def __str__(self) -> str:
        if labels := self.quantity.labels:
            taken = [label for k, label in enumerate(labels) if self.sign * (k - self.value) > 0]
            others = [label for label in labels if label not in taken]
            if len(others) < len(taken):
                return f"{self.quantity.text} is not {' or '.join(others)}"
            return f"{self.quantity.text} is {' or '.join(taken)}"
        return f"{self.quantity.text} {'>' if self.sign > 0 else '<'} {self.value:.12g}"


@dataclass(frozen=True, eq=False)
class Rule:
    limits: tuple[Limit, ...]

    def __call__(self, x: Floats) -> Bools:
        return np.all([np.ones(len(x), dtype=bool), *(limit(x) for limit in self.limits)], axis=0)

    def __str__(self) -> str:
        return " and ".join(map(str, self.limits))

    def misfit(self, draws: Draws, inside: Bools) -> float:
        """One less the overlap of rule and region, on the smaller side: a rare event counts."""
        picked = self(draws.x)
        if 2 * (draws.weights @ inside) > draws.weights.sum():
            picked, inside = ~picked, ~inside
        return float(draws.weights @ (picked != inside) / (draws.weights @ (picked | inside)))

    def cost(self, draws: Draws, inside: Bools) -> float:
        length = sum(limit.quantity.length for limit in self.limits)
        return (self.misfit(draws, inside) + _EXACT) * _PER_TERM**length


class Search:
    """For the rule that best weighs its fit to the draws that are `inside` against its length."""

    def __init__(self, draws: Draws, inside: Bools, quantities: Sequence[Quantity]) -> None:
        self._draws, self._inside = draws, inside
        self._sorted: dict[Quantity, tuple[Ints, Floats]] = {}
        for quantity in quantities:
            values = quantity.function(draws.x)
            order = np.argsort(values)[: np.isfinite(values).sum()]
            self._sorted[quantity] = order, values[order]

    def best(self) -> Rule:
        """A slanted cut is a good start on a box, and a dead end. So boxes get a search too."""
        readable = [each for each in self._sorted if np.isfinite(each.length)]
        plain = [each for each in readable if each.length == 1]
        return self._rounded(min(self._grown(plain) + self._grown(readable), key=self._cost))

    def _grown(self, quantities: list[Quantity]) -> list[Rule]:
        """Ever longer rules. Each new limit makes the earlier ones be chosen again."""
        rules = [Rule(())]
        while len(rules) <= _MOST_LIMITS and self._misfit(rules[-1]) > _EXACT:
            rule = self._extended(rules[-1], quantities)
            for _ in rule.limits if len(rule.limits) > 1 else ():
                rule = self._extended(Rule(rule.limits[1:]), quantities)
            rules.append(rule)
        return rules

    def _extended(self, rule: Rule, quantities: list[Quantity]) -> Rule:
        weights = self._draws.weights * rule(self._draws.x)
        cuts = [cut for quantity in quantities for cut in self._cuts(quantity, weights)]
        if not cuts:
            return rule
        _, limit = min(cuts, key=lambda c: (c[0] + _EXACT) * _PER_TERM ** c[1].quantity.length)
        return Rule((*rule.limits, limit))

    def _cuts(self, quantity: Quantity, weights: Floats) -> list[tuple[float, Limit]]:
        """The best limit from each side, after one less the overlap that it leaves."""
        order, values = self._sorted[quantity]
        if not len(gaps := np.flatnonzero(values[1:] > values[:-1])):
            return []
        hits, all_ = (weights * self._inside)[order], weights[order]
        region, cuts = self._draws.weights @ self._inside, []
        for sign in (-1, 1):
            # Each sum starts at its own end, since a rare event is lost in a difference.
            good, taken = (w[::-sign].cumsum()[::-sign][gaps + (sign > 0)] for w in (hits, all_))
            overlaps = good / (region + taken - good)
            at = gaps[overlaps.argmax()]
            cuts.append((1 - overlaps.max(), Limit(quantity, sign, values[at : at + 2].mean())))
        return cuts

    def _rounded(self, rule: Rule) -> Rule:
        limits = list(rule.limits)
        for k, limit in enumerate(rule.limits):
            allowed = self._misfit(Rule(tuple(limits))) + _ROUNDING
            for digits in range(2, 13):
                limits[k] = replace(limit, value=float(f"{limit.value:.{digits}g}"))
                if self._misfit(Rule(tuple(limits))) <= allowed:
                    break
        return Rule(tuple(sorted(limits, key=lambda limit: (limit.quantity.text, -limit.sign))))

    def _misfit(self, rule: Rule) -> float:
        return rule.misfit(self._draws, self._inside)

    def _cost(self, rule: Rule) -> float:
        return rule.cost(self._draws, self._inside)
