"""The regions that a labelling of the cube makes: how likely each is, and what decides it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations as pairs

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints, Label
from jumpset.fitting.result import FAILED, Result

from ..slices.draws import Draws
from ..statistics.effects import even_bins
from .quantities import Quantity, combinations, single
from .rule import Rule, Search

MOST_REGIONS = 8  # that are described
READABLE = 0.8  # the least overlap with its region, for a rule to be worth stating
IDLE = 0.01  # an input's share of the changes of region, below which it is not named
_LOG2_DRAWS = 16
_SEARCHED = 2**12  # of the draws. The others judge the rule that is found
_RARE = 0.03  # leaves about a hundred of those
_SWAPS = 1024
_RIVALS = 3  # other regions, from each of which a region may be parted by a formula of its own
_HANDICAP = 1.2  # of the likeliest region's rule. Of two that are as good, the rarer says more
_CELLS = 16  # along each axis of a plane, in which its regions should not mix
_CLEARER = 0.7  # of the mixing in a plane of two inputs, for one of formulas to be preferred


@dataclass(frozen=True, eq=False)
class Region:
    """The points that get the label `number`. `draws` resolve it, however rare it is."""

    number: int
    draws: Draws
    labels: Ints
    label: Label

    @cached_property
    def inside(self) -> Bools:
        return self.labels == self.number

    @cached_property
    def probability(self) -> float:
        return float(self.draws.weights @ self.inside / self.draws.weights.sum())

    @cached_property
    def members(self) -> Draws:
        """A sample of the region, in which every draw counts the same."""
        marks = (np.arange(_SWAPS) + 0.5) / _SWAPS
        shares = np.cumsum(self.draws.weights * self.inside)
        return self.draws[np.searchsorted(shares, marks * shares[-1])]

    @cached_property
    def exits(self) -> Floats:
        """(d,): the probability of leaving it, when one input alone is drawn again."""
        inputs, members = self.draws.inputs, self.members
        others = np.random.default_rng(0).permutation(inputs.chart.probes(10))
        others = others[np.arange(_SWAPS) % len(others)]
        after = np.array([self.label(members.swapped(j, others)) for j in range(inputs.dim)])
        return np.mean((after != self.number) & (after != FAILED), axis=1)

    @cached_property
    def quantities(self) -> list[Quantity]:
        """The inputs that decide it, foremost first, and then formulas of them."""
        axes = [j for j in np.argsort(-self.exits) if self.exits[j] >= IDLE * self.exits.sum()]
        draws, labels = self.draws[:_SEARCHED], self.labels[:_SEARCHED]
        inside = labels == self.number
        found = [single(draws, j, inside) for j in axes] + [*combinations(draws, axes, inside)]
        rivals, counts = np.unique(labels[~inside], return_counts=True)
        for rival in rivals[np.argsort(-counts)[:_RIVALS]] if len(rivals) > 1 else ():
            both = inside | (labels == rival)
            found += combinations(draws[both], axes, inside[both])
        return found

    @cached_property
    def rule(self) -> Rule | None:
        inside = self.inside[:_SEARCHED]
        if inside.all() or not inside.any():
            return None
        rule = Search(self.draws[:_SEARCHED], inside, self.quantities).best()
        fits = rule.limits and 1 - rule.misfit(self.draws, self.inside) >= READABLE
        return rule if fits else None

    @property
    def overlap(self) -> float:
        return 1 - self.rule.misfit(self.draws, self.inside) if self.rule else 0.0


@dataclass(frozen=True, eq=False)
class Regions:
    """The likeliest regions, in that order, out of `count`. Points labelled FAILED are in none."""

    regions: list[Region]
    count: int

    @classmethod
    def of(cls, result: Result, label: Label) -> "Regions":
        def labelled(draws: Draws) -> tuple[Draws, Ints]:
            labels = label(draws.points)
            return draws[labels != FAILED], labels[labels != FAILED]

        plain, found = labelled(Draws.of(result, _LOG2_DRAWS, failures=True)), []
        seen, counts = np.unique(np.r_[plain[1], label(result.points)], return_counts=True)
        numbers = [n for n in seen[np.argsort(-counts, kind="stable")].tolist() if n != FAILED]
        for number in numbers[:MOST_REGIONS]:
            region = Region(number, *plain, label)
            if region.probability < _RARE and result.inputs.chart.rows is None:
                near = Draws.about(result, lambda points, n=number: label(points) == n)  # type: ignore[misc]
                region = Region(number, *labelled(near), label)
            found += [region] * (region.probability > 0)
        return cls(sorted(found, key=lambda region: -region.probability), len(numbers))

    @cached_property
    def shares(self) -> Floats:
        """(d,): each input's share of the changes of region.

        What enters the likeliest region has left another, so that one need not be asked.
        """
        changes = sum(region.probability * region.exits for region in self.regions[1:])
        return np.asarray(changes / max(np.sum(changes), 1e-300))

    @cached_property
    def remainder(self) -> Region | None:
        """The region that is best told as what the others' rules leave, if there is one."""
        costs = [r.rule.cost(r.draws, r.inside) if r.rule else np.inf for r in self.regions]
        ruleless = np.isinf(costs).sum()
        if len(self.regions) == self.count and (ruleless == 1 or (self.count, ruleless) == (2, 0)):
            return self.regions[int(np.argmax(costs * np.linspace(_HANDICAP, 1, len(costs))))]
        return None

    def shown(self, count: int) -> tuple[Draws, Ints]:
        """About so many draws, with their labels, among which each region is seen."""
        samples = {id(region.draws): region for region in self.regions}.values()
        some = slice(count // len(samples))
        points = np.vstack([region.draws.points[some] for region in samples])
        labels = np.concatenate([region.labels[some] for region in samples])
        return Draws(self.regions[0].draws.inputs, points, np.ones(len(points))), labels

    def clearest(self, count: int) -> tuple[Quantity, ...]:
        """So many quantities, 1 or 2, over which the regions mix least. Perhaps there are fewer."""
        draws, labels = self.shown(_SEARCHED)
        rules = [each.rule for each in self.regions if each.rule and each is not self.remainder]
        stated = [limit.quantity for rule in rules for limit in rule.limits]
        own = self.regions[1].quantities
        inputs = [each for each in own if each.length == 1]
        formulas = [each for each in stated if each.length > 1] or own[len(inputs) :]
        cells = {each: even_bins(each.function(draws.x), _CELLS) for each in inputs + formulas}

        def mixing(chosen: tuple[Quantity, ...]) -> float:
            cell = sum(cells[each] * _CELLS**k for k, each in enumerate(chosen))
            counts = np.array([np.bincount(cell, labels == n) for n in np.unique(labels)])
            mixed = 1 - counts.max(axis=0).sum() / len(labels)
            return (mixed + 1 / _SEARCHED) / _CLEARER ** sum(each.length > 1 for each in chosen)

        return min(pairs(cells, min(count, len(cells))), key=mixing)
