"""The field at every combination of a few values of its foremost inputs."""

from itertools import product

import numpy as np

from jumpset.answering.slices.draws import ranks_of
from jumpset.core.arrays import Floats, Ints
from jumpset.describing.inputs.space import Inputs

from .blocks import Slider
from .canvas import span_of
from .glimpse import Glimpse
from .record import value_of

_BYTES = 2_400_000  # for the frames of all names, which leaves the page below 5 MB
_MOST_FRAMES, _MOST_SLIDERS, _MOST_STOPS = 400, 5, 21
_FEWEST_STOPS = 3
_SLIGHT = 0.03  # of the foremost input's effect, below which another gets no slider
_TRAVEL = 0.98  # of an input's probability, that its slider spans


class Sliders:
    """`values` (frames, nodes, k) are on the canvas. The inputs that are `held` have no slider."""

    def __init__(self, glimpse: Glimpse) -> None:
        result, inputs, pairs = glimpse.result, glimpse.result.inputs, glimpse.pairs
        moves = np.abs(pairs.swapped - pairs.own).mean(axis=(1, 2))
        effects = np.sum(moves / (moves.sum(axis=0) + 1e-300), axis=1)
        stops = _stops(inputs, effects, min(_BYTES // _frame_size(glimpse), _MOST_FRAMES))
        combinations = list(product(*stops.values()))
        ranks = ranks_of(inputs, np.full(len(combinations), 0.5))
        ranks[:, list(stops)] = combinations
        points = inputs.copula.nearest(ranks)
        self.values = glimpse.at(points, glimpse.canvas.nodes)
        if result.failure is not None:
            self.values[result.failure(points) == 1] = np.nan
        self.sliders = [_slider(inputs, axis, own) for axis, own in stops.items()]
        self.held = [inputs.names[j] for k, j in enumerate(inputs.uncertain) if k not in stops]


def _frame_size(glimpse: Glimpse) -> int:
    """The bytes that one combination takes for all names, rather more than less."""
    some = np.moveaxis(glimpse.sample[:4], 2, 0)
    return sum(max(len(glimpse.canvas.frame(each, span_of(own))) for each in own) for own in some)


def _stops(inputs: Inputs, effects: Floats, most: int) -> dict[int, Floats]:
    """By axis, the ranks at which a slider stops. Each further stop goes to the coarsest steps."""
    axes = [j for j in np.argsort(-effects).tolist() if effects[j] >= _SLIGHT * effects.max()]
    axes = axes[: int(np.clip(np.log(max(most, 1)) / np.log(_FEWEST_STOPS), 1, _MOST_SLIDERS))]
    levels = inputs.chart.levels
    limits = np.minimum([len(levels[j]) if j in levels else np.inf for j in axes], _MOST_STOPS)
    counts: Ints = np.minimum(limits, _FEWEST_STOPS).astype(int)
    while (free := (counts < limits) & (counts.prod() // counts * (counts + 1) <= most)).any():
        counts[np.argmax(np.where(free, effects[axes] / (counts - 0.5), -1))] += 1
    stops = {}
    for axis, count in zip(axes, counts, strict=True):
        even = ranks_of(inputs, 0.5 + _TRAVEL * np.linspace(-0.5, 0.5, count))[:, axis]
        has_all = axis in levels and len(levels[axis]) == count
        stops[axis] = levels[axis].middles if has_all else np.unique(even)
    return stops


def _slider(inputs: Inputs, axis: int, ranks: Floats) -> Slider:
    column = inputs.uncertain[axis]
    values = inputs.quantiles(np.tile(ranks[:, None], inputs.dim))[:, column]
    stops = [value_of(inputs, column, value, 3, np.ptp(values)) for value in values]
    return Slider(inputs.names[column], stops)
