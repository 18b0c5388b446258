"""An output that is one number."""

from collections.abc import Iterator
from functools import cached_property
from typing import final

import numpy as np

from jumpset.answering.rules.regions import Regions
from jumpset.answering.statistics.effects import BAND
from jumpset.answering.statistics.index_intervals import index_ends, turn
from jumpset.answering.statistics.intervals import Intervals
from jumpset.answering.statistics.output import OutputStatistics
from jumpset.answering.validation.left_out import threshold_of
from jumpset.core.arrays import Floats, Ints
from jumpset.core.polynomials.radial import Kriged, RadialSum
from jumpset.core.words import number, quantile
from jumpset.fitting.approximations.branch import Branch
from jumpset.fitting.approximations.formulas import Rescaled
from jumpset.fitting.approximations.piecewise import Piecewise
from jumpset.fitting.result import Result
from jumpset.showing.plots.distribution import bulk_quantiles, draw_density, draw_probability

from .blocks import Block, Card, Picture, Table
from .jump import event, jump, regions_of, where
from .subject import CONFIDENCE, Subject

_QUANTILES = np.array([0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99])
# The statistics take some five million values. These pieces solve an equation for each, or sum
# over the runs, and so take many times as long as a polynomial.
_SLOW, _THINNING = (Branch, Kriged, RadialSum), 4
_FINEST = 1e-6  # of the deviation: the least margin that is stated, since digits must match it


@final
class Plain(Subject):
    titles = "Distribution", "The jump"

    def __init__(
        self, result: Result, output: int, statistics: OutputStatistics, *, exact: bool
    ) -> None:
        super().__init__(result, output)
        self._is_coarse = not exact and self._is_slow()
        if self._is_coarse:
            statistics = OutputStatistics(result, output, _THINNING)
        self._statistics, self._std = statistics, statistics.var**0.5
        self._threshold = threshold_of(result)
        self._intervals = None
        if result.fits[output].uncertainty:
            self._intervals = Intervals(result, output, statistics, CONFIDENCE)

    def findings(self) -> str:
        if self._threshold is not None:
            value, low, high = map(number, self._probability)
            size = (
                f"below {high}" if value == "0" else f"{value}, and lies between {low} and {high}"
            )
            return (
                f"The probability that {self._event} is {size} with {CONFIDENCE:.0%} confidence. "
                f"{where(self._sides, 'this happens')}"
            )
        if not self._std:
            return f"The value of {self.name} is constant, at {self._statistics.mean:.12g}."
        mean, std = (number(each, self._std) for each in (self._statistics.mean, self._std))
        low, high = self._quantiles(np.array(BAND))
        return (
            f"The mean of {self.name} is {mean}, and its standard deviation {std}. In nine "
            f"cases of ten it lies between {low} and {high}.{self._jumps()}"
        )

    def cards(self) -> list[Card]:
        if self._threshold is not None:
            value, low, high = self._probability
            span = f"{number(low)} to {number(high)}"
            odds = f"one in {float(f'{1 / value:.3g}'):,.0f}" if value > 0 else ""
            return [
                Card(f"P({self._event})", number(value), odds),
                Card(f"{CONFIDENCE:.0%} interval", span, "for the regions that were found"),
            ]
        span = " to ".join(self._quantiles(np.array(BAND)))
        return [
            *self._moments(),
            Card("5% to 95%", span),
            self._error_card(self.result.fits[self.output].error),
        ]

    def distribution(self) -> Iterator[Block]:
        if self._threshold is not None:
            yield "The runs were aimed at the threshold, so the rest is known less well."
        if self._is_coarse:
            yield (
                "This surrogate is slow to evaluate, so the page integrates it on fewer points "
                "than s.mean() and s.sobol() do. The intervals allow for that."
            )
        caption = f"The density{', smoothed' * (self.result.inputs.rows is not None)}." + (
            " A spike is one value that has a probability of its own."
            * bool(len(self._statistics.distribution.bulk.atoms[0]))
        )
        yield Picture.of(draw_density, self._statistics, self.name, caption=caption)
        caption = "The probability of at most a value. It is flat where a jump leaves a gap."
        if self._threshold is not None:
            caption = "The tail, out to the threshold."
        arguments = self._statistics, self.name, self._threshold
        yield Picture.of(draw_probability, *arguments, caption=caption)
        heading = ["Quantile", *(f"{q:.0%}" for q in _QUANTILES)]
        yield Table(heading, [[self.name, *self._quantiles(_QUANTILES)]])

    def event(self) -> Iterator[Block]:
        if self._threshold is not None:
            yield from event(self.result, self._sides, self._event)

    def jump(self) -> Iterator[Block]:
        if self._threshold is None or len(self._regions.regions) > 1:
            inputs = self.result.inputs
            has_map = inputs.rows is None or inputs.dim <= 2  # a slice may pass between all rows
            yield from jump(self.result, self.output, self._regions, has_map=has_map)

    def sensitivities(self) -> Iterator[Block]:
        statistics = self._statistics
        if not self._std or len(self.inputs) == 1:
            return
        if not (indices := statistics.sobol).note:
            ends = None
            if known := self._intervals:
                angle = turn(statistics.mean, self._std, known.mean(), known.std())
                ends = index_ends(indices, angle, CONFIDENCE)
            yield from self._indices(indices, ends)
        elif np.isfinite(statistics.shapley).all():
            note = "The inputs are dependent, so these stand in for Sobol indices. They sum to 1."
            yield from self._shares(statistics.shapley, "Shapley effect", note)
        else:
            yield from self._explained(self._effects.shares)

    def _is_slow(self) -> bool:
        function = self.result.fits[self.output].approximation
        pieces = function.pieces if isinstance(function, Piecewise) else ()
        bare = (piece.function if isinstance(piece, Rescaled) else piece for piece in pieces)
        return self.result.inputs.chart.rows is None and any(isinstance(it, _SLOW) for it in bare)

    def _moments(self) -> Iterator[Card]:
        known, values = self._intervals, (self._statistics.mean, self._std)
        ends = (known.mean(), known.std()) if known else values
        for label, value, own in zip(("Mean", "Standard deviation"), values, ends, strict=True):
            reach = max(float(np.abs(np.asarray(own) - value).max()), _FINEST * self._std)
            notes = (f"at {CONFIDENCE:.0%}", f"± {number(reach, digits=2)}") if known else ()
            yield Card(
                label, number(value, reach if known else self._std, 2 if known else 4), *notes
            )

    def _quantiles(self, shares: Floats) -> list[str]:
        return [quantile(y, self._std) for y in bulk_quantiles(self._statistics, shares)]

    @cached_property
    def _is_above(self) -> bool:
        """Whether the rare side of the threshold is the upper one."""
        return bool(self._statistics.distribution.sf(np.array(self._threshold)) < 0.5)

    @property
    def _event(self) -> str:
        return f"{self.name} {'>' if self._is_above else '≤'} {self._threshold:.12g}"

    @cached_property
    def _probability(self) -> tuple[float, float, float]:
        """With the ends of its interval."""
        kind, y = "sf" if self._is_above else "cdf", np.array(self._threshold)
        low, high = getattr(self._intervals, kind)(y)
        return float(getattr(self._statistics.distribution, kind)(y)), low, high

    @cached_property
    def _sides(self) -> Regions:
        def happens(points: Floats) -> Ints:
            above = self.result.fits[0].approximation(points) > np.array(self._threshold)
            return (above == self._is_above).astype(np.int64)

        return regions_of(self.result, happens)
