"""How the surrogate fares on runs that it has not seen."""

from collections.abc import Iterator

import numpy as np

from jumpset.answering.shortfall import diagnosis
from jumpset.answering.validation.comparison import REACH, Comparison
from jumpset.answering.validation.left_out import (
    OTHER_METHOD,
    has_other_method,
    sample_of,
    spot_checked,
    threshold_of,
)
from jumpset.core.arrays import Ints
from jumpset.core.words import listed, number, percent
from jumpset.finding.fields.approximation import field_of
from jumpset.fitting.result import Result
from jumpset.showing.plots.validation import draw_comparison, draw_misses

from .blocks import Block, Caution, Picture

_UNCOVERED = 0.7  # a coverage that honest error bars all but never show, even on ten runs
_CAUTIOUS = 3  # times the error that is found: an estimate that needs explaining
_NEGLIGIBLE = 1e-9  # an error that contradicts nothing
_QUICK = 1000  # runs times inputs times outputs, up to which a fit takes a few seconds
_PUT_OFF = (
    "This page has no check on runs left out, which takes about as long as the fit did. "
    "The command jumpset report surrogate.npz makes one that has."
)


class Checks:
    """A spot check, of a field on its `nodes`. What it `found` is None if no fit was made."""

    def __init__(self, result: Result, nodes: Ints | None, *, only_if_quick: bool) -> None:
        self._result, self._nodes, self._threshold = result, nodes, threshold_of(result)
        field = field_of(result)
        self._errors = field.errors if field else np.array([fit.error for fit in result.fits])
        self.found: Comparison | None = None
        self._why_not: Block = _PUT_OFF
        if only_if_quick and result.points.size * len(result.fits) > _QUICK:
            return
        try:
            self.found, self._fitted = spot_checked(result, nodes)
        except ValueError as error:
            self._why_not = Caution(f"the surrogate could not be validated: {error}.")

    def verdict(self) -> Iterator[Block]:
        """For the top of the page."""
        if (found := self.found) is None:
            yield self._why_not
        elif self._threshold is not None:
            yield f"As a check, {len(found.actual)} runs were left out. {self._sides(found)}"
        elif not (has_other_method(self._result) or np.isnan(found.error).all()):
            if (contradicted := (found.coverage < _UNCOVERED) & (found.error > _NEGLIGIBLE)).any():
                names = listed(np.array(self._result.outputs)[contradicted].tolist())
                yield Caution(
                    f"the error bars of {names} miss far too many of the runs that were left out. "
                    "Trust the intervals less, and add runs."
                )
            worst = "at worst " * (len(self._errors) > 1)
            yield (
                f"As a check, {len(found.actual)} runs were left out and predicted from the rest. "
                f"The error was {worst}{number(np.nanmax(found.error), digits=2)}, and "
                f"{worst}{percent(np.nanmin(found.coverage))} lay within their error bars."
            )

    def opening(self) -> Iterator[Block]:
        yield from self._how(self.found) if self.found else [self._why_not]
        if text := " ".join(diagnosis(self._result)):
            yield text

    def pictures(self, output: int) -> Iterator[Block]:
        if (found := self.found) is None or np.isnan(found.error[output]):
            return
        arguments = found, output, self._result.outputs[output]
        caption = f"The relative error is {number(found.error[output], digits=2)}."
        if self._threshold is None:
            caption += (
                f" The surrogate estimates its own at {number(self._errors[output], digits=2)}"
            )
            cautious = _CAUTIOUS * found.error[output] < self._errors[output]
            caption += ", allowing for small places that few runs hit" * bool(cautious) + "."
        yield Picture.of(draw_comparison, *arguments, caption=caption)
        caption = (
            f"{percent(found.coverage[output])} lie within {REACH} standard deviations. "
            "Honest error bars hold about 95%."
        )
        yield Picture.of(draw_misses, *arguments, caption=caption)

    def _how(self, found: Comparison) -> Iterator[str]:
        result, count = self._result, len(found.actual)
        text = (
            f"{count} of the {len(result.points):,} runs were each predicted by a new fit to "
            f"{self._fitted:,} others, which is as a rule less accurate than the surrogate."
        )
        if aimed := int(np.sum(~sample_of(result))):
            text += f" The {aimed:,} aimed runs are no sample of the inputs, so none was left out."
        if self._nodes is not None:
            text += f" That fit was thinned to {len(self._nodes):,} points, which blurs its fronts."
        if result.failure is not None:
            text += f" Success or failure was foreseen for {np.sum(~found.misjudged)} of {count}."
        yield f"{text} s.validate() leaves out every run in turn."
        if has_other_method(result):
            yield f"Note that {OTHER_METHOD}."

    def _sides(self, found: Comparison) -> str:
        """A run that was aimed well lies so near the threshold that its side is chance."""
        assert self._threshold is not None
        actual, predicted = found.actual - self._threshold, found.predicted - self._threshold
        wrong = ((actual > 0) != (predicted > 0)) & ~np.isnan(actual + predicted)
        if not wrong.any():
            return "New fits put each on the right side of the threshold."
        excused = int(np.sum(wrong & (np.abs(predicted) <= REACH * found.std)))
        return (
            f"New fits put {wrong.sum()} on the wrong side of the threshold, of which {excused} "
            "lay within their error bars of it."
        )
