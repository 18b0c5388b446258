"""An output that is a field. It is seen through a small sample, and on some of its nodes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import final

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...arrays import Floats, Ints, sobol_points
from ...fields.approximation import FieldApproximation
from ...fields.layout import Layout
from ...result import Result
from ...slices.draws import Draws, ranks_of
from ...statistics.effects import BAND, explained
from ...statistics.index_intervals import index_ends
from ...statistics.sobol import SobolIndices
from ...support.words import listed, number
from .blocks import Block, Card, Explorer, Picture, Slider
from .canvas import Line, Span, canvas_of
from .jump import jump
from .record import value_of
from .subject import CONFIDENCE, Subject

_SHOWN, _SHARED, _REFITTED = 16_000, 600, 4000  # nodes: in a picture, an index and a check
_LOG2_DRAWS, _LOG2_PAIRS = 9, 10
_SOBOL_RATE = 0.6  # the power of a Sobol sample's size by which its error falls, across a jump
_FRAME_BYTES = 2_800_000  # for the sliders of all names, which leaves the page below 5 MB
_MOST_FRAMES, _MOST_SLIDERS, _MOST_STOPS = 400, 5, 21
_SLIGHT = 0.03  # of the foremost input's effect, below which another gets no slider
_TRAVEL = 0.98  # of an input's probability, that its slider spans


class Glimpse:
    """What the names of a field share. Arrays end in the axes (nodes, k)."""

    def __init__(self, result: Result, field: FieldApproximation, names: int) -> None:
        self.result, self.field, self.names = result, field, names
        self.canvas, self.draws = canvas_of(field.layout, _SHOWN), Draws.of(result, _LOG2_DRAWS)
        everywhere = np.random.default_rng(0).permutation(field.size[0])
        self._few = np.sort(everywhere[:_SHARED])

    @property
    def description(self) -> str:
        count, shown = self.field.size[0], len(self.canvas.nodes)
        text = f"These pictures are from {len(self.draws.points)} predicted fields."
        if self.field.layout.places.shape[1] == 3:
            text += " They show one layer of the body, halfway along its last axis."
        if shown < count:
            text += f" The field is thinned here, to {shown:,} of its {count:,} points."
        return f"{text} s.export() writes the full statistics, for ParaView."

    def shown(self, points: Floats, output: int) -> Floats:
        """(n, nodes): one name on the canvas."""
        parts = np.array_split(points, 1 + len(points) // 64)
        return np.vstack([self.field.at(part, self.canvas.nodes)[..., output] for part in parts])

    @cached_property
    def pairs(self) -> tuple[Draws, Floats, Floats, Floats]:
        """Draws, the field there, at other draws, and with each input in turn from the others."""
        inputs = self.result.inputs
        if inputs.chart.independent and self.result.failure is None:
            own, others = np.hsplit(sobol_points(2 * inputs.dim, _LOG2_PAIRS), 2)
            draws = Draws(inputs, own, np.ones(len(own)))
        else:
            draws = Draws.of(self.result, _LOG2_PAIRS)
            others = np.random.default_rng(0).permutation(draws.points)
        every = [draws.points, others, *(draws.swapped(j, others) for j in range(inputs.dim))]
        plain, other, *swapped = (self._on_few(points) for points in every)
        return draws, plain, other, np.array(swapped)

    @cached_property
    def doubt(self) -> Floats:
        """(k,): the mean deviation of a prediction."""
        deviations = self.field.deviation_at(self.draws.points[:64], self._few)
        return np.nan_to_num(deviations).mean(axis=(0, 1))

    def thinned(self) -> Result:
        """The runs on few enough nodes for a quick fit. Nothing else in it is of use."""
        field, result = self.field, self.result
        if field.size[0] <= _REFITTED:
            return result
        nodes = canvas_of(field.layout, _REFITTED).nodes
        layout = Layout(field.layout.points[nodes], field.layout.given_names)
        values = result.values.reshape(-1, *field.size)[:, nodes].reshape(len(result.points), -1)
        fit = replace(result.fits[0], approximation=replace(field, layout=layout))
        return replace(result, fits=(fit,), values=values)

    def _on_few(self, points: Floats) -> Floats:
        """A gap counts as a typical value."""
        values = self.field.at(points, self._few)[..., : self.names]
        return np.where(np.isnan(values), self._typical, values)

    @cached_property
    def _typical(self) -> Floats:
        return _mean(self.field.at(self.draws.points, self._few)[..., : self.names], 0.0)


@final
class OfField(Subject):
    def __init__(self, glimpse: Glimpse, output: int) -> None:
        super().__init__(glimpse.result, output)
        self._glimpse, self._canvas, self._field = glimpse, glimpse.canvas, glimpse.field
        sample = glimpse.shown(glimpse.draws.points, output)
        self._mean, self._span = _mean(sample), _span(sample)
        self._std = np.sqrt(_mean((sample - self._mean) ** 2))
        self._band = np.sort(sample, axis=0) if isinstance(self._canvas, Line) else None

    def findings(self) -> str:
        mean, std, _ = (card.value for card in self.cards())
        text = f"The mean of {self.name} runs from {mean} over the field"
        if not (largest := np.nan_to_num(self._std)).any():
            return f"{text}, and no input changes it."
        layout = self._field.layout
        place = zip(
            layout.rows[self._canvas.nodes[largest.argmax()]],
            np.ptp(layout.rows, axis=0),
            strict=True,
        )
        where = ", ".join(number(coordinate, side) for coordinate, side in place)
        where = f"({where})" if layout.rows.shape[1] > 1 else where
        return f"{text}. It is least certain at {where}, with a deviation of {std}.{self._jumps()}"

    def cards(self) -> list[Card]:
        low, high = np.fmin.reduce(self._mean), np.fmax.reduce(self._mean)
        error = number(self._field.errors[self.output], digits=2)
        return [
            Card(
                "Mean",
                " to ".join(number(end, high - low) for end in (low, high)),
                "over the field",
            ),
            Card("Largest deviation", number(np.fmax.reduce(self._std), digits=2)),
            Card("Estimated error", error, "mean miss over mean size"),
        ]

    def distribution(self) -> Iterator[Block]:
        if self.output == 0:
            yield self._glimpse.description
        band = f", and a band from {BAND[0]:.0%} to {BAND[1]:.0%}" * (self._band is not None)
        yield Picture(
            lambda f: self._draw_mean(f.subplots()), f"The mean{band}.", self._canvas.size
        )
        caption = "The standard deviation. It is largest where a front may or may not have passed."
        span = 0.0, float(np.fmax.reduce(self._std)) or 1.0
        yield self._picture(self._std, span, f"deviation of {self.name}", "magma", caption)

    def jump(self) -> Iterator[Block]:
        yield from self._explorer()
        if self._field.n_regions > 1 and self.output == 0:
            yield "The whole field also changes from one regime to another."
            yield from jump(self.result, self.output, self._regions, has_map=False)

    def sensitivities(self) -> Iterator[Block]:
        draws, plain, other, swapped = self._pairs
        if len(self.inputs) == 1 or not (variance := np.vstack([plain, other]).var(axis=0).sum()):
            return
        if not self.result.inputs.chart.independent or self.result.failure is not None:
            yield from self._explained(explained(draws.x, plain))
            return
        changes, scale = swapped - plain, len(plain) * variance
        total = np.clip(np.sum(changes**2, axis=(1, 2)) / 2 / scale, 0, 1)
        first = np.clip(
            np.sum(changes * (other - plain.mean(axis=0)), axis=(1, 2)) / scale, 0, total
        )
        indices = SobolIndices(first, total, second=np.full((len(first),) * 2, np.nan))
        # A cautious turn: as if all errors pulled one way, beside that of so small a sample.
        pull = self._glimpse.doubt[self.output] / np.sqrt(variance / plain.shape[1])
        angle = np.hypot(pull, 2 * len(plain) ** -_SOBOL_RATE)
        yield from self._indices(indices, index_ends(indices, angle, CONFIDENCE))

    @property
    def _pairs(self) -> tuple[Draws, Floats, Floats, Floats]:
        draws, plain, other, swapped = self._glimpse.pairs
        return draws, plain[..., self.output], other[..., self.output], swapped[..., self.output]

    def _draw_mean(self, ax: Axes) -> None:
        span = _span(self._mean) if self._band is None else self._span
        self._canvas.draw(ax, self._mean, span, f"mean of {self.name}", "viridis")
        if isinstance(self._canvas, Line) and self._band is not None:
            ranks = np.outer(BAND, np.sum(~np.isnan(self._band), axis=0)).astype(int)
            band = np.take_along_axis(self._band, ranks, axis=0)
            ax.fill_between(self._canvas.along, *band, alpha=0.2, lw=0)

    def _picture(self, values: Floats, span: Span, name: str, shades: str, caption: str) -> Picture:
        def draw(figure: Figure) -> None:
            self._canvas.draw(figure.subplots(), values, span, name, shades)

        return Picture(draw, caption, self._canvas.size)

    def _explorer(self) -> Iterator[Block]:
        _, plain, _, swapped = self._pairs
        effects = np.abs(swapped - plain).mean(axis=(1, 2))
        if not effects.any():
            return
        typical = self._glimpse.shown(self._glimpse.draws.points[:4], self.output)
        size = max(len(self._canvas.frame(each, self._span)) for each in typical)
        most = min(_FRAME_BYTES // self._glimpse.names // size, _MOST_FRAMES)
        stops = _stops(self.result, effects, most)
        values = self._at_stops(stops)
        span = _span(np.r_[self._span, _span(values)])
        caption = "The predicted field."
        if held := [name for j, name in enumerate(self.inputs) if j not in stops]:
            names = listed(held) if len(held) <= _MOST_SLIDERS else f"{len(held)} more inputs"
            caption += f" Held at the median: {names}."
        if self.result.failure is not None:
            caption += " It is blank where the model fails."
        yield Explorer(
            self._picture(np.nan * self._mean, span, self.name, "viridis", caption),
            [self._slider(axis, ranks) for axis, ranks in stops.items()],
            [self._canvas.frame(each, span) for each in values],
        )

    def _at_stops(self, stops: dict[int, Floats]) -> Floats:
        inputs, failure = self.result.inputs, self.result.failure
        ranks = np.tile(
            ranks_of(inputs, np.array([0.5])), (np.prod([*map(len, stops.values())]), 1)
        )
        ranks[:, list(stops)] = list(product(*stops.values()))
        points = inputs.copula.nearest(ranks)
        values = self._glimpse.shown(points, self.output)
        if failure is not None:
            values[failure(points) == 1] = np.nan
        return values

    def _slider(self, axis: int, ranks: Floats) -> Slider:
        inputs = self.result.inputs
        column = inputs.uncertain[axis]
        values = inputs.quantiles(np.tile(ranks[:, None], inputs.dim))[:, column]
        stops = [value_of(self.result, column, value, 3, np.ptp(values)) for value in values]
        return Slider(self.inputs[axis], stops)


def _stops(result: Result, effects: Floats, most: int) -> dict[int, Floats]:
    """By axis, the ranks at which a slider stops. Each further stop halves the coarsest step."""
    axes = [j for j in np.argsort(-effects).tolist() if effects[j] >= _SLIGHT * effects.max()]
    axes = axes[: min(_MOST_SLIDERS, max(int(np.log(most) / np.log(3)), 1))]
    levels = result.inputs.chart.levels
    limits = np.array([min(len(levels[j]) if j in levels else np.inf, _MOST_STOPS) for j in axes])
    counts: Ints = np.minimum(limits, 3).astype(int)
    while (free := (counts < limits) & (counts.prod() // counts * (counts + 1) <= most)).any():
        counts[np.argmax(free * effects[axes] / (counts - 1))] += 1
    stops = {}
    for axis, count in zip(axes, counts, strict=True):
        even = np.unique(
            ranks_of(result.inputs, 0.5 + _TRAVEL * np.linspace(-0.5, 0.5, count))[:, axis]
        )
        stops[axis] = (
            levels[axis].middles if axis in levels and len(levels[axis]) == count else even
        )
    return stops


def _mean(values: Floats, otherwise: float = np.nan) -> Floats:
    """Over the first axis, without the gaps."""
    counts = np.sum(~np.isnan(values), axis=0)
    return np.where(counts > 0, np.nansum(values, axis=0) / counts.clip(1), otherwise)


def _span(values: Floats) -> Span:
    low, high = (float(np.nan_to_num(f.reduce(values, axis=None))) for f in (np.fmin, np.fmax))
    return (low, high) if low < high else (low - 0.5, high + 0.5)
