"""How the surrogate fares on runs that it has not seen."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...fields.approximation import field_of
from ...plots.validation import draw_comparison, draw_misses
from ...result import Result
from ...support.words import listed, number, percent
from ...validation.comparison import REACH, Comparison
from ...validation.left_out import (
    OTHER_METHOD,
    has_other_method,
    sample_of,
    spot_checked,
    threshold_of,
)
from .blocks import Block, Caution, Picture

# A fit to fewer runs is worse, and a few runs are a rough measure. Past both these, neither is why.
_WORSE, _UNCOVERED = 3, 0.7
_NEGLIGIBLE = 1e-9  # an error that contradicts nothing


class Checks:
    """`result` may be thinned, from one whose estimated `errors` are given."""

    def __init__(self, result: Result, errors: list[float], thinned: bool = False) -> None:
        self._result, self._errors, self._thinned = result, errors, thinned
        self._found: Comparison | None = None
        try:
            self._found, self._fitted = spot_checked(result)
        except ValueError as error:
            self._why_not = f"The surrogate could not be validated: {error}."

    def verdict(self) -> Iterator[Block]:
        """For the top of the page."""
        if (found := self._found) is None:
            yield Caution(self._why_not)
            return
        if not (self._thinned or has_other_method(self._result)) and self._contradicted:
            yield Caution(
                f"Runs that were left out miss {listed(self._contradicted)} by far more than the "
                "estimated error and the error bars allow. Trust the intervals less, and add runs."
            )
        if has_other_method(self._result):
            return
        worst = "at worst " * (len(self._errors) > 1)
        yield (
            f"As a check, {len(found.actual)} runs were left out of new fits. They were predicted "
            f"with an error of {worst}{number(np.fmax.reduce(found.error), digits=2)}, and "
            f"{worst}{percent(np.fmin.reduce(found.coverage))} lay within their error bars."
        )

    def opening(self) -> Iterator[Block]:
        if (found := self._found) is None:
            yield self._why_not
            return
        result, count = self._result, len(self._result.points)
        text = (
            f"{len(found.actual)} of the {count:,} runs were each predicted by a new fit to "
            f"{self._fitted:,} others, which is as a rule less accurate than the surrogate itself."
        )
        if aimed := int(np.sum(~sample_of(result))):
            text += f" The {aimed:,} runs that were aimed are no sample, and none was left out."
        if self._thinned and (field := field_of(result)):
            text += (
                f" That fit saw only {field.size[0]:,} of the points, so its fronts are coarser."
            )
        yield f"{text} s.validate() leaves out every run in turn."
        if has_other_method(result):
            yield f"Note that {OTHER_METHOD}."
        if result.failure is not None:
            right = int(np.sum(~found.misjudged))
            yield f"Success or failure was predicted rightly for {right} of {len(found.actual)}."
        if (threshold := threshold_of(result)) is not None:
            right = int(np.sum((found.actual > threshold) == (found.predicted > threshold)))
            yield f"{right} of them were put on the right side of the threshold."

    def of_output(self, output: int) -> Iterator[Block]:
        if (found := self._found) is None or np.isnan(found.error[output]):
            return
        arguments = found, output, self._result.outputs[output]
        caption = (
            f"The relative error is {number(found.error[output], digits=2)}. The surrogate "
            f"estimates its own at {number(self._errors[output], digits=2)}."
        )
        if _WORSE * found.error[output] < self._errors[output]:
            caption += " That also allows for small places, as by a jump, which few runs hit."
        yield Picture.of(draw_comparison, *arguments, caption=caption)
        caption = (
            f"{percent(found.coverage[output])} lie within {REACH} standard deviations. "
            "Honest error bars hold about 95% or more."
        )
        yield Picture.of(draw_misses, *arguments, caption=caption)

    @cached_property
    def _contradicted(self) -> list[str]:
        assert self._found is not None
        worse = self._found.error > _WORSE * np.maximum(self._errors, _NEGLIGIBLE)
        rows = np.flatnonzero(worse & (self._found.coverage < _UNCOVERED))
        return [self._result.outputs[k] for k in rows]
