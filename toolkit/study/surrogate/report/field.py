"""One name of a field."""

from collections.abc import Iterator
from typing import final

import numpy as np
from matplotlib.axes import Axes

from jumpset.answering.fields.effort import SOBOL_RATE
from jumpset.answering.statistics.effects import BAND, explained
from jumpset.answering.statistics.index_intervals import index_ends
from jumpset.answering.statistics.sobol import SobolIndices
from jumpset.answering.validation.comparison import Comparison
from jumpset.core.arrays import Floats
from jumpset.core.words import listed, number

from .blocks import Block, Card, Explorer, Picture
from .canvas import Line, span_of
from .glimpse import Glimpse, mean_of
from .jump import jump
from .sliders import Sliders
from .subject import CONFIDENCE, Subject

_MOST_HELD = 5  # inputs that are named


@final
class OfField(Subject):
    titles = "Mean and deviation", "The field as the inputs vary"

    def __init__(self, glimpse: Glimpse, sliders: Sliders, output: int) -> None:
        super().__init__(glimpse.result, output)
        self._glimpse, self._sliders, self._canvas = glimpse, sliders, glimpse.canvas
        self._sample = glimpse.sample[..., output]
        self._mean = mean_of(self._sample)
        self._std = np.sqrt(mean_of((self._sample - self._mean) ** 2))
        self._extent = "in the middle layer" if glimpse.is_layer else "over the field"

    def findings(self) -> str:
        mean, std, _ = (card.value for card in self.cards())
        text = f"The mean of {self.name} runs from {mean} {self._extent}"
        if not self._glimpse.pairs.own[..., self.output].any():
            return f"{text}, and no input changes it."
        rows = self._glimpse.field.layout.rows
        place = rows[self._canvas.nodes[np.nan_to_num(self._std).argmax()]]
        where = ", ".join(map(number, place, np.ptp(rows, axis=0)))
        where = f"({where})" if len(place) > 1 else where
        return f"{text}. It varies most at {where}, with a deviation of {std}.{self._jumps()}"

    def cards(self) -> list[Card]:
        ends = np.fmin.reduce(self._mean), np.fmax.reduce(self._mean)
        return [
            Card("Mean", " to ".join(number(end, np.ptp(ends)) for end in ends), self._extent),
            Card("Largest deviation", number(np.fmax.reduce(self._std), digits=2), self._extent),
            self._error_card(self._glimpse.field.errors[self.output]),
        ]

    def distribution(self) -> Iterator[Block]:
        if self.output == 0:
            yield self._thinning()
        band = f", and a band from {BAND[0]:.0%} to {BAND[1]:.0%}" * isinstance(self._canvas, Line)
        yield Picture.of(self._draw_mean, caption=f"The mean{band}.", size=self._canvas.size)
        span, name = span_of(np.r_[0, self._std]), f"deviation of {self.name}"
        yield self._canvas.picture(self._std, span, name, "The standard deviation.", "magma")

    def jump(self) -> Iterator[Block]:
        values, held = self._sliders.values[..., self.output], self._sliders.held
        caption, span = "The predicted field.", span_of(values)
        if held:
            names = listed(held) if len(held) <= _MOST_HELD else f"{len(held)} more inputs"
            caption += f" Held at the median: {names}."
        if self.result.failure is not None:
            caption += " It is blank where the model fails."
        frames = [self._canvas.frame(each, span) for each in values]
        empty = self._canvas.picture(np.nan * self._mean, span, self.name, caption)
        yield Explorer(empty, self._sliders.sliders, frames)
        if self.output == 0 and self._glimpse.field.n_regions > 1:
            yield "The whole field also changes from one regime to another."
            yield from jump(self.result, self.output, self._regions, has_map=False)

    def sensitivities(self) -> Iterator[Block]:
        draws, *arrays = self._glimpse.pairs
        own, other, swapped, deviation = (each[..., self.output] for each in arrays)
        variance = np.vstack([own, other]).var(axis=0).sum()
        if len(self.inputs) == 1 or not variance:
            return
        if not self._glimpse.has_indices:
            yield from self._explained(explained(draws.x, own))
            return
        changes, scale = swapped - own, len(own) * variance
        total = np.clip(np.sum(changes**2, axis=(1, 2)) / 2 / scale, 0, 1)
        first = np.clip(np.sum(changes * other, axis=(1, 2)) / scale, 0, total)
        second, errors = np.full((len(first),) * 2, np.nan), len(own) ** -SOBOL_RATE
        indices = SobolIndices(first, total, second=second, _errors=errors)
        # As if each node's errors all pulled one way.
        angle = np.sqrt(np.sum(deviation.mean(axis=0) ** 2) / variance)
        yield from self._indices(indices, index_ends(indices, angle, CONFIDENCE))

    def examples(self, found: Comparison) -> Iterator[Block]:
        glimpse = self._glimpse
        actual, predicted = found.actual[..., self.output], found.predicted[..., self.output]
        worst = np.argmax(np.nansum(np.abs(predicted - actual), axis=1))
        both = np.array([actual[worst], predicted[worst]])
        both = both[:, glimpse.coarse.nodes] if glimpse.checked is None else both
        captions = "Of the runs left out, the one that was predicted worst.", "Its prediction."
        for values, caption in zip(both, captions, strict=True):
            yield glimpse.coarse.picture(values, span_of(both), self.name, caption)

    def _thinning(self) -> str:
        count, shown = self._glimpse.field.size[0], len(self._canvas.nodes)
        text = f"These pictures are from {len(self._sample)} predicted fields."
        if self._glimpse.is_layer:
            text += " They show one layer of the body, halfway along its last axis."
        if shown < count:
            text += f" The field is thinned here, to {shown:,} of its {count:,} points."
        return f"{text} s.export() writes the full statistics, for ParaView."

    def _draw_mean(self, ax: Axes) -> None:
        name = f"mean of {self.name}"
        if not isinstance(self._canvas, Line):
            self._canvas.draw(ax, self._mean, span_of(self._mean), name)
            return
        ranks = np.outer(BAND, np.sum(~np.isnan(self._sample), axis=0)).astype(int)
        band: Floats = np.take_along_axis(np.sort(self._sample, axis=0), ranks, axis=0)
        self._canvas.draw(ax, self._mean, span_of(np.vstack([band, self._mean])), name)
        ax.fill_between(self._canvas.along, *band, alpha=0.2, lw=0)
