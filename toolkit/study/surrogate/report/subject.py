"""One output, as the page tells of it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from jumpset.answering.rules.regions import Regions
from jumpset.answering.statistics.effects import BAND
from jumpset.answering.statistics.sobol import SobolIndices
from jumpset.answering.validation.comparison import Comparison
from jumpset.core.arrays import Floats
from jumpset.core.words import listed, number, percent
from jumpset.fitting.result import Result
from jumpset.showing.plots.effects import Effects

from .blocks import SMALL, Bar, Block, Card, Picture, Table
from .jump import deciders, regions_of

CONFIDENCE = 0.95
_MOST_BARS, _MOST_EFFECTS = 12, 6
_MOST = 0.9  # of the variance, which the inputs that are named account for
_OVERLAPPING = 1.05  # a sum of shares that a reader would wonder at
_IDLE = 0.01  # a total index below which an input could as well be fixed


class Subject(ABC):
    """The output numbered `output`. Each public method is what it adds to one section."""

    titles: tuple[str, str]  # of the sections for `distribution` and `jump`

    def __init__(self, result: Result, output: int) -> None:
        self.result, self.output, self.name = result, output, result.outputs[output]
        self.inputs = [result.inputs.names[j] for j in result.inputs.uncertain]

    @abstractmethod
    def findings(self) -> str:
        """The answer, in a few sentences."""

    @abstractmethod
    def cards(self) -> list[Card]: ...

    @abstractmethod
    def distribution(self) -> Iterator[Block]: ...

    def event(self) -> Iterator[Block]:
        """Where a threshold is passed, if the study had one."""
        yield from ()

    @abstractmethod
    def jump(self) -> Iterator[Block]: ...

    @abstractmethod
    def sensitivities(self) -> Iterator[Block]: ...

    def effects(self) -> Iterator[Block]:
        effects = self._effects
        shown = effects.order[:_MOST_EFFECTS]
        which = (
            f"the {len(shown)} foremost inputs" if len(shown) < len(self.inputs) else "each input"
        )
        name = self.name if effects.name == self.name else f"the {effects.name}"
        yield (
            f"How {name} depends on {which}, while the others vary: the mean, and a band "
            f"from {BAND[0]:.0%} to {BAND[1]:.0%}."
        )
        size = (0.75 * SMALL[0], SMALL[1]) if len(shown) == 4 else SMALL  # so as to fill a row
        for axis in shown:
            yield Picture.of(effects.draw_panel, axis, shown, caption="", size=size)

    def examples(self, found: Comparison) -> Iterator[Block]:
        """Runs that were left out beside their predictions, if they are worth a picture."""
        yield from ()

    @staticmethod
    def _error_card(error: float) -> Card:
        return Card("Estimated error", number(error, digits=2), "mean miss over mean size")

    @cached_property
    def _effects(self) -> Effects:
        return Effects(self.result, self.output)

    @cached_property
    def _regions(self) -> Regions:
        """A field has one fit for all its names."""
        fit = self.result.fits[min(self.output, len(self.result.fits) - 1)]
        return regions_of(self.result, fit.approximation.region)

    def _jumps(self) -> str:
        if len(self._regions.regions) < 2:
            return ""
        by = deciders(self.result, self._regions)
        return (
            f" It jumps between {self._regions.count} regions" + f", set by {by}" * bool(by) + "."
        )

    def _indices(
        self, indices: SobolIndices, ends: Sequence[SobolIndices] | None
    ) -> Iterator[Block]:
        order = np.argsort(-indices.total, kind="stable")
        text = self._leaders(indices.total)
        highest = (ends[1] if ends else indices).total
        if idle := [self.inputs[j] for j in order if highest[j] < _IDLE]:
            names = listed(idle) if len(idle) <= _MOST_EFFECTS else f"{len(idle)} inputs"
            text += f" Below {_IDLE:.0%}, and so as good as idle: {names}."
        yield text

        def bar(kind: str, j: int) -> Bar:
            share, *bounds = (float(getattr(each, kind)[j]) for each in (indices, *(ends or ())))
            return Bar(share, (bounds[0], bounds[1]) if bounds else None)

        rows = [[self.inputs[j], bar("first", j), bar("total", j)] for j in order[:_MOST_BARS]]
        note = (
            "Sobol indices: shares of the variance"
            + f", with {CONFIDENCE:.0%} intervals" * bool(ends)
        )
        yield Table(["Input", "Alone", "With its interactions"], rows, f"{note}. {self._omitted}")

    def _shares(self, shares: Floats, title: str, note: str) -> Iterator[Block]:
        """In place of Sobol indices, where those are undefined."""
        yield self._leaders(shares)
        order = np.argsort(-shares, kind="stable")[:_MOST_BARS]
        rows: list[list[str | Bar]] = [[self.inputs[j], Bar(float(shares[j]))] for j in order]
        yield Table(["Input", title], rows, f"{note} They have no interval. {self._omitted}")

    def _explained(self, shares: Floats) -> Iterator[Block]:
        note = (
            "The share of the variance that knowing one input would remove. These stand in for "
            "Sobol indices, which need inputs that are independent wherever the model succeeds."
        )
        return self._shares(shares, "Explains alone", note)

    def _leaders(self, shares: Floats) -> str:
        order = np.argsort(-shares, kind="stable")
        count = np.searchsorted(np.cumsum(shares[order]), _MOST * shares.sum()) + 1
        names = [
            f"{self.inputs[j]} ({percent(round(shares[j], 2))})" for j in order[: min(count, 4)]
        ]
        overlap = " These overlap, as the inputs interact." if shares.sum() > _OVERLAPPING else ""
        return f"The variance of {self.name} is due mostly to {listed(names)}.{overlap}"

    @property
    def _omitted(self) -> str:
        count = len(self.inputs) - _MOST_BARS
        return f"The {count} least inputs are left out." if count > 0 else ""
